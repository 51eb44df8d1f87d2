"""Times as sheets hold them: a whole window in one cell, and numbers that are times of day."""

import re
from functools import lru_cache

from feeds.fields.values import quoted, read_number
from feeds.fields.words import UNITS, cell_meaning
from feeds.fields.written_times import DAY, clock_text, stamp_in
from instances.model import InputError

Ends = tuple[object, object]  # None for an end that is left open

_BETWEEN = re.compile(r"\s*(?:[-–—‒−~/,;]|\.\.+)\s*|\s+([^\W\d]+)\s+")
_LEADING = re.compile(r"([^\W\d]+)\s+(.*)")
_HOUR = re.compile(r"(\d\d?)(?:[.h] ?(\d\d)?)? ?(?:uhr|h|hs|hrs?)?")
_DIGITS = re.compile(r"(\d\d?)[.,]?([0-5]\d)")
_HALF = re.compile(r"[ap]\.?m?\.?$")
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_LONGEST = 100  # characters in a window


def digits_as_clock(cell: object) -> str | None:
    """`0900`, `900`, `9.30` or `9` as a clock time, if it can be one."""
    text = f"{cell:.2f}" if isinstance(cell, float) and cell % 1 else str(cell).strip()
    text = text.removesuffix(".0")
    found = _DIGITS.fullmatch(text + "00" if text.isdecimal() and len(text) < 3 else text)
    if found and int(found[1]) * 60 + int(found[2]) <= DAY:
        return f"{found[1]}:{found[2]}"
    return None


def in_unit(cell: object, name: str, unit: str, clock: bool, marks: str) -> object:
    """A time or duration whose column states a unit, as ticks or as a clock time."""
    try:
        number = read_number(cell, name, marks)
    except InputError:
        return cell  # it says its own unit, or is refused when it is read as a time
    if unit == "clock":
        if (text := digits_as_clock(cell)) is None:
            raise InputError(f"{name} {quoted(cell)} is not a time of day such as 0930")
        return text
    if unit not in UNITS or number > 1e9:  # ticks, or Unix time
        return cell
    minutes = round(number * UNITS[unit].size, 9)
    if clock and not 0 <= minutes <= DAY:
        raise InputError(f"{name} {quoted(cell)} is not a time of day in {unit}")
    return clock_text(minutes) if clock else minutes


def split_window(cell: object, name: str, in_hours: bool = True) -> Ends:
    """The ends of `9-11`, `2 PM to 4 PM` or `before 12:00`. Bare hours count only if `in_hours`."""
    if isinstance(cell, list) and len(cell) == 1:
        cell = cell[0]
    if isinstance(cell, list) and len(cell) == 2 and not any(isinstance(end, list) for end in cell):
        return cell[0], cell[1]
    if isinstance(cell, str) and len(cell) <= _LONGEST and (ends := _split(cell, in_hours)):
        return ends
    raise InputError(f"{name} {quoted(cell)} is not one window such as 9-11 or 14:00-15:30")


@lru_cache(maxsize=1024)
def _split(cell: str, in_hours: bool) -> Ends | None:
    text, side = " ".join(cell.lower().split()).strip("()[] "), None
    if (leading := _LEADING.fullmatch(text)) and (side := cell_meaning("window", leading[1])):
        text = leading[2]
    for between in _BETWEEN.finditer(text):
        first, last = text[: between.start()], text[between.end() :]
        joined = not between[1] or cell_meaning("window", between[1]) == "to"
        if joined and (ends := _pair(first, last, in_hours)):
            return ends
    if side and (only := _clock(text)):
        return (only, None) if side == "from" else (None, only)
    return None


def _pair(first: str, last: str, in_hours: bool) -> Ends | None:
    if _NUMBER.fullmatch(first) and _NUMBER.fullmatch(last):
        hours = max(float(first), float(last)) <= 24
        digits = len(last) == 4 and len(first) > 2 and last.isdecimal()
        if not (in_hours and (hours or digits) and _clock(first) and _clock(last)):
            return first, last
    start, end = _clock(first), _clock(last)
    opens, due = stamp_in(start), stamp_in(end)
    if not (start and end and opens and due) or opens.minutes is None or due.minutes is None:
        return None
    afternoon = "p" in last and not _HALF.search(first) and not opens.day
    if afternoon and opens.minutes + DAY / 2 <= due.minutes:  # 2-4 PM
        start = clock_text(opens.minutes + DAY / 2)
    twelve_hours = not _HALF.search(last) and not due.day and not last.startswith("0")
    if twelve_hours and due.minutes < opens.minutes < DAY / 2 + 60:  # 9-5
        end = clock_text(due.minutes + DAY / 2)
    if opens.day and not due.day:
        end = f"{re.split(r'[ t](?=[0-9]{1,2}(?::| ?[ap]))', start)[0]} {end}"
    return start, end


def _clock(text: str) -> str | None:
    if hour := _HOUR.fullmatch(text):
        text = f"{hour[1]}:{hour[2] or '00'}"
    elif text.isdecimal():
        return digits_as_clock(text)
    text = re.sub(r"^(\d\d?)\.(\d\d)(?= ?[ap])", r"\1:\2", re.sub(r"(?<=\d)([ap])$", r"\1m", text))
    return text if stamp_in(text) else None
