"""Where a CSV row with quotes in it ends."""

import re
from functools import cache

from feeds.fields.columns import TYPES
from feeds.formats.byte_buffer import LINE_END, decoded
from feeds.formats.table import TableLayout, cells_of

STRAY_QUOTE = -1
NUMBER = re.compile(r"\s*[-+]?\d+(?:[.,]\d+)?\s*")

_OPENING = re.compile(rb' *"')
_QUOTED = re.compile(rb'(?:[^"]++|"")*+')
_SPACES = re.compile(rb" *")


@cache
def _cell_end(separators: str) -> re.Pattern[bytes]:
    return re.compile(b"[\r\n" + re.escape(separators.encode()) + b"]")


def row_end(data: bytes, start: int, stop: int, separators: str) -> int | None:
    """The index of the line end that closes a row with quotes in it, if it has come yet."""
    cell_end = _cell_end(separators)
    at = start
    while True:
        if opening := _OPENING.match(data, at, stop):
            inside = _QUOTED.match(data, opening.end(), stop)
            spaces = inside and _SPACES.match(data, inside.end() + 1, stop)
            if not inside or not spaces or inside.end() >= stop or spaces.end() >= stop:
                return None
            at = spaces.end()
            if (b"\n" in inside[0] or b"\r" in inside[0]) and not cell_end.match(data, at):
                return STRAY_QUOTE  # what seems to close it belongs to a later row
        found = cell_end.search(data, at, stop)
        if found is None:
            return None
        if found[0] in b"\r\n":
            return found.start()
        at = found.end()


def quotes_are_closed(data: bytes, separators: str) -> bool:
    return row_end(data + b"\n", 0, len(data) + 1, separators) == len(data)


def swallows_rows(lines: bytes, table: TableLayout) -> bool:
    """Whether a quote on the first of these lines runs on over others that are rows themselves."""
    if not LINE_END.search(lines):
        return False
    first, *later = (decoded(line) for line in LINE_END.split(lines))
    opens_in_a_row = looks_like_row(first, table)
    return any(
        looks_like_row(line, table) and (opens_in_a_row or '"' not in line) for line in later
    )


def looks_like_row(line: str, table: TableLayout) -> bool:
    """Whether a line, taken by itself, has the cells of a message under this header."""
    cells = cells_of(line, table.separator)
    if line.count('"') % 2:
        cells = max(cells, line.replace('"', "").split(table.separator), key=len)
    numbers = sum(bool(NUMBER.fullmatch(cell)) for cell in cells)
    typed = len(cells) == table.width and any(cell.strip().lower() in TYPES for cell in cells)
    return (numbers > 1 or typed) and table.holds_data(table.stated(cells))
