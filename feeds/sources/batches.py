"""A live feed's messages, a batch at a time."""

from collections.abc import AsyncGenerator, Iterator

from feeds.formats.records import Record, message_of
from feeds.messages import Message
from feeds.reading import Reading
from feeds.sources.cursor import Cursor
from instances.model import InputError

CHUNK = 64 * 1024  # bytes that are read at a time
BATCH = 200  # messages, after which the clock and the keys get their turn

Batches = AsyncGenerator[list[Message], None]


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
