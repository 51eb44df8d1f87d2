import threading

import pytest

from dispatcher.runtime.worker import Worker


@pytest.fixture
def quick(monkeypatch):
    """Short waits for files, and the solver's work done in this process."""

    class Link:
        def __init__(self):
            self.kept, self.stop = {}, threading.Event()

        def report(self, progress):
            pass

    link = Link()

    async def call(self, function, *arguments, **limits):
        return function(link, *arguments)

    monkeypatch.setattr(Worker, "call", call)
    monkeypatch.setattr(Worker, "pid", 1)
    for module in ("follow", "file_series"):
        monkeypatch.setattr(f"feeds.sources.{module}.SETTLED", 0.02)
        monkeypatch.setattr(f"feeds.sources.{module}.HALF_WRITTEN", 0.06)
    monkeypatch.setattr("feeds.formats.last_row.QUIET", 0.1)
    monkeypatch.setattr("feeds.sources.open_file._CLOCK_STEP", 0.015)
