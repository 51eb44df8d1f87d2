"""The rows of a day's followed files that its damaged journal no longer knows."""

import asyncio
import os
from collections.abc import Sequence

from msgspec.structs import replace

from dispatcher.core import events as ev
from dispatcher.runtime.live.recall import recall, recall_reading
from feeds.messages import Message, NewOrder, Origin
from feeds.sources.cursor import EDITED, NEW_FILE, Cursor
from feeds.sources.live import open_feed


class LostRows:
    """A file's rows are numbered as they are first seen, so a missing number is a lost row."""

    def __init__(self, start: ev.Start, events: Sequence[ev.Event]) -> None:
        self._start, self._events = start, events
        self._memories = recall(events)
        self._files = list(filter(os.path.isfile, start.live.feeds if start.live else ()))
        self._taken: dict[str, set[int]] = {name: set() for name in self._files}  # their lines
        self._read: dict[tuple[str, float], list[Message]] = {}

    def missing_before(self, origin: Origin, since: int) -> list[int]:
        """The numbers that are lost between the row `since` and that of this origin."""
        rows = self._memories[origin.source].rows
        return [number for number in range(since + 1, origin.row) if number not in rows]

    def take_next(self, source: str, row: int, now: float) -> Message | None:
        left = self._left(source, now) if source in self._files else []
        return self._take(left[0], row) if left else None

    def take_order(self, name: str, damaged: bytes, now: float) -> Message | None:
        """An order without an id could be any new row, so the damaged line must point to it."""
        for source in self._files:
            for order in self._left(source, now):
                if isinstance(order, NewOrder) and order.origin:
                    unnamed = order.id is None and name.startswith("#")
                    signs = (os.fsencode(source), order.digest.encode())
                    if order.id == name or (unnamed and any(s in damaged for s in signs if s)):
                        return replace(self._take(order, order.origin.row), id=name)
        return None

    def _take(self, message: Message, row: int) -> Message:
        assert message.origin and message.origin.cursor
        self._taken[message.origin.source].add(message.origin.line)
        cursor = Cursor.parse(message.origin.cursor)._replace(flags=EDITED)
        return replace(
            message, origin=replace(message.origin, cursor=str(cursor), row=row, gone=())
        )

    def _left(self, source: str, now: float) -> list[Message]:
        if (source, now) not in self._read:  # a due time of `90m` counts from `now`
            self._read[source, now] = asyncio.run(self._new_rows(source, now))
        taken = self._taken[source]
        return [m for m in self._read[source, now] if m.origin and m.origin.line not in taken]

    async def _new_rows(self, source: str, now: float) -> list[Message]:
        reading, memory = recall_reading(self._start, self._events), recall(self._events)[source]
        reading.timebase.now = lambda: now
        memory.cursor, known = memory.cursor._replace(flags=EDITED), memory.last_row
        rows = []
        async for batch in open_feed(source, reading, memory=memory, follow=False).batches():
            for message in batch:
                if (origin := message.origin) and origin.cursor:
                    if NEW_FILE in Cursor.parse(origin.cursor).flags:
                        return []  # the name is another file's now
                    rows += [message] if origin.row > known else []
        return rows


def compare_on_resume(cursors: dict[str, str], now: float) -> list[ev.Event]:
    """Events that make `resume` compare each file with the journal, and take what that lacks."""
    events: list[ev.Event] = []
    for source, text in cursors.items():
        if (cursor := Cursor.parse(text)).inode:
            origin = Origin(source, cursor=str(cursor._replace(flags=EDITED)))
            events.append(ev.Notice(t=now, text=f"{source} will be read again", origin=origin))
    return events
