"""Rows that are not simply one order each: depots, other dates, cancelled ones, parts of one."""

from collections.abc import Iterator, Sequence

from feeds.fields.columns import PLACE
from feeds.fields.rows import Fields, read_answer
from feeds.fields.to_message import read_count
from feeds.fields.values import as_text, quoted
from feeds.fields.words import cell_meaning, meanings, words_of
from feeds.formats.records import Record
from feeds.formats.table import Row
from feeds.reading import Reading
from feeds.sheets.columns import ColumnSet
from feeds.sheets.dates import DateFilter
from feeds.sheets.doubts import Doubt, lines_of
from feeds.sheets.joining import Joiner, id_of
from instances.model import InputError

# What a record gives: a message's fields, several messages', why it is rejected, or nothing.
Content = Fields | list[Fields] | InputError | None
_Rows = list[tuple[int, Fields]]  # by index among the records


class Selection:
    def __init__(self, reading: Reading, whole: bool) -> None:
        self.cancelled: set[str] = set()
        self._reading = reading
        self._dates = DateFilter(reading, whole)
        self._joiner = Joiner()
        self._taken: set[str] = set()  # ids of orders that a later row could cancel
        self._depots = self._orders = 0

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
        if "count" in used:
            _repeat_vehicles(contents)
        if in_table:
            doubts += self._take_depots(records, contents, used)
        if not self._reading.by_words:
            return doubts
        if "type" in used or "kind" in used:
            doubts += _unknown_kinds(_orders(contents))
        if "status" in used or "cancelled" in used:
            doubts += self._leave_out_cancelled(records, contents)
        joined = (
            self._joiner.join(records, contents, _orders(contents), used, marks) if in_table else []
        )
        return [*doubts, *joined, *self._dates.apply(contents, _orders, columns)]

    def _take_depots(
        self, records: Sequence[Record], contents: list[Content], used: set[str]
    ) -> Iterator[Doubt]:
        """One depot row gives the day's depot. Several, or one that orders name, have names."""
        found = []
        for index, fields in enumerate(contents):
            if (
                isinstance(fields, dict)
                and (row := records[index].content)
                and isinstance(row, Row)
                and row.table
            ):
                try:
                    if fields.get("type") == "depot" or self._is_depot(fields):
                        found.append((index, fields))
                except InputError as error:
                    contents[index] = error
        self._depots += len(found)
        named = (
            self._depots > 1
            or self._reading.of_vehicles
            or "start_lat" in used
            or any(isinstance(each, dict) and "depot" in each for each in contents)
        )
        for index, fields in found:
            if fields.get("type") != "depot":
                name = fields.get("id", fields.get("details", {}).get("name", "depot"))
                fields = {"id": name, **{axis: fields[axis] for axis in PLACE if axis in fields}}
                text = (
                    f"line {records[index].line} is a depot, not an order; only its place is used"
                )
                yield Doubt(text, text)
            contents[index] = fields | {
                "type": "depot" if named and self._reading.by_words else "fleet"
            }

    def _is_depot(self, fields: Fields) -> bool:
        if "type" in fields or not self._reading.by_words:
            return False
        self._orders += 1
        if "is_depot" in fields:
            return read_answer(fields["is_depot"], "is_depot")
        if "kind" in fields:
            return cell_meaning("kind", fields["kind"]) == "depot"
        demand = fields.get("demand")
        empty = demand in ("0", "0.0", 0) or (isinstance(demand, dict) and not any(demand.values()))
        if not empty and (self._orders > 1 or demand is not None):
            return False
        names = [as_text(fields.get("id", "")), fields.get("details", {}).get("name", "")]
        if not empty:
            return any(cell_meaning("kind", name) == "depot" for name in names)
        return any("depot" in meanings(word) for name in names for word in words_of(name))

    def _leave_out_cancelled(
        self, records: Sequence[Record], contents: list[Content]
    ) -> Iterator[Doubt]:
        orders, lines, done = _orders(contents), [], []
        marked = {index for index, fields in orders if _is_cancelled(fields)}
        last = ""
        for index, fields in orders:
            name = id_of(fields)
            # Further line items of a cancelled order often say nothing but its id.
            follows = name == last and name in self.cancelled and fields.keys().isdisjoint(PLACE)
            last = name
            if index in marked or follows:
                lines.append(records[index].line)
                was_taken = name in self._taken and "item" not in fields.get("details", ())
                contents[index] = {"type": "cancel", "id": name} if was_taken else None
                if was_taken and "time" in fields:
                    contents[index] = {"type": "cancel", "id": name, "time": fields["time"]}
                if name and (was_taken or name not in self._taken):
                    self.cancelled.add(name)
                    self._taken.discard(name)
                continue
            if name:
                self._taken.add(name)
                self.cancelled.discard(name)
            if cell_meaning("status", fields.get("details", {}).get("status", "")) == "done":
                done.append(records[index].line)
        if lines:
            text = f"left out as cancelled: {lines_of(lines)}"
            yield Doubt(text, text)
        if done:
            text = f"dispatched although the status says delivered: {lines_of(done)}"
            yield Doubt("delivered", f"{text}; remove such rows if they are done", loud=True)


def _orders(contents: list[Content]) -> _Rows:
    return [
        (index, fields)
        for index, fields in enumerate(contents)
        if isinstance(fields, dict) and fields.get("type", "order") == "order"
    ]


def _is_cancelled(fields: Fields) -> bool:
    if "cancelled" in fields and cell_meaning("answer", fields["cancelled"]) != "no":
        return True
    return cell_meaning("status", fields.get("details", {}).get("status", "")) == "cancelled"


def _unknown_kinds(orders: _Rows) -> Iterator[Doubt]:
    unknown = dict.fromkeys(f["unknown_kind"] for _, f in orders if "unknown_kind" in f)
    for header in dict.fromkeys(header for header, _ in unknown):
        values = [quoted(value) for each, value in unknown if each == header]
        text = f"{', '.join(values[:3])} under {quoted(header)} is no kind of order that we know"
        yield Doubt(
            f"kind {header}", f"{text}, so --kind applies; they are pickup, delivery and shipment"
        )


def _repeat_vehicles(contents: list[Content]) -> None:
    """A row with a `count` stands for so many vehicles, which are numbered."""
    for index, fields in enumerate(contents):
        if isinstance(fields, dict) and "count" in fields and "id" in fields:
            try:
                count, name = read_count(fields["count"], "count"), as_text(fields["id"])
            except InputError as error:
                contents[index] = error
                continue
            if count > 1:
                contents[index] = [fields | {"id": f"{name}-{n}"} for n in range(1, count + 1)]
