"""Lines of an instance file that know their place, so that every error can name it."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from instances.model import InputError
from instances.text import MAX_NUMBER

MAX_LINES = 3_000_000  # each is an object in memory

_SPACED_ROW = re.compile(r"^[^\S\n]*+\d++[^\S\n]++[-+.\d]", re.MULTILINE)
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
# What spreadsheets and word processors add: cell separators, quotes and invisible marks.
_TIDY = str.maketrans({";": " ", '"': None, "\u200b": None, "\ufeff": None, "\u2212": "-"})


class Line(NamedTuple):
    source: str
    row: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}:{self.row}: {cause}")

    def number(self, word: str, what: str) -> float:
        if _THOUSANDS_OR_DECIMALS.fullmatch(word):
            readings = f"{word.replace(',', '')} or {word.replace(',', '.')}"
            raise self.error(f"{what} {word} is ambiguous; write {readings}")
        if not _NUMBER.fullmatch(word):
            raise self.error(f"{what} is {quote(word)}, not a finite number")
        value = float(word.replace(",", "."))
        if abs(value) > MAX_NUMBER:
            raise self.error(f"{what} {quote(word)} is beyond the limit of {MAX_NUMBER:g}")
        return value

    def numbers(self, *columns: str) -> list[float]:
        """The line as a row of a table with these columns."""
        words = self.text.split()
        if len(words) != len(columns):
            raise self.error(
                f"expected {len(columns)} values ({', '.join(columns)}) "
                f"separated by spaces, found {quote(self.text)}"
            )
        return [self.number(word, column) for word, column in zip(words, columns, strict=True)]

    def whole(self, value: float, what: str) -> int:
        if value < 0 or not value.is_integer():
            raise self.error(f"{what} {spell(value)} is not a whole number from 0 up")
        return int(value)

    def not_negative(self, value: float, what: str) -> float:
        if value < 0:
            raise self.error(f"{what} {spell(value)} is negative")
        return value

    def positive(self, value: float, what: str) -> float:
        if value <= 0:
            raise self.error(f"the {what} is {spell(value)}; it must be above 0")
        return value

    def capacity(self, value: float) -> float:
        return self.positive(value, "capacity")

    def demand(self, value: float, capacity: float) -> float:
        if value > capacity:
            raise self.error(f"demand {spell(value)} exceeds the capacity of {spell(capacity)}")
        return self.not_negative(value, "demand")

    def window(self, opens: float, due: float) -> tuple[float, float]:
        if due < opens:
            raise self.error(f"the window ends at {spell(due)}, before it opens at {spell(opens)}")
        return self.not_negative(opens, "the window's start"), due

    def depot_zeros(self, values: Mapping[str, float]) -> None:
        """Refuse values that only an order can have."""
        for what, value in values.items():
            if value:
                raise self.error(
                    f"a {what} of {spell(value)} at the depot is not supported; it must be 0"
                )

    def closing_time(self, opens: float, closes: float) -> float:
        """The end of the depot's window."""
        if opens != 0:
            raise self.error(
                f"a depot that opens at {spell(opens)} is not supported; "
                "shift the times so that it opens at 0"
            )
        if closes <= 0:
            raise self.error(f"the depot closes at {spell(closes)}; it must close after 0")
        return closes


def split_lines(text: str, source: str) -> Iterator[Line]:
    """The lines that are neither empty nor `#` comments."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{source}: longer than the limit of {MAX_LINES:,} lines for an instance")
    text = text.translate(_TIDY)
    # Commas separate values where nothing else does. Otherwise they are decimal marks.
    text = text.replace(", ", " ") if _SPACED_ROW.search(text) else text.replace(",", " ")
    for row, raw in enumerate(text.split("\n"), 1):
        tidy = raw.strip().rstrip(",")
        if tidy and not tidy.startswith("#"):
            yield Line(source, row, tidy)


def quote(text: str, width: int = 60) -> str:
    """A file's text, short enough for a message and with control characters escaped."""
    return repr(text if len(text) <= width else text[: width - 3] + "...")


def spell(value: float) -> str:
    """The shortest spelling that reads back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")
