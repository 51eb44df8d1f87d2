"""Solomon's files with time windows, static or with an `AVAIL. TIME` column."""

import re
from pathlib import Path

from instances.formats.lines import Line, quote, split_lines
from instances.formats.sections import Section, TableRow
from instances.model import Instance, Order, Place

_COLUMNS = ("x", "y", "demand", "ready time", "due date", "service time")
_FIRST_TITLE = re.compile(r"CUST(OMER)?[\s._]*NO\b", re.I)
_TITLES = re.compile(
    r"CUST(OMER)?NOX(COORD)?Y(COORD)?DEMANDREADYTIMEDUE(DATE|TIME)SERVICE(TIME)?"
    r"(?P<available>AVAIL(ABLE)?(TIME)?)?"
)
_FLEET = re.compile(r"NUMBER(\s+CAPACITY\s+\S+\s+|\s+\S+\s+CAPACITY\s+)(?P<value>\S+)$", re.I)


def parse_solomon(text: str, source: str) -> Instance:
    lines = list(split_lines(text, source))
    last = lines[-1] if lines else Line(source, 1, "")
    start = next((n for n, line in enumerate(lines) if _FIRST_TITLE.match(line.text)), None)
    if start is None:
        raise last.error("the file ends without the column titles, CUST NO. XCOORD. and so on")
    capacity = _capacity(lines[:start], lines[start])
    rows = lines[start + 1 : -1] if last.text.upper() == "EOF" else lines[start + 1 :]
    table = Section("CUSTOMER", lines[start], rows).table("customer", *_columns(lines[start]))
    if len(table) < 2:
        raise last.error("the file ends before its first customer, so it seems cut short")
    _refuse_cut_number(text, rows)

    # The depot is customer 0, or 1 in some copies.
    line, [x, y, demand, opens, closes, service, *available] = table.pop(min(table))
    line.depot_zeros({"demand": demand, "service time": service, "release time": sum(available)})
    return Instance(
        name=Path(source).stem,  # the title is the same for every degree of dynamism
        depot=Place(x, y),
        capacity=capacity,
        orders=tuple(_order(number, row, capacity) for number, row in table.items()),
        length=line.closing_time(opens, closes),
        closes=closes,
    )


def _capacity(header: list[Line], titles: Line) -> float:
    seen = ""
    for line in header:
        seen = f"{seen[-200:]} {line.text}"
        if (found := _FLEET.search(seen)) and found["value"].upper() != "CUSTOMER":
            return line.capacity(line.number(found["value"], "the capacity"))
    raise titles.error("the header ends without the vehicles' NUMBER and CAPACITY")


def _columns(titles: Line) -> tuple[str, ...]:
    known = _TITLES.fullmatch(re.sub(r"[\W_]", "", titles.text.upper()))
    if not known:
        raise titles.error(
            f"the columns {quote(' '.join(titles.text.split()), 120)} are not supported; expected "
            "CUST NO., XCOORD., YCOORD., DEMAND, READY TIME, DUE DATE, SERVICE TIME "
            "and perhaps AVAIL. TIME"
        )
    return (*_COLUMNS, "available time") if known["available"] else _COLUMNS


def _refuse_cut_number(text: str, rows: list[Line]) -> None:
    """The format has no end mark, but in right-aligned columns a cut number falls short."""
    raw = text.split("\n")
    if rows[-1].row == len(raw):
        *above, last = (len(raw[line.row - 1].rstrip()) for line in rows)
        if len(above) > 1 and len(set(above)) == 1 and last < above[0]:
            raise rows[-1].error(
                "the last row stops before the end of its column, so the file seems cut short; "
                "if it is whole, add a line end"
            )


def _order(number: int, row: TableRow, capacity: float) -> Order:
    line, [x, y, demand, opens, due, service, *available] = row
    line.window(opens, due)
    return Order(
        id=str(number),
        place=Place(x, y),
        demand=line.demand(demand, capacity),
        time=line.not_negative(available[0], "available time") if available else 0.0,
        service=line.not_negative(service, "service time"),
        opens=opens,
        due=due,
    )
