"""Tables: where a CSV row ends, what its cells are, and which field each of them fills."""

from __future__ import annotations

import csv
import re
from collections.abc import Mapping, Sequence
from functools import cache

from feeds.fields.columns import FIELDS, OTHER_FIELDS
from feeds.fields.headers import fields_of_header, has_place
from feeds.fields.to_message import TYPES, Fields, dated
from feeds.fields.values import SEEN_COMMA, SEEN_POINT, SEMICOLONS, UNKNOWN, mark_shown_by

SEPARATORS = ",;\t|"
STRAY_QUOTE = -1

_LETTERS = {name: field.letter for name, field in FIELDS.items()} | OTHER_FIELDS
_FIELDS = {letter: field for field, letter in _LETTERS.items()}
_PLACE = ("x", "y", "lat", "lon")
_NUMBERS = [name for name, field in FIELDS.items() if field.holds not in ("text", "date")]
_DIGIT = re.compile(r"\d")
_TOTAL = re.compile(r"\s*(?:(?:grand |sub)?totals?|sum):?\s*", re.IGNORECASE)
_SEP = re.compile(r'"?sep=([^\w\s"]|\t)"?[\s,;]*', re.IGNORECASE | re.ASCII)
_EMPTY = re.compile(r'[\s,;|"]*')
_COMMENT = re.compile(r"\s*+#(?:\s.*|[^\d,;\t|]*+[\s,;|]*)")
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


def cells_of(text: str, separator: str) -> list[str]:
    if '"' not in text:
        return text.split(separator)
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # a quoted line break, under the wrong separator
        return [text]


def declared_separator(text: str) -> str | None:
    """The separator that a spreadsheet's `sep=` line names."""
    found = _SEP.fullmatch(text)
    return found[1] if found and found[1].isascii() else None


def is_filler(text: str, in_table: bool) -> bool:
    """Whether a row is empty or, in a table, a comment."""
    return bool(
        _EMPTY.fullmatch(text) or (in_table and (_COMMENT.fullmatch(text) or _SEP.fullmatch(text)))
    )


class TableLayout:
    """The separator, columns and decimal mark of a table."""

    def __init__(self, separator: str, fields: Sequence[str | None], marks: str = UNKNOWN) -> None:
        self.separator = separator
        self.width = len(fields)
        self.marks = marks or (SEMICOLONS if separator == ";" else UNKNOWN)
        self._used = [(index, field) for index, field in enumerate(fields) if field]
        letters = "".join(_LETTERS[field] if field else "_" for field in fields)
        self._letters = re.sub("_+", lambda unused: str(len(unused[0])), letters)

    @classmethod
    def headed_by(
        cls, text: str, separators: str, columns: Mapping[str, str]
    ) -> TableLayout | None:
        """The table that this row is the header of, if it is one."""
        for separator in separators:
            headers = cells_of(text, separator)
            if has_place(headers, columns):
                return cls(separator, fields_of_header(headers, columns))
        return None

    @property
    def layout(self) -> str:
        """All that is needed to read on without the header, as a few characters."""
        return f"{ord(self.separator):02x}{self.marks or '-'}{self._letters}"

    @classmethod
    def from_layout(cls, layout: str) -> TableLayout:
        letters = re.sub(r"\d{1,5}", lambda count: "_" * int(count[0]), layout[3:])
        fields = [_FIELDS.get(letter) for letter in letters]
        return cls(chr(int(layout[:2], 16)), fields, layout[2].strip("-"))

    def stated(self, cells: Sequence[object]) -> Fields:
        count = len(cells)
        return {
            field: cell
            for index, field in self._used
            if index < count and (not isinstance(cell := cells[index], str) or cell.strip())
        }

    def holds_data(self, fields: Fields) -> bool:
        """Whether a row is meant as a message, and so is neither a title nor a header."""
        for name in _PLACE:
            if name in fields and not _DIGIT.search(str(fields[name])):
                return False
        return any(name in fields for name in _PLACE) or _kind(fields) in TYPES

    def checked(self, cells: Sequence[object], fields: Fields) -> Fields | str:
        """A row's fields, ready to be typed, or what is wrong with the row."""
        if len(cells) > self.width and any(str(cell).strip() for cell in cells[self.width :]):
            hint = "; quote values that hold a comma" if self.separator == "," else ""
            return f"{len(cells)} cells under a header of {self.width}{hint}"
        if _TOTAL.fullmatch(str(fields.get("id", cells[0] if cells else ""))):
            return "this is a row of totals, not an order"
        if self.marks not in (SEEN_COMMA, SEEN_POINT):
            self._look_for_mark(fields)
        if "type" in fields and (kind := _kind(fields)) not in TYPES and self.holds_data(fields):
            # A firm's own `type` column says such things as "parcel".
            fields["type"] = "fleet" if kind == "depot" else "order"
        return dated(fields)

    def _look_for_mark(self, fields: Fields) -> None:
        for name in _NUMBERS:
            cell = fields.get(name)
            if isinstance(cell, str) and not cell.isdigit() and (mark := mark_shown_by(cell, name)):
                self.marks = mark
                return


def _kind(fields: Fields) -> str:
    return str(fields.get("type", "")).strip().lower()
