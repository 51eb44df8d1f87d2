"""Routing files of kinds that are not read. They are named, so that none is half understood."""

import json
import re

from instances.formats.lines import split_lines

_NUMBERS = r"(?:[-+]?[\d.]+ ){{{}}}[-+]?[\d.]+"
_TSPLIB = r"\A(?=(?s:.*)^DIMENSION ?:)(?s:.*)^TYPE ?: ?({})\b"
_VROOM = re.compile(r'"(jobs|shipments|vehicles)"\s*:\s*\[\s*\{|"matri(x|ces)"\s*:\s*[\[{]')
# Each is searched for in the file's first lines, which have single spaces between their words.
_SIGNS = {
    "a travelling salesman problem in TSPLIB's format": _TSPLIB.format("A?TSP|TSPTW|HCP|SOP"),
    "a tour in TSPLIB's format": _TSPLIB.format("TOUR"),
    "a solution, not the problem that it solves": r"^Route ?#? ?1 ?:( \d+)*\n(Route|Cost)",
    "a problem in Cordeau's format": (
        rf"\A[0-7] \d+ \d+ \d+\n({_NUMBERS.format(1)}\n)+[01] {_NUMBERS.format(5)}"
    ),
    "a dial-a-ride problem in Cordeau's format": (
        rf"\A{_NUMBERS.format(4)}\n0 {_NUMBERS.format(5)}\n"
    ),
    "a problem in Sartori and Buriol's format": r"^ROUTE-TIME ?:",
    "a problem in VRP-REP's or jsprit's XML": r"\A(<\?xml[^>]*>\s*)?<(instance|problem)\b",
}


def foreign_kind(head: str) -> str | None:
    """What a text file that begins like this is, if it is of a kind that is not read."""
    tidy = "\n".join(" ".join(line.text.split()) for line in split_lines(head, ""))
    flags = re.MULTILINE | re.IGNORECASE
    return next((kind for kind, sign in _SIGNS.items() if re.search(sign, tidy, flags)), None)


def may_be_vroom(head: str) -> bool:
    return head.lstrip().startswith("{") and bool(_VROOM.search(head))


def is_vroom(text: str) -> bool:
    """One JSON object with both vehicles and work. A list of orders alone may be read as a feed."""
    try:
        keys = json.loads(text).keys()
    except (ValueError, RecursionError):
        return False
    return "vehicles" in keys and ("jobs" in keys or "shipments" in keys)
