import contextlib
import itertools

import pytest

from tests.dispatcher.processes import PATIENCE
from tests.dispatcher.web.listening_day import TOKEN, listening


@pytest.fixture(autouse=True)
def token(monkeypatch):
    monkeypatch.setenv("DISPATCHER_TOKEN", TOKEN)


@pytest.fixture(autouse=True)
def no_compiling(monkeypatch):
    """These days are planned by hand, and would load the search for nothing."""
    monkeypatch.setattr("dispatcher.runtime.jobs.prepare", lambda *arguments: None)


@pytest.fixture
def long_last_call(monkeypatch):
    """So that no test races the server's close, and one that waits for it fails."""
    monkeypatch.setattr("dispatcher.web.driver.routes.LAST_CALL", 10 * PATIENCE)


@pytest.fixture
async def open_day(tmp_path, quick, monkeypatch):
    """Gives a function that opens a day on loopback, until the test is over."""
    monkeypatch.setattr("dispatcher.web.driver.routes.LOOK_AGAIN", 0.02)
    numbers = itertools.count()
    async with contextlib.AsyncExitStack() as stack:

        async def open_day(**options):
            log = tmp_path / f"day{next(numbers)}.jsonl"
            return await stack.enter_async_context(listening(log, **options))

        yield open_day


@pytest.fixture
async def day(open_day):
    return await open_day()
