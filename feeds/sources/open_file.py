"""One file of a feed, read on as it grows, and watched for changes to what was read."""

import asyncio
import math
import os
import time
import zlib
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from aiofiles.threadpool.binary import AsyncFileIO

from feeds.formats.byte_buffer import LINE_END, LINE_LIMIT
from feeds.formats.parser import Parser
from feeds.messages import Message
from feeds.sources.batches import CHUNK, Batcher
from feeds.sources.cursor import Cursor

_OVERLAP = 4096  # bytes that are read again with each chunk, to see that it follows on
_CLOCK_STEP = 0.05  # seconds within which two writes may leave a file with the same times
_CHECK_RATE = 20e6  # bytes a second that may be read again, so that a large file costs little


class Version(NamedTuple):
    inode: int
    size: int
    written: int  # Unix time in nanoseconds
    changed: int


def version_of(status: os.stat_result) -> Version:
    return Version(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


class OpenFile:
    def __init__(self, file: AsyncFileIO, parser: Parser, batcher: Batcher) -> None:
        self.file, self.parser, self.batcher = file, parser, batcher
        status = self.stat()
        batcher.cursor = Cursor(status.st_ino, int(time.time()))
        self.opened_at = time.monotonic()
        self.changed_at = self.opened_at - max(0.0, time.time() - status.st_ctime)
        self.checked = False  # whether all that was read is known to be in the file as it is now
        self.version = version_of(status)
        self._read = self._checksum = 0
        self._tail = b""
        self._next_check = 0.0
        self._checked_at = self._parsed_up_to = -math.inf
        self._ends: deque[tuple[int, float]] = deque()  # where the file was found to end, and when
        self._passed_over = False  # whether `seek` has left bytes that nobody has been told of

    def stat(self) -> os.stat_result:
        return os.fstat(self.file.fileno())

    @property
    def quiet(self) -> float:
        """Seconds since it last changed."""
        return time.monotonic() - self.changed_at

    @property
    def parsed_up_to(self) -> float:
        """A moment at which it held no more than the parser has passed, although it may grow on."""
        while self._ends and self._ends[0][0] <= self.parser.buffer.offset:
            self._parsed_up_to = self._ends.popleft()[1]
        return self._parsed_up_to

    def inherit(self, layout: str) -> None:
        """Read by the columns of the file before, until a header is seen."""
        self.parser.inherit(layout)
        self.batcher.inherit(layout)

    def last_batches(self, more_files: bool) -> Iterator[list[Message]]:
        self.parser.buffer.close()
        return self.batcher.batches(self.parser.records(more_files=more_files))

    async def fill(self) -> bool | None:
        """Read on. Return whether there was more, or None if what was read is no longer there."""
        if self._passed_over:
            self._passed_over = False
            return True
        began, status = time.monotonic(), self.stat()
        if version_of(status) != self.version:
            self.version, self.changed_at, self.checked = version_of(status), began, False
        elif self.checked and self._read == status.st_size:
            return False
        await self.file.seek(self._read - len(self._tail))
        data = await self.file.read(len(self._tail) + CHUNK)
        if not data.startswith(self._tail) or not await self._unchanged():
            return None
        if chunk := data[len(self._tail) :]:
            self._read += len(chunk)
            self._tail, self._checksum = data[-_OVERLAP:], zlib.crc32(chunk, self._checksum)
            buffer = self.parser.buffer
            buffer.push(chunk)
            if self._read >= status.st_size:
                self._ends.append((buffer.offset + buffer.waiting, min(began, self._checked_at)))
        return bool(chunk)

    async def seek(self, cursor: Cursor) -> bool:
        """Go to a cursor, if this file starts with the bytes that the cursor had passed."""
        buffer, last_line = self.parser.buffer, b""
        while buffer.offset < cursor.offset:
            if not buffer.waiting and not await self.fill():
                buffer.close()  # lets go of the bytes held back to tell the encoding
                buffer.reopen()
                if not buffer.waiting:
                    return False
            passed = buffer.advance(buffer.at + cursor.offset - buffer.offset)
            last_line = (last_line + passed)[-LINE_LIMIT:]
        if buffer.checksum != cursor.checksum:
            return False
        self.parser.restore(cursor.flags, LINE_END.split(last_line)[-1])
        inode = self.batcher.cursor.inode
        self.batcher.cursor = cursor._replace(inode=inode, flags=self.parser.flags)
        self._passed_over = True
        return True

    async def _unchanged(self) -> bool:
        if self.checked or time.monotonic() < self._next_check:
            return True
        self.checked, self._checked_at = self.quiet > _CLOCK_STEP, time.monotonic()
        self._next_check = time.monotonic() + self._read / _CHECK_RATE
        return await asyncio.to_thread(_checksum, self.file.fileno(), self._read) == self._checksum


def _checksum(descriptor: int, size: int) -> int:
    checksum = 0
    for offset in range(0, size, CHUNK):
        checksum = zlib.crc32(os.pread(descriptor, min(CHUNK, size - offset), offset), checksum)
    return checksum
