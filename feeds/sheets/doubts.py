"""Readings that may be wrong, each with the flag that settles it."""

import shlex
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from feeds.fields.agreement import numbers_in, reads
from feeds.fields.columns import FIELDS, WINDOWS
from feeds.fields.headers import Basis, Guess, header_meanings
from feeds.fields.matching import likely_unit
from feeds.fields.values import quoted
from feeds.fields.windows import split_window
from feeds.fields.words import plain
from feeds.fields.written_times import stamp_in
from feeds.sheets.columns import ColumnSet, UsedColumn

_TIMES_OF_DAY = {
    "hours": "hours of the day",
    "clock": "clock times",
    "minutes": "minutes since midnight",
    "seconds": "seconds since midnight",
}
_DAWN = 6 * 60
_TOWN = 3.0  # degrees; a day's places lie closer together than this


class Doubt(NamedTuple):
    subject: str  # each is spoken of once
    text: str
    loud: bool = False


def lines_of(lines: Sequence[int]) -> str:
    more = f" and {len(lines) - 5} more" if len(lines) > 5 else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"


def flag(key: str, header: str) -> str:
    return f"--column {shlex.quote(f'{key}={header.strip()}')}"


def doubts_about(columns: ColumnSet) -> Iterator[Doubt]:
    for column in columns.filled():
        if text := _about_values(column, columns) or _about_header(column.guess, column.header):
            subject = f"{columns.topic} {column.header}"
            yield Doubt(subject, f"{quoted(column.header.strip())} {text}", loud=True)
    yield from _about_the_whole(columns)


def _about_header(guess: Guess, header: str) -> str | None:
    guessed = "?" in guess.marks or guess.basis == Basis.SOME_WORDS
    if not guessed or guess.field.endswith(("lon", "y")):  # one word on a pair is enough
        return None
    name = guess.field
    return (
        f"is taken for {name}; confirm with {flag(name, header)}, or refuse with --column {name}="
    )


def _about_values(column: UsedColumn, columns: ColumnSet) -> str | None:
    header, guess, values = column
    name, holds = guess.field, FIELDS[columns.topic][guess.field].holds
    numbers = numbers_in(values) if holds in ("time", "duration", "priority") else []
    chosen = guess.basis == Basis.CHOSEN
    if chosen and (guess.unit or name == "time" or holds not in ("time", "window")):
        return None
    if holds == "time" and numbers and 0 < max(numbers) < 1e9:
        return _about_bare_times(column, numbers, columns)
    if holds == "duration" and numbers and not guess.unit and columns.table:
        if (
            "service" in name
            and columns.on_earth
            and all(n >= 120 and n % 60 == 0 for n in numbers)
        ):
            return f"is read as minutes; if it is seconds, give {flag(f'{name}.seconds', header)}"
        if name == "max_time" and max(numbers) <= 24:
            return f"is read as minutes; if it is hours, give {flag(f'{name}.hours', header)}"
    if holds == "window" and not guess.unit and any(map(_ends_before_dawn, values)):
        return "has a window that is read as ending before 06:00; write 14-16 or 2-4 PM for later"
    if holds == "place" and isinstance(values[0], list) and "lat" not in header_meanings(header):
        return "is read as lat, lon; if the longitude is first, use the keys lat and lon"
    if holds == "priority" and len(set(numbers)) > 1 and guess.basis >= Basis.WORDS:
        return (
            f"is read as the priority, with higher numbers first; confirm with {flag(name, header)}"
        )
    return None


def _about_bare_times(column: UsedColumn, numbers: list[float], columns: ColumnSet) -> str | None:
    """Bare numbers in a column of times are ticks, which people seldom mean."""
    header, guess, _ = column
    name = guess.field
    if guess.clock and (guess.unit not in ("hours", "clock") or "?" in guess.marks):
        return (
            f"is read as {_TIMES_OF_DAY[guess.unit]}; if it is minutes from the start of the day,"
            f" give {flag(f'{name}.ticks', header)}"
        )
    if guess.unit:
        return None
    fields, filled = FIELDS[columns.topic], columns.filled()
    timed = [each for each in filled if fields[each.guess.field].holds in ("time", "window")]
    clocks = any(map(_has_clock_times, timed))
    by_hand = columns.on_earth and columns.table is not None
    if plain(header) == "time" and all(each.guess.field != "service" for each in filled):
        rising = all(a <= b for a, b in pairwise(numbers)) and len(set(numbers)) > 1
        if clocks or (by_hand and len(numbers) > 1 and max(numbers) <= 60 and not rising):
            return (
                "is read as when the order is placed; if it is the minutes at the stop, give"
                f" {flag('service', header)}, or else {flag('time', header)}"
            )
    every = [n for each in timed if each.guess.field != "time" for n in numbers_in(each.values)]
    unit = likely_unit(numbers if clocks else every)
    if not clocks and not (by_hand and unit and name != "time"):
        return None
    return (
        f"has bare numbers{' beside clock times' * clocks}, which are read as minutes from the"
        f" start of the day; for times of day give {flag(name + '.' + (unit or 'minutes'), header)}"
        " (the units are hours, minutes, clock for 0930 or 9.30, and ticks to confirm)"
    )


def _has_clock_times(column: UsedColumn) -> bool:
    cells = column.values
    if column.guess.field in WINDOWS:
        cells = [split_window(cell, "")[1] for cell in cells if reads(split_window, cell, "")]
    return column.guess.clock or any(map(stamp_in, cells))


def _ends_before_dawn(cell: object) -> bool:
    if not reads(split_window, cell, "") or any(mark in str(cell).lower() for mark in "m:"):
        return False
    start, end = map(stamp_in, split_window(cell, ""))
    return bool(start and end and (start.minutes or 0) < (end.minutes or 0) <= _DAWN)


def _about_the_whole(columns: ColumnSet) -> Iterator[Doubt]:
    used = {column.guess.field: column for column in columns.filled()}
    x, y = used.get("x"), used.get("y")
    if x and y and x.guess.basis != Basis.CHOSEN and _are_degrees(x.values, y.values):
        text = (
            f"{quoted(x.header)} and {quoted(y.header)} look like degrees, but are read as points"
            f" on a plane; for places on Earth give {flag('lat', y.header)} {flag('lon', x.header)}"
        )
        yield Doubt("degrees", text, loud=True)
    demands = numbers_in(used["demand"].values) if "demand" in used and columns.table else []
    if len(demands) > 2 and demands[0] == 0 and all(demands[1:]) and "is_depot" not in used:
        text = "the first row has a demand of 0; if it is the depot, say so in a column is_depot"
        yield Doubt("first row", text, loud=True)


def _are_degrees(*axes: Sequence[object]) -> bool:
    """Whether points lie as close together, and have as many decimals, as a town's do."""
    xs, ys = map(numbers_in, axes)
    if min(len(xs), len(ys)) < 2:
        return False
    close = all(max(axis) - min(axis) < _TOWN for axis in (xs, ys))
    precise = any(round(number, 2) != number for number in (*xs, *ys))
    return close and precise and _TOWN < max(map(abs, (*xs, *ys))) <= 180
