"""The files that have had one name, and the way back into them after a change."""

import asyncio
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import aiofiles

from feeds.formats import last_row
from feeds.formats.parser import Parser
from feeds.reading import Reading
from feeds.sources import rotation
from feeds.sources.batches import Batcher
from feeds.sources.cursor import EDITED, Cursor
from feeds.sources.edits import SavedFile
from feeds.sources.memory import FeedMemory
from feeds.sources.open_file import OpenFile, Version, version_of
from instances.model import InputError

# All in seconds.
POLL = 0.015
SETTLED = 0.2  # of silence, after which a writer is taken to be done with a file
HALF_WRITTEN = 1.0  # the same, if the file stops in the middle of a line or has lost rows
NEVER_SILENT = 2.0  # more, after which a file that is always written to is taken as it is


class FileSeries:
    def __init__(
        self, path: Path, name: str, reading: Reading, memory: FeedMemory, follow: bool
    ) -> None:
        self.path, self._name, self._reading = path, name, reading
        self._memory, self._follow = memory, follow
        self.layout = memory.layout or memory.cursor.layout  # for a file with no header
        self.files: list[OpenFile] = []  # the first is being read, and the others come next
        self._opened: list[OpenFile] = []

    def version(self) -> Version | None:
        try:
            return version_of(self.path.stat())
        except FileNotFoundError:
            return None

    async def open(self, path: Path) -> OpenFile | None:
        try:
            if not path.is_file():
                return None
            file = await aiofiles.open(path, "rb", buffering=0)
        except FileNotFoundError:
            return None
        batcher = Batcher(self._name, self._reading, self._memory)
        self._opened.append(OpenFile(file, Parser(self._reading), batcher))
        self._opened[-1].inherit(self.layout)
        return self._opened[-1]

    async def close_all_but(self, *kept: OpenFile | None) -> None:
        for file in [file for file in self._opened if file not in kept]:
            self._opened.remove(file)
            await file.file.close()

    async def line_up(self, after: Path) -> None:
        """Open the files that were rotated away later than this one."""
        if len(self.files) == 1:
            for later in rotation.rotated_after(self.path, after):
                self.files.extend(filter(None, [await self.open(later)]))

    async def find(self, cursor: Cursor) -> SavedFile | None:
        """Go on in the file that has the bytes before the cursor, or else compare rows.

        `files` is left empty if neither can be done yet.
        """
        moved = rotation.renamed(self.path, cursor.inode)
        rotated = [moved] if moved and not rotation.is_backup(moved) else []
        if await self._take_up(cursor, [*rotated, self.path]):
            return None
        if await self._changes_within(SETTLED) and await self._take_up(cursor, [self.path]):
            return None
        copies = rotation.possible_copies(self.path, cursor)
        for place in set(rotated) & set(copies):  # edited, and then rotated
            if (saved := await self._compare(place)) and saved.kept > saved.lacks:
                self.files.append(saved.file)
                await self.line_up(after=place)
                return saved
        saved = await self._compare(self.path)
        same_sheet = saved and saved.kept > max(1, saved.lacks)
        if (not same_sheet and await self._take_up(cursor, copies)) or saved is None:
            return None
        unfinished = saved.file.parser.buffer.waiting
        if saved.lacks or unfinished:
            emptied = not saved.file.stat().st_size  # which is how a slow save begins
            patience = last_row.QUIET if emptied else HALF_WRITTEN
            if await self._changes_within(patience, saved.file.version) or unfinished:
                saved = await self._compare(self.path)
        if saved:
            self.files.append(saved.file)
        return saved

    async def _take_up(self, cursor: Cursor, places: Iterable[Path]) -> bool:
        """Read on from a cursor in the first of these files that holds what it had passed."""
        for place in places if EDITED not in cursor.flags else ():
            with suppress(InputError):  # not even text, so not the file
                if (file := await self.open(place)) and await file.seek(cursor):
                    self.files.append(file)
                    await self.line_up(after=place)
                    return True
        return False

    async def _compare(self, path: Path) -> SavedFile | None:
        if (file := await self.open(path)) is None:
            return None
        saved = SavedFile(file, self._memory, HALF_WRITTEN if self._follow else 0.0)
        return saved if await saved.compare() else None

    async def _changes_within(self, seconds: float, seen: Version | None = None) -> bool:
        """Wait until the file has been silent for that long, and say whether it changed."""
        began = changed_at = time.monotonic()
        first = last = self.version()
        if first:
            changed_at -= max(0.0, time.time() - first.changed / 1e9)
        while self._follow and time.monotonic() < min(changed_at, began + NEVER_SILENT) + seconds:
            await asyncio.sleep(POLL)
            if (version := self.version()) != last:
                last, changed_at = version, time.monotonic()
        return last != (seen or first)
