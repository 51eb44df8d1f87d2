"""A row or object that has been cut from a feed, and the message that it becomes."""

from collections.abc import AsyncGenerator, Iterator
from typing import NamedTuple

from feeds.fields.to_message import Fields, typed
from feeds.fields.values import UNKNOWN, AmbiguousError, encodable
from feeds.messages import BadLine, Message, Origin
from feeds.reading import Reading
from feeds.sources.cursor import Cursor
from instances.model import InputError

LONGEST_TEXT = 300
BATCH = 200

Batches = AsyncGenerator[list[Message], None]


class Record(NamedTuple):
    content: Fields | str  # or why it has none
    line: int
    text: str
    marks: str = UNKNOWN
    offset: int = 0
    checksum: int = 0
    flags: str = ""
    layout: str = ""


def message_of(
    record: Record, reading: Reading, source: str, cursor: str | None = None, ask: bool = False
) -> Message:
    """Type a record. With `ask`, an ambiguous value is an error instead of a bad line."""
    origin = Origin(encodable(source), record.line, cursor)
    text = record.text
    if len(text) > LONGEST_TEXT:
        text = text[: LONGEST_TEXT - 1] + "…"
    if isinstance(record.content, str):
        return BadLine(reason=record.content, origin=origin, text=text)
    try:
        return typed(record.content, reading, record.marks, origin, text)
    except InputError as error:
        if ask and isinstance(error, AmbiguousError):
            raise InputError(f"{origin.source}:{record.line}: {error}") from None
        return BadLine(reason=str(error), origin=origin, text=text)


class Batcher:
    """Types a live feed's records, a batch at a time, and gives each message its cursor."""

    def __init__(self, source: str, reading: Reading, cursor: Cursor) -> None:
        self._source, self._reading = source, reading
        self.cursor = cursor  # of the latest message
        self.pinned: Cursor | None = None  # given to messages in place of their own

    def batches(self, records: Iterator[Record]) -> Iterator[list[Message]]:
        batch: list[Message] = []
        inode, opened = self.cursor[:2]
        try:
            for record in records:
                self.cursor = Cursor(inode, opened, *record[4:])
                cursor = str(self.pinned or self.cursor)
                batch.append(message_of(record, self._reading, self._source, cursor))
                if len(batch) == BATCH:
                    yield batch
                    batch = []
        except InputError:
            if batch:
                yield batch  # what came before the fault still counts
            raise
        if batch:
            yield batch
