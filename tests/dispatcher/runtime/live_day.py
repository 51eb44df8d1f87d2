"""A live day in the test's own process, with a solver that needs no process of its own."""

import asyncio
import contextlib

from dispatcher.core.start import Sources
from dispatcher.options import Options
from dispatcher.runtime.journal import Journal, reopen_journal
from dispatcher.runtime.live import DayStopped, Live
from dispatcher.runtime.outputs import Outputs
from dispatcher.runtime.source import Batch
from tests.dispatcher.days import as_logged, of
from tests.dispatcher.processes import PATIENCE

PLANE = {"depot": (0.0, 0.0), "capacity": 50.0}
STILL = 1e-6  # a pace at which nothing is ever served


def new_day(log, *feeds, pace=STILL, follow=True, server=None, stdin_fd=0, **options):
    sources = Sources(tuple(map(str, feeds)), pace, follow=follow, by_words=True)
    settings = {"solver": "insertion", "policy": "orders:99999", **PLANE, **options}
    outputs = Outputs(Journal.for_live(log))
    return Live(sources, Options(**settings), outputs, server=server, stdin_fd=stdin_fd)


def resumed_day(log, **more):
    journal, past, sources = reopen_journal(log)
    return Live(sources, past, Outputs(journal), **more)


async def soon(condition):
    async with asyncio.timeout(PATIENCE):
        while not condition():
            await asyncio.sleep(0.005)


class Running:
    def __init__(self, session, task):
        self.session, self.task = session, task

    def logged(self, kind, *keys):
        return of(as_logged(self.session.history), kind, *keys)

    async def until(self, condition):
        await soon(lambda: self.task.done() or condition())
        if self.task.done():
            self.task.result()

    async def has_read(self):
        """Wait until all that the feeds hold now is in the journal."""
        source, now = self.session.source, Batch([])
        await self.until(lambda: source.caught_up_with(now) and not source.inbox)
        with contextlib.suppress(DayStopped):
            await self.session.submit([])


@contextlib.asynccontextmanager
async def running(session):
    task = asyncio.create_task(session.run())
    try:
        yield Running(session, task)
    finally:
        session.stop()
        try:
            await task
        finally:
            session.outputs.journal.close()
