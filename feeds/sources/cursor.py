"""A position in a feed, as the short string that a journal keeps."""

from __future__ import annotations

import re
from typing import NamedTuple

from feeds.fields.values import quoted
from instances.model import InputError

_FORM = re.compile(
    r"([12]):(?:([0-9a-f]+)\.([0-9a-f]+))?:([0-9a-f]+):([0-9a-f]+):([a-z]*)(?::([0-9a-f]{2}.\w+)?)?"
)

# Flags beside the parser's own.
NEW_FILE = "n"  # the rows before this message were another file's
EDITED = "e"  # the message comes of a saved edit, and the file must be compared again


class Cursor(NamedTuple):
    """`2:inode.opened:offset:checksum:flags`, with numbers in hexadecimal."""

    inode: int = 0  # 0 for a pipe
    opened: int = 0  # Unix time from which the file was being read
    offset: int = 0
    checksum: int = 0  # CRC-32 of everything before the offset
    flags: str = "h"  # the parser starts out above the header
    # The first release's begin with 1 and end with the table's layout, which origins now hold.
    first_release: bool = False
    layout: str = ""

    def __str__(self) -> str:
        file = f"{self.inode:x}.{self.opened:x}" if self.inode else ""
        return f"2:{file}:{self.offset:x}:{self.checksum:x}:{self.flags}"

    @classmethod
    def parse(cls, text: str) -> Cursor:
        found = _FORM.fullmatch(text)
        if found is None:
            raise InputError(f"{quoted(text)} is not a feed position that this version knows")
        inode, opened, offset, checksum = (int(n or "0", 16) for n in found.groups()[1:5])
        return cls(inode, opened, offset, checksum, found[6], found[1] == "1", found[7] or "")
