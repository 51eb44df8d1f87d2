"""The work that goes on beside a day's loop, and how it wakes the loop."""

import asyncio
import contextlib
from collections.abc import Coroutine
from typing import Any, TypeVar

Result = TypeVar("Result")

LONGEST_SLEEP = 5.0  # real seconds, so that a machine that was suspended notices soon


class Tasks:
    def __init__(self) -> None:
        self.wake = asyncio.Event()
        self.stopping = False
        self.crash: BaseException | None = None  # the first error, for the loop to raise
        self._running: set[asyncio.Task[None]] = set()

    def spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._running.add(task)
        task.add_done_callback(self._done)

    async def cancel(self) -> None:
        for task in self._running:
            task.cancel()
        await asyncio.gather(*self._running, return_exceptions=True)

    async def sleep(self, seconds: float) -> None:
        """Sleep until woken, or for that long."""
        if seconds <= 0 or self.wake.is_set():
            await asyncio.sleep(0)
            return
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(min(seconds, LONGEST_SLEEP)):
                await self.wake.wait()

    async def unless_stopped(self, work: Coroutine[Any, Any, Result]) -> Result | None:
        task = asyncio.create_task(work)
        while not task.done() and not self.stopping:
            await asyncio.wait([task], timeout=0.1)
        return None if task.cancel() else task.result()

    def _done(self, task: asyncio.Task[None]) -> None:
        self._running.discard(task)
        if not task.cancelled():
            self.crash = self.crash or task.exception()
        self.wake.set()
