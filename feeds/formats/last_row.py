"""A CSV row with no line end may be a file's last row, or half of one. Only time tells."""

from feeds.formats.byte_buffer import ByteBuffer, decoded
from feeds.formats.row_ends import looks_like_row, quotes_are_closed, swallows_rows
from feeds.formats.table import TableLayout, cells_of

# Seconds of silence after which such a row is taken.
QUIET = 3.0
LONG_QUIET = 30.0  # if it looks unfinished

_BLOCK = 4096


def patience(buffer: ByteBuffer, table: TableLayout | None) -> float:
    """For how many seconds of silence the waiting bytes may be the start of a longer row."""
    if table is None:
        return LONG_QUIET
    rest = buffer.data[buffer.at :]
    if not quotes_are_closed(rest, table.separator):
        # A quoted cell may span lines. If it was begun on a whole row, it is likelier a slip.
        first, *later = map(decoded, rest.splitlines())
        slip = swallows_rows(rest, table) if later else looks_like_row(first, table)
        return QUIET if slip and (later or rest.endswith((b"\r", b"\n"))) else LONG_QUIET
    short = len(cells_of(decoded(rest), table.separator)) < table.width
    # A writer that buffers stops at a multiple of its block size, in the middle of anything.
    buffered = (buffer.offset + buffer.waiting) % _BLOCK == 0
    return LONG_QUIET if short or buffered else QUIET


def row_still_to_read(table: TableLayout, taken: bytes, added: bytes) -> str | None:
    """What to read now that a line has grown: "" for nothing, or None if it was taken wrongly."""
    texts = [decoded(part) for part in (taken, added, taken + added)]
    before, after, whole = (cells_of(text, table.separator) for text in texts)
    if len(before) >= len(after) == table.width:
        return texts[1]  # a row appended to a file that had no last newline
    stated = table.stated(before)
    if stated == table.stated(whole):
        return ""
    was_rejected = len(stated.keys() & {"x", "y", "lat", "lon"}) < 2 and "type" not in stated
    return texts[2] if was_rejected else None
