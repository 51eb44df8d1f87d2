"""The lines of a damaged log: those that are still events, and what is left of the others."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from dispatcher.core import events as ev
from dispatcher.log import decode_line, lines_of
from instances.model import InputError

LONGEST_EXCERPT = 70  # characters

# Where events have run together. One that is the value of a key is a message inside an event.
_NEXT_EVENT = re.compile(rb'(?<!":)(?<!": )(?=\{"type": ?")')
_TIME = re.compile(rb'"t": ?(-?\d+(?:\.\d+)?)[,}]')


class WholeLine(NamedTuple):
    number: int
    data: bytes
    event: ev.Event | None  # None for a type of a later release


class DamagedLine(NamedTuple):
    number: int
    data: bytes

    @property
    def excerpt(self) -> str:
        text = self.data.replace(b"\0", b"").decode(errors="replace").strip()
        return text if len(text) <= LONGEST_EXCERPT else f"{text[:LONGEST_EXCERPT]}..."

    def time(self, earliest: float, latest: float) -> float:
        """Its own, if that can still be read and lies between those of its neighbours."""
        found = _TIME.search(self.data)
        return float(found[1]) if found and earliest <= float(found[1]) <= latest else latest


Line = WholeLine | DamagedLine


def read_lines(path: Path) -> tuple[ev.Start, list[Line]]:
    """The start event, and every line from that one on."""
    lines: list[Line] = []
    for number, data in enumerate(lines_of(path), 1):
        try:
            if data.strip():
                lines.append(_whole(number, data, first=not lines))
        except (ValueError, RecursionError) as error:
            lines += _pieces(number, data)
            if not isinstance(lines[0], WholeLine) or not isinstance(lines[0].event, ev.Start):
                raise InputError(
                    f"{path}:{number}: {error}. If this line is damaged, the day's settings are"
                    " lost; put the first line of a day with the same flags in its place"
                ) from None
    if not (lines and isinstance(lines[0], WholeLine) and isinstance(lines[0].event, ev.Start)):
        raise InputError(f"{path}: the log is empty")
    return lines[0].event, lines


def _whole(number: int, data: bytes, first: bool = False) -> WholeLine:
    return WholeLine(number, data.rstrip(b"\n") + b"\n", decode_line(data, first))


def _pieces(number: int, data: bytes) -> Iterator[Line]:
    """Damage to a line end leaves whole events before and after it."""
    for piece in filter(bytes.strip, _NEXT_EVENT.split(data)):
        head, brace, rest = piece.rpartition(b"}")
        with suppress(ValueError, RecursionError):
            if (line := _whole(number, head + brace)).event:
                yield line
                piece = rest
        if piece.strip():
            yield DamagedLine(number, piece)
