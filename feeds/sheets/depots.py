"""Rows of a table that are depots, not orders."""

from collections.abc import Iterator, Sequence
from typing import Any

from feeds.fields.amounts import is_nothing
from feeds.fields.columns import PLACE
from feeds.fields.rows import Fields, read_answer
from feeds.fields.values import as_text, quoted
from feeds.fields.words import cell_meaning, meanings, words_of
from feeds.formats.records import Record
from feeds.formats.table import Row
from feeds.reading import Reading
from feeds.sheets.doubts import Doubt
from instances.model import InputError


class DepotRows:
    """One depot row gives the day's depot. Several, or one that orders name, have names."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._places: set[str] = set()
        self._rows = 0
        self._doubts: list[Doubt] = []

    def take(
        self, records: Sequence[Record], contents: list[Any], used: set[str]
    ) -> Iterator[Doubt]:
        found = []
        marked = not used.isdisjoint(("type", "kind", "is_depot"))
        for index, fields in enumerate(contents):
            if type(fields) is not dict:
                continue
            if self._rows and not marked and not is_nothing(fields.get("demand", 1)):
                continue
            record = records[index]
            if (isinstance(row := record.content, Row) and row.table) or "is_depot" in fields:
                try:
                    if fields.get("type") == "depot" or self._is_depot(fields, record.line):
                        found.append((index, fields))
                except InputError as error:
                    contents[index] = error
        yield from self._doubts
        self._doubts = []
        if not found:
            return
        known = set(self._places)
        self._places.update(_place(fields) for _, fields in found)
        named = self._reading.by_words and (
            len(self._places) > 1
            or self._reading.of_vehicles
            or "start_lat" in used
            or any(isinstance(each, dict) and "depot" in each for each in contents)
        )
        for index, fields in found:
            # A route's first and last rows are often the same depot.
            again = _place(fields) in known and fields.get("type") != "depot"
            known.add(_place(fields))
            if fields.get("type") != "depot":
                name = fields.get("id", _name(fields) or "depot")
                fields = {"id": name, **{axis: fields[axis] for axis in PLACE if axis in fields}}
                line = records[index].line
                text = f"line {line} is a depot, not an order; only its place is used"
                yield Doubt(text, text)
            contents[index] = None if again else fields | {"type": "depot" if named else "fleet"}

    def _is_depot(self, fields: Fields, line: int) -> bool:
        if not self._reading.by_words:
            return False
        if "type" in fields:  # the message that ends a day has no place
            ends = str(fields["type"]).strip().lower() == "end"
            return ends and not fields.keys().isdisjoint(PLACE)
        self._rows += 1
        if "is_depot" in fields:
            return read_answer(fields["is_depot"], "is_depot")
        if "kind" in fields:
            return cell_meaning("kind", fields["kind"]) == "depot"
        first, demand = self._rows == 1, fields.get("demand")
        empty = demand is not None and is_nothing(demand)
        if not (empty or first):
            return False
        names = [as_text(fields.get("id", "")), _name(fields)]
        hint = next((name for name in names if _speaks_of_a_depot(name)), None)
        # So the tables of the routing literature begin, whether they count from 0 or from 1.
        leads = names[0] == "0" or (names[0] == "1" and is_nothing(fields.get("service", 1)))
        if empty and (hint or (first and leads)):
            return True
        if any(cell_meaning("kind", name) == "depot" for name in names) and demand is None:
            return True
        if first and (hint or empty):
            sign = f"is called {quoted(hint)}" if hint else "has a demand of 0"
            text = (
                f"line {line} {sign}, but is read as an order; if it is the depot, give it"
                " the kind depot, or a column is_depot that says yes"
            )
            self._doubts.append(Doubt("first row", text, loud=True))
        return False


def _name(fields: Fields) -> str:
    return str(fields.get("details", {}).get("name", ""))


def _place(fields: Fields) -> str:
    return str([fields.get(axis) for axis in PLACE])


def _speaks_of_a_depot(name: str) -> bool:
    return any("depot" in meanings(word) for word in words_of(name))
