"""Where a day's events go."""

import os
import queue
import select
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from dispatcher.core.events import Event
from dispatcher.runtime.journal import Journal
from dispatcher.runtime.telemetry import Telemetry


class EventCopy:
    """A copy of the log for another program, which may be slow or go away."""

    def __init__(self, fd: int) -> None:
        self.broken: str | None = None
        self._fd = fd
        self._chunks: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._pump, daemon=True)
        self._thread.start()

    def write(self, data: bytes) -> None:
        if not self.broken:
            self._chunks.put(data)

    def close(self, timeout: float | None) -> None:
        """Wait until the reader has had everything."""
        self._chunks.put(None)
        self._thread.join(timeout)

    @property
    def backed_up(self) -> bool:
        """After `close`, whether the reader is still behind."""
        return self._thread.is_alive()

    def _pump(self) -> None:
        while (chunk := self._chunks.get()) is not None:
            rest = memoryview(chunk)
            while rest:
                try:
                    rest = rest[os.write(self._fd, rest) :]
                except BlockingIOError:
                    select.select([], [self._fd], [])
                except OSError as error:
                    self.broken = error.strerror
                    return


@dataclass
class Outputs:
    journal: Journal | None = None
    event_copy: EventCopy | None = None
    telemetry: Telemetry | None = None
    # Called with each batch of events once it is durable.
    listeners: list[Callable[[list[Event]], None]] = field(default_factory=list)
    alarm: Callable[[str], None] = lambda text: None  # for what cannot go into the log
