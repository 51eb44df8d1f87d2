"""Runs on a Dask cluster. A worker plays each in a process of its own, as a local call does."""

import asyncio
import logging
import pickle
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from importlib.metadata import version
from typing import Any
from uuid import uuid4

from dispatcher.experiments.play import RunOutcome, RunTask, failure
from dispatcher.experiments.processes import ProcessPool, Runner
from dispatcher.experiments.runs import own_version
from instances.model import InputError
from solvers.registry import DISTRIBUTION, install_hint

CONNECT_SECONDS = 10
FEWEST_LANES = 256  # work for workers that join later
IDLE_SECONDS = 60  # after which a worker ends the processes of a call that was killed outright

_pools: dict[str, ProcessPool] = {}  # on a worker, by call of `dispatcher bench`
_timers: dict[str, asyncio.TimerHandle] = {}
_ended: set[str] = set()


async def _play(call: str, task: bytes) -> bytes:
    if call in _ended:  # the task was on its way when the call was stopped
        return b""
    pool = _pools.setdefault(call, ProcessPool())
    try:
        return pickle.dumps(await pool.run(pickle.loads(task)))
    finally:
        if timer := _timers.pop(call, None):
            timer.cancel()
        if call in _pools:
            _timers[call] = asyncio.get_running_loop().call_later(IDLE_SECONDS, _expire, call)


def _expire(call: str) -> None:
    if call in _pools and not _pools[call].busy:
        asyncio.ensure_future(_close(call))  # noqa: RUF006 (it kills before it first waits)


async def _end(call: str) -> None:
    _ended.add(call)
    await _close(call)


async def _close(call: str) -> None:
    _timers.pop(call, None)
    if pool := _pools.pop(call, None):
        await pool.close()


class _Cluster:
    threads = 1  # Dask counts a task as one thread

    def __init__(self, client: Any, address: str, slots: int) -> None:
        self.lanes = max(FEWEST_LANES, 2 * slots)
        self.call = uuid4().hex
        self.futures: set[Any] = set()
        self._client, self._address = client, address

    async def run(self, task: RunTask) -> RunOutcome:
        from distributed import KilledWorker

        try:
            # As bytes, or Dask would look through every order for tasks of its own.
            future = self._client.submit(_play, self.call, pickle.dumps(task), pure=False)
            self.futures.add(future)
            played: RunOutcome = pickle.loads(await future)
        except KilledWorker:
            played = failure("each Dask worker that took it died")
        except Exception as error:
            if self._client.status != "running" or self._client.scheduler_comm.closed():
                raise ConnectionError(
                    f"lost the scheduler at {self._address}; the same call carries on"
                ) from None
            played = failure(f"Dask raised {type(error).__name__}: {error}")
        self.futures.discard(future)
        return played


@asynccontextmanager
async def cluster(address: str, say: Callable[[str], None]) -> AsyncIterator[Runner]:
    client = await _connect(address)
    runner = None
    try:
        await _check_versions(client)
        slots = sum((await client.nthreads()).values())
        if not slots:
            say(f"The scheduler at {address} has no workers yet; waiting for one.")
        runner = _Cluster(client, address, slots)
        yield runner
    finally:
        with suppress(Exception):  # the scheduler may be gone
            async with asyncio.timeout(CONNECT_SECONDS):
                if runner and client.status == "running":
                    await client.cancel(list(runner.futures))
                    await client.run(_end, runner.call, on_error="ignore")
        with suppress(Exception):
            await client.close(timeout=2)


async def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"--scheduler needs Dask: {install_hint('cluster')}") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # we say what went wrong ourselves
    try:
        return await Client(
            address, asynchronous=True, timeout=CONNECT_SECONDS, set_as_default=False
        )
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error});"
            " an address looks like tcp://HOST:8786"
        ) from None


async def _check_versions(client: Any) -> None:
    for worker, found in (await client.run(version, DISTRIBUTION, on_error="return")).items():
        if not isinstance(found, OSError) and found != own_version():  # not one that just left
            has = f"has version {found}" if isinstance(found, str) else "lacks the dispatcher"
            raise InputError(f"worker {worker} {has}; install version {own_version()} there")
