"""A process executor of one, which unlike the standard pool can be stopped and killed at once."""

import asyncio
import contextlib
import os
import pickle
import signal
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from dispatcher.runtime.worker_process import HEADER_BYTES, frame

Result = TypeVar("Result")


class WorkerError(Exception):
    """The function raised, or its process died or hung."""


class Worker:
    """Starts its process on the first call, and again after it was lost."""

    def __init__(self, niceness: int = 0) -> None:
        self._niceness = niceness
        self._process: asyncio.subprocess.Process | None = None
        self._dying: list[asyncio.subprocess.Process] = []
        self._lock = asyncio.Lock()

    @property
    def pid(self) -> int | None:
        alive = self._process is not None and self._process.returncode is None
        return self._process.pid if alive and self._process else None

    async def call(
        self,
        function: Callable[..., Result],
        *arguments: object,
        on_reports: Callable[[list[Any]], None] | None = None,
        limit: float | None = None,
        silence: float | None = None,
    ) -> Result:
        """Run `function(link, *arguments)`, which must be importable. Cancelling kills the process.

        It counts as hung after `limit` seconds in all, or `silence` seconds without a report.
        """
        async with self._lock:
            try:
                process = self._process if self.pid and self._process else await self._start()
                assert process.stdin and process.stdout
                async with asyncio.timeout(limit):
                    process.stdin.write(frame((function, arguments)))
                    kind, value = await self._outcome(process.stdout, on_reports, silence)
            except TimeoutError:
                self.kill()
                raise WorkerError(f"it gave no answer in {limit or silence:g} s") from None
            except (asyncio.IncompleteReadError, OSError):
                self.kill()
                raise WorkerError("its process died") from None
            except asyncio.CancelledError:
                self.kill()
                raise
        if kind == "error":
            raise WorkerError(value)
        result: Result = value
        return result

    def stop(self) -> None:
        """Ask the running function to return what it has."""
        if self.pid and self._process and self._process.stdin:
            self._process.stdin.write(bytes(HEADER_BYTES))

    def kill(self) -> None:
        if process := self._process:
            self._process = None
            self._dying = [*(p for p in self._dying if p.returncode is None), process]
            if process.returncode is None:
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)  # with whatever a solver started
            if process.stdin:
                process.stdin.close()

    async def close(self) -> None:
        self.kill()
        for process in self._dying:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(process.communicate(), 0.5)

    async def _start(self) -> asyncio.subprocess.Process:
        self._process = await asyncio.create_subprocess_exec(
            sys.executable,
            "-P",  # a solvers.py in the user's folder must not shadow ours
            "-m",
            "dispatcher.runtime.worker_process",
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.DEVNULL,
            start_new_session=True,  # Ctrl+C is the parent's to handle
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
        )
        if self._niceness:
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._process.pid, self._niceness)
        return self._process

    @staticmethod
    async def _outcome(
        pipe: asyncio.StreamReader,
        on_reports: Callable[[list[Any]], None] | None,
        silence: float | None,
    ) -> tuple[str, Any]:
        while True:
            async with asyncio.timeout(silence):
                size = int.from_bytes(await pipe.readexactly(HEADER_BYTES))
                kind, value, reports = pickle.loads(await pipe.readexactly(size))
            if reports and on_reports:
                on_reports(reports)
            if kind != "reports":
                return kind, value
