"""A row or object that has been cut from a feed."""

from msgspec import Struct

from feeds.formats.table import Row


class Record(Struct, frozen=True, gc=False):
    content: Row | str  # or why it has none
    line: int
    text: str
    offset: int = 0
    checksum: int = 0
    flags: str = ""
    layout: str = ""
