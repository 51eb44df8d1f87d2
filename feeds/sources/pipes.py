"""Reading pipes and terminals on the event loop, so that a silent one never holds up an exit."""

import asyncio
import os
from pathlib import Path

from feeds.formats.last_row import QUIET
from feeds.formats.parser import Parser
from feeds.reading import Reading
from feeds.sources.batches import CHUNK, Batcher, Batches
from feeds.sources.cursor import Cursor


class Pipe:
    """Reads a descriptor, or a named pipe through one writer after another."""

    def __init__(self, name: str, reading: Reading, cursor: Cursor) -> None:
        self._reading = reading
        self._batcher = Batcher(name, reading, Cursor())
        self._parser = Parser(reading)
        self._parser.inherit(cursor.layout)

    async def from_descriptor(self, descriptor: int) -> Batches:
        """The descriptor is left open and blocking: it may be shared with the shell."""
        while not self._parser.buffer.closed:
            await self._readable(descriptor)
            if self._read(descriptor):
                for batch in self._batcher.batches(self._parser.records()):
                    yield batch

    async def from_path(self, path: Path, follow: bool) -> Batches:
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
        try:
            while True:
                await self._readable(descriptor)
                while not self._parser.buffer.closed and self._read(descriptor):
                    for batch in self._batcher.batches(self._parser.records(more_files=follow)):
                        yield batch
                    await asyncio.sleep(0)
                if self._parser.buffer.closed:
                    if not follow:
                        return
                    # Only a new descriptor waits for a writer. Closing the old one first would
                    # drop what has been written since.
                    spent, descriptor = descriptor, os.open(path, os.O_RDONLY | os.O_NONBLOCK)
                    os.close(spent)
                    self._next_writer()
        finally:
            os.close(descriptor)

    def _read(self, descriptor: int) -> bool:
        try:
            chunk = os.read(descriptor, CHUNK)
        except BlockingIOError:
            return False
        if chunk:
            self._parser.buffer.push(chunk)
        else:
            self._parser.buffer.close()
        return True

    def _next_writer(self) -> None:
        former, self._parser = self._parser, Parser(self._reading)
        self._parser.inherit(former.layout)
        self._parser.buffer.line = former.buffer.line

    async def _readable(self, descriptor: int) -> None:
        loop, ready = asyncio.get_running_loop(), asyncio.Event()
        try:
            loop.add_reader(descriptor, ready.set)
        except PermissionError:  # a file or /dev/null, which is always ready
            await asyncio.sleep(0)
            return
        try:
            try:
                async with asyncio.timeout(QUIET):
                    await ready.wait()
            except TimeoutError:
                self._parser.expect_header()
                await ready.wait()
        finally:
            loop.remove_reader(descriptor)
