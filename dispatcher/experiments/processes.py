"""Processes that play runs. A run that takes its process down takes nothing else with it."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Protocol

from dispatcher.experiments.play import RunOutcome, RunTask, failure, play
from dispatcher.experiments.runs import cores_for
from dispatcher.runtime.worker import Worker, WorkerError


class Runner(Protocol):
    @property
    def lanes(self) -> int:
        """How many runs to hand it at a time."""

    @property
    def threads(self) -> int:
        """The most that one run may use."""

    async def run(self, task: RunTask) -> RunOutcome: ...


class ProcessPool:
    """It starts as many processes as there are runs at a time, and keeps them warm."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._all: list[Worker] = []

    @property
    def busy(self) -> bool:
        return len(self._idle) < len(self._all)

    async def run(self, task: RunTask) -> RunOutcome:
        if not self._idle:
            self._all.append(Worker())
            self._idle.append(self._all[-1])
        worker = self._idle.pop()
        try:
            return await worker.call(play, task, limit=task.timeout)
        except WorkerError as error:
            return failure(str(error))
        finally:
            self._idle.append(worker)

    async def close(self) -> None:
        for worker in self._all:  # all at once, since the wait below may be cancelled
            worker.kill()
        await asyncio.gather(*(worker.close() for worker in self._all))


class _Cores:
    """A run takes as many cores as its solver has threads."""

    def __init__(self, pool: ProcessPool, jobs: int) -> None:
        self.lanes = self.threads = jobs
        self._pool, self._free, self._turn = pool, asyncio.Semaphore(jobs), asyncio.Lock()

    async def run(self, task: RunTask) -> RunOutcome:
        cores = min(cores_for(task.options), self.threads)
        async with self._turn:  # two wide runs must not each hold a part and wait for the rest
            for _ in range(cores):
                await self._free.acquire()
        try:
            return await self._pool.run(task)
        finally:
            for _ in range(cores):
                self._free.release()


@asynccontextmanager
async def local(jobs: int) -> AsyncIterator[Runner]:
    pool = ProcessPool()
    try:
        yield _Cores(pool, jobs)
    finally:
        await pool.close()
