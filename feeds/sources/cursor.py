"""A position in a feed, as the short string that a journal keeps."""

from __future__ import annotations

import re
from typing import NamedTuple

from feeds.fields.values import quoted
from instances.model import InputError

_FORM = re.compile(
    r"1:(?:([0-9a-f]+)\.([0-9a-f]+))?:([0-9a-f]+):([0-9a-f]+):([a-z]*):([0-9a-f]{2}.\w+)?"
)


class Cursor(NamedTuple):
    """`1:inode.opened:offset:checksum:flags:layout`, with numbers in hexadecimal."""

    inode: int = 0  # 0 for a pipe
    opened: int = 0  # Unix time from which the file was being read
    offset: int = 0
    checksum: int = 0  # CRC-32 of everything before the offset
    flags: str = ""
    layout: str = ""

    def __str__(self) -> str:
        file = f"{self.inode:x}.{self.opened:x}" if self.inode else ""
        return f"1:{file}:{self.offset:x}:{self.checksum:x}:{self.flags}:{self.layout}"

    @classmethod
    def parse(cls, text: str) -> Cursor:
        found = _FORM.fullmatch(text)
        if found is None:
            raise InputError(f"{quoted(text)} is not a feed position that this version knows")
        inode, opened, offset, checksum = (int(n or "0", 16) for n in found.groups()[:4])
        return cls(inode, opened, offset, checksum, found[5], found[6] or "")
