"""Rows that are not simply one order each: depots, other dates, cancelled ones, parts of one."""

from collections.abc import Iterator, Sequence

from feeds.fields.columns import PLACE
from feeds.fields.rows import Fields
from feeds.fields.values import as_text, quoted
from feeds.fields.words import cell_meaning, status_in
from feeds.formats.records import Record
from feeds.reading import Reading
from feeds.sheets.columns import ColumnSet
from feeds.sheets.dates import DateFilter
from feeds.sheets.depots import DepotRows
from feeds.sheets.doubts import Doubt, lines_of
from feeds.sheets.joining import JOINING, Joiner, id_of
from feeds.sheets.vehicle_rows import select_vehicles
from instances.model import PRIORITIES, InputError

# What a record gives: a message's fields, several messages', why it is rejected, or nothing.
Content = Fields | list[Fields] | InputError | None
_Rows = list[tuple[int, Fields]]  # by index among the records

_KNOWN_WORDS = {
    "kind": "is no kind of order that we know, so --kind applies; they are pickup, delivery and"
    " shipment",
    "priority": "is no priority that we know, so it counts as normal; write a number, or one of "
    + ", ".join(PRIORITIES),
}


class RowSelection:
    def __init__(self, reading: Reading, whole: bool) -> None:
        self.cancelled: set[str] = set()
        self._reading = reading
        self._depots = DepotRows(reading)
        self._dates = DateFilter(reading, whole)
        self._joiner = Joiner()
        self._taken: set[str] = set()  # ids of orders that a later row could cancel

    def apply(
        self,
        records: Sequence[Record],
        contents: list[Content],
        columns: Sequence[ColumnSet],
        marks: str,
    ) -> list[Doubt]:
        """Change the contents in place, and return what must be said about it."""
        used = {name for each in columns for name in each.used}
        in_table = any(each.table for each in columns)
        doubts: list[Doubt] = []
        if any(each.topic == "vehicle" and (each.table or "count" in used) for each in columns):
            tables = [each for each in columns if each.table and each.topic == "vehicle"]
            filled = {column.guess.field for each in tables for column in each.filled()}
            doubts += select_vehicles(records, contents, "capacity" in filled)
        if in_table or "is_depot" in used:
            doubts += self._depots.take(records, contents, used)
        if not self._reading.by_words:
            return doubts
        if not used.isdisjoint(("type", "kind", "priority")):
            doubts += _unknown_words(_orders(contents))
        if not used.isdisjoint(("status", "cancelled", "active")):
            doubts += self._leave_out_cancelled(records, contents)
        if in_table or not used.isdisjoint(JOINING):
            doubts += self._joiner.join(records, contents, _orders(contents), used, marks)
        doubts += self._dates.apply(contents, _orders, columns)
        return [*doubts, *_unweighed(records, contents, columns)]

    def _leave_out_cancelled(
        self, records: Sequence[Record], contents: list[Content]
    ) -> Iterator[Doubt]:
        lines, last = [], ""
        doubtful: dict[int, str] = {}
        for index, fields in _orders(contents):
            name = id_of(fields)
            # Further line items of a cancelled order often say nothing but its id.
            follows = name == last and name in self.cancelled and fields.keys().isdisjoint(PLACE)
            last = name
            if _is_cancelled(fields) or follows:
                lines.append(records[index].line)
                was_taken = name in self._taken and "item" not in fields.get("details", ())
                when = {"time": fields["time"]} if "time" in fields else {}
                contents[index] = {"type": "cancel", "id": name, **when} if was_taken else None
                if name and (was_taken or name not in self._taken):
                    self.cancelled.add(name)
                    self._taken.discard(name)
                continue
            if name:
                self._taken.add(name)
                self.cancelled.discard(name)
            if status_in(status := _status(fields)) in ("doubtful", "off"):
                doubtful[records[index].line] = status
        if lines:
            text = f"left out as cancelled: {lines_of(lines)}"
            yield Doubt(text, text)
        if doubtful:
            said = " or ".join(map(quoted, list(dict.fromkeys(doubtful.values()))[:3]))
            text = f"dispatched although the status says {said}: {lines_of(list(doubtful))}"
            yield Doubt(f"status {said}", f"{text}; remove rows that need no visit", loud=True)


def _orders(contents: list[Content]) -> _Rows:
    return [
        (index, fields)
        for index, fields in enumerate(contents)
        if type(fields) is dict and fields.get("type", "order") == "order"
    ]


def _status(fields: Fields) -> str:
    return str(fields.get("details", {}).get("status", ""))


def _is_cancelled(fields: Fields) -> bool:
    """A column `cancelled` may hold a yes, the moment of cancelling, or the reason."""
    if "cancelled" in fields:
        cell = as_text(fields["cancelled"])
        denied = cell_meaning("answer", cell) == "no" or status_in(cell) == "not"
        if not denied and cell.strip("0-:./ T"):  # a database writes 0000-00-00 for never
            return True
    inactive = cell_meaning("answer", fields.get("active", "")) == "no"
    return inactive or status_in(_status(fields)) == "cancelled"


def _unknown_words(orders: _Rows) -> Iterator[Doubt]:
    found: dict[tuple[str, str], dict[str, None]] = {}
    for _, fields in orders:
        for name, header, value in fields.get("unknown", ()):
            found.setdefault((name, header), {})[value] = None
    for (name, header), values in found.items():
        said = ", ".join(map(quoted, list(values)[:3]))
        text = f"{said} under {quoted(header)} {_KNOWN_WORDS[name]}"
        yield Doubt(f"{name} {header}", text, loud=name == "priority")


def _unweighed(
    records: Sequence[Record], contents: list[Content], columns: Sequence[ColumnSet]
) -> Iterator[Doubt]:
    """A missing count may well mean one parcel, but a missing weight does not mean 1 kg."""
    for each in columns:
        for column in each.columns if each.table else ():
            guess = column.guess
            if guess and guess.field == "demand" and guess.measure in ("weight", "volume"):
                lines = [
                    records[index].line
                    for index, fields in _orders(contents)
                    if _lacks(fields, column.amount) and not fields.keys().isdisjoint(PLACE)
                ]
                if lines:
                    text = f"{quoted(column.header.strip())} is empty in {lines_of(lines)}"
                    text += ", so a vehicle may be loaded with more than it can carry"
                    yield Doubt(f"empty {column.header}", text, loud=True)


def _lacks(fields: Fields, amount: str) -> bool:
    demand = fields.get("demand")
    return demand is None or (isinstance(demand, dict) and bool(amount) and amount not in demand)
