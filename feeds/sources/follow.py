"""Following a file by its name, through rotation and truncation."""

from __future__ import annotations

import asyncio
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal

import aiofiles
from aiofiles.threadpool.binary import AsyncFileIO

from feeds.formats.byte_buffer import LINE_END, LINE_LIMIT
from feeds.formats.parser import Parser
from feeds.messages import Message
from feeds.reading import Reading
from feeds.sources import rotation
from feeds.sources.batches import CHUNK, Batcher, Batches
from feeds.sources.cursor import Cursor
from instances.model import InputError

BUSY_POLL, IDLE_POLL, BUSY_FOR = 0.015, 0.06, 10.0  # seconds
HANDOVER = 0.2  # seconds for which a renamed file must be silent before the new one is read
HALF_LINE = 1.0  # the same, if it stops in the middle of a line
RETIRED_FOR = 60.0  # seconds of silence after which a renamed file is let go
_REPLACED = "the file was replaced meanwhile, and lines added to the old one could not be read"
_OVERLAP = 4096  # bytes that are read again to see that the file is still the same

Report = Callable[[Literal["waiting", "reading"], str | None], None]


class _Part:
    """One file among those that make up a feed."""

    def __init__(self, file: AsyncFileIO, name: str, reading: Reading) -> None:
        self.file = file
        self.parser = Parser(reading)
        status = self.stat()
        self.batcher = Batcher(name, reading, Cursor(status.st_ino, int(time.time())))
        self.opened_at = time.monotonic()
        self.grew_at = self.opened_at - max(0.0, time.time() - status.st_mtime)
        self._first_size = status.st_size
        self._read = 0
        self._tail = b""
        self._exhausted: tuple[int, int, int] | None = None

    def stat(self) -> os.stat_result:
        return os.fstat(self.file.fileno())

    @property
    def quiet(self) -> float:
        return time.monotonic() - self.grew_at

    @property
    def shrank(self) -> bool:
        return self.stat().st_size < self._read

    def batches(self, quiet: float = 0.0) -> Iterator[list[Message]]:
        return self.batcher.batches(self.parser.records(quiet))

    def last_batches(self, more_files: bool) -> Iterator[list[Message]]:
        self.parser.buffer.close()
        return self.batcher.batches(self.parser.records(more_files=more_files))

    async def fill(self) -> bool | None:
        """Read on. Return whether there was more, or None if what was read is no longer there."""
        status = self.stat()
        version = status.st_size, status.st_mtime_ns, status.st_ctime_ns
        if version == self._exhausted:
            return False
        await self.file.seek(self._read - len(self._tail))
        data = await self.file.read(len(self._tail) + CHUNK)
        if not data.startswith(self._tail):
            return None
        chunk = data[len(self._tail) :]
        if not chunk:
            # A rewrite within one step of the file system's clock would leave the version alone.
            self._exhausted = version if self.quiet > 0.05 else None
            return False
        self._read += len(chunk)
        self._tail = data[-_OVERLAP:]
        if self._read > self._first_size:
            self.grew_at = time.monotonic()
        self.parser.buffer.push(chunk)
        return True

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
        self.parser.inherit(cursor.layout)
        self.parser.restore(cursor.flags, LINE_END.split(last_line)[-1])
        self.batcher.cursor = cursor._replace(inode=self.batcher.cursor.inode)
        return True


class Follower:
    """Reads the files that have had one name, each to its end and in their order."""

    def __init__(
        self, path: Path, name: str, reading: Reading, follow: bool, report: Report
    ) -> None:
        self._path, self._name, self._reading, self._follow = path, name, reading, follow
        self._report = report
        self._layout = ""
        self._parts: list[_Part] = []  # the first is being read, and the others come next
        self._retired: _Part | None = None  # kept for a writer that has not noticed the rename

    async def batches(self, cursor: Cursor) -> Batches:
        """Ends at the end of a file that is not followed, or if the name is not a file's."""
        try:
            self._layout = cursor.layout
            if cursor.inode and not await self._take_up(cursor, self._places_of(cursor)):
                self._report("reading", _REPLACED)
            while self._parts or await self._appeared():
                for batch in await self._look():
                    yield batch
                if not self._follow and not self._parts:
                    return
        finally:
            for part in [*self._parts, *filter(None, [self._retired])]:
                await part.file.close()

    async def _look(self) -> Iterable[list[Message]]:
        """Look at the file once, and return what that brings."""
        part = self._parts[0]
        if self._retired and (stragglers := await self._stragglers(self._retired, part)):
            return stragglers
        grew = await part.fill()
        if grew is None:
            return await self._rewritten(part)
        if grew:
            return part.batches()
        if self._superseded(part):
            return await self._hand_over(part)
        if not self._follow:
            await self._parts.pop(0).file.close()
            return part.last_batches(more_files=False)
        if overdue := list(part.batches(part.quiet)):
            return overdue
        await asyncio.sleep(BUSY_POLL if part.quiet < BUSY_FOR else IDLE_POLL)
        return ()

    async def _appeared(self) -> bool:
        while (part := await self._open(self._path)) is None:
            if not self._follow or (self._path.exists() and not self._path.is_file()):
                return False
            self._report("waiting", None)
            await asyncio.sleep(IDLE_POLL)
        part.parser.inherit(self._layout)
        self._parts.append(part)
        self._report("reading", None)
        return True

    async def _open(self, path: Path) -> _Part | None:
        try:
            if not path.is_file():
                return None
            file = await aiofiles.open(path, "rb", buffering=0)
        except FileNotFoundError:
            return None
        return _Part(file, self._name, self._reading)

    def _places_of(self, cursor: Cursor) -> Iterator[Path]:
        """Where the file of a cursor may be now, likeliest first."""
        if moved := rotation.renamed(self._path, cursor.inode):
            yield moved
        yield self._path
        yield from rotation.possible_copies(self._path, cursor)

    async def _take_up(self, cursor: Cursor, places: Iterable[Path]) -> bool:
        """Read on from a cursor in the first of these files that holds what it had passed."""
        for place in places:
            part = await self._open(place)
            if part is None:
                continue
            self._parts.insert(0, part)
            with suppress(InputError):  # not even text, so not the file
                if await part.seek(cursor):
                    await self._line_up(after=place)
                    self._report("reading", None)
                    return True
            await self._parts.pop(0).file.close()
        return False

    async def _line_up(self, after: Path) -> None:
        if len(self._parts) == 1:
            for later in rotation.rotated_after(self._path, after):
                self._parts.extend(filter(None, [await self._open(later)]))

    def _superseded(self, part: _Part) -> bool:
        """Whether another file has the name now, and the writer is done with this one."""
        if self._follow and part.quiet < (HALF_LINE if part.parser.buffer.waiting else HANDOVER):
            return False
        if len(self._parts) > 1:
            return True
        try:
            named = self._path.stat()
        except FileNotFoundError:
            return False
        return named.st_size > 0 and not os.path.samestat(named, part.stat())

    async def _hand_over(self, part: _Part) -> Iterable[list[Message]]:
        cursor = part.batcher.cursor
        # An editor saves by putting a new file in place of the old, with the same beginning.
        if cursor.offset and not part.stat().st_nlink and await self._take_up(cursor, [self._path]):
            await self._parts.pop(1).file.close()
            return ()
        if moved := rotation.renamed(self._path, cursor.inode):
            await self._line_up(after=moved)
        await self._retire(part)
        return await self._next_file(part)

    async def _rewritten(self, part: _Part) -> Iterable[list[Message]]:
        cursor = part.batcher.cursor
        places = [] if part.shrank else [self._path]
        places += rotation.possible_copies(self._path, cursor)
        await self._retire(None)
        await self._parts.pop(0).file.close()
        if cursor.offset and await self._take_up(cursor, places):
            return ()
        self._parts.insert(0, part)
        return await self._next_file(part)

    async def _next_file(self, part: _Part) -> Iterable[list[Message]]:
        last = list(part.last_batches(more_files=True))
        self._layout = part.parser.layout
        del self._parts[0]
        if not self._parts:
            self._parts.extend(filter(None, [await self._open(self._path)]))
        if self._parts:
            self._parts[0].parser.inherit(self._layout)
        return last

    async def _retire(self, part: _Part | None) -> None:
        former, self._retired = self._retired, part
        if former:
            await former.file.close()

    async def _stragglers(self, retired: _Part, part: _Part) -> list[list[Message]]:
        """What a slow writer has added to the renamed file since it was finished."""
        grew = await retired.fill()
        if grew is None or time.monotonic() - max(retired.grew_at, part.opened_at) > RETIRED_FOR:
            await self._retire(None)
            return []
        retired.parser.buffer.reopen()
        # They must not move the journal's position back out of the new file.
        retired.batcher.pinned = part.batcher.cursor if part.batcher.cursor.offset else None
        return list(retired.batches(0.0 if grew else retired.quiet))
