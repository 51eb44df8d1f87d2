"""The rows of a day's followed files that its damaged journal no longer knows."""

import asyncio
import os
from collections.abc import Sequence

import msgspec
from msgspec.structs import replace

from dispatcher.core import events as ev
from dispatcher.runtime.live.recall import recall, recall_reading
from feeds.messages import Message, NewOrder, Origin
from feeds.sources.cursor import EDITED, NEW_FILE, Cursor
from feeds.sources.live import open_feed


class LostRows:
    """A file's rows are numbered as they are first seen, so a missing number is a lost row."""

    def __init__(self, start: ev.Start, events: Sequence[ev.Event]) -> None:
        self._start, self._events, memories = start, events, recall(events)
        files = filter(os.path.isfile, start.live.feeds if start.live else ())
        self._missing = {
            name: sorted(set(range(1, memories[name].last_row)) - memories[name].rows.keys())
            for name in files
        }
        self._taken: set[tuple[str, int]] = set()  # by file and line
        self._read: dict[tuple[str, float], list[tuple[Origin, Message]]] = {}

    def take_before(self, later: Origin, now: float, damaged: bytes | None) -> list[Message]:
        """Those that came before this row. With a `damaged` line, only those that it points to."""
        missing = self._missing.get(later.source)
        if not missing or missing[0] > later.row:
            return []
        return [
            self._take(origin, message)
            for origin, message in self._left(later.source, now)
            if origin.row < later.row and (damaged is None or _points_to(damaged, origin, message))
        ]

    def take_order(self, name: str, damaged: bytes, now: float) -> Message | None:
        for source, missing in self._missing.items():
            for origin, order in self._left(source, now):
                if not isinstance(order, NewOrder):
                    continue
                # A row that was added since must not be taken for an order that is served.
                lost = origin.row in missing or _points_to(damaged, origin, order)
                if order.id == name or (order.id is None and name.startswith("#") and lost):
                    return self._take(origin, replace(order, id=name))
        return None

    def _take(self, origin: Origin, message: Message) -> Message:
        self._taken.add((origin.source, origin.line))
        return replace(message, origin=origin)

    def _left(self, source: str, now: float) -> list[tuple[Origin, Message]]:
        if (source, now) not in self._read:  # a due time of `90m` counts from `now`
            self._read[source, now] = asyncio.run(self._new_rows(source, now))
        return [row for row in self._read[source, now] if (source, row[0].line) not in self._taken]

    async def _new_rows(self, source: str, now: float) -> list[tuple[Origin, Message]]:
        reading, memory = recall_reading(self._start, self._events), recall(self._events)[source]
        reading.timebase.now = lambda: now
        memory.cursor, known = memory.cursor._replace(flags=EDITED), memory.last_row
        rows, numbers = [], iter(self._missing[source])
        async for batch in open_feed(source, reading, memory=memory, follow=False).batches():
            for message in batch:
                if (origin := message.origin) and origin.cursor:
                    cursor = Cursor.parse(origin.cursor)
                    if NEW_FILE in cursor.flags:
                        return []  # the name is another file's now
                    if origin.row > known:
                        row, position = next(numbers, origin.row), cursor._replace(flags=EDITED)
                        rows.append(
                            (replace(origin, cursor=str(position), row=row, gone=()), message)
                        )
        return rows


def _points_to(damaged: bytes, origin: Origin, message: Message) -> bool:
    where = msgspec.json.encode(Origin(origin.source, origin.line)).rstrip(b"}") + b","
    digest = getattr(message, "digest", "").encode()
    return where in damaged or bool(digest and digest in damaged)


def compare_on_resume(cursors: dict[str, str], now: float) -> list[ev.Event]:
    """Events that make `resume` compare each file with the journal, and take what that lacks."""
    events: list[ev.Event] = []
    for source, text in cursors.items():
        if (cursor := Cursor.parse(text)).inode:
            origin = Origin(source, cursor=str(cursor._replace(flags=EDITED)))
            events.append(ev.Notice(t=now, text=f"{source} will be read again", origin=origin))
    return events
