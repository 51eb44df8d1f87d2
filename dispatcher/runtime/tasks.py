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
        self._running: dict[asyncio.Task[None], bool] = {}

    def spawn(self, work: Coroutine[Any, Any, None], last: bool = False) -> None:
        """Work that is `last` goes on until the day's last events are written."""
        task = asyncio.create_task(work)
        self._running[task] = last
        task.add_done_callback(self._done)

    async def cancel(self, last: bool = False) -> None:
        tasks = [task for task, is_last in self._running.items() if last or not is_last]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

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
        del self._running[task]
        if not task.cancelled():
            self.crash = self.crash or task.exception()
        self.wake.set()
