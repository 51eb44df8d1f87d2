"""Naming the columns that are not used, loudly where one looks like something that is missing."""

from collections.abc import Callable, Iterator, Sequence

from feeds.fields.agreement import is_digits, is_number, is_place, reads
from feeds.fields.amounts import MEASURES, amount_name, without_unit
from feeds.fields.columns import FIELDS, PLACE, WINDOWS
from feeds.fields.headers import Basis, guesses, header_meanings, listed
from feeds.fields.matching import Column
from feeds.fields.values import as_text, quoted
from feeds.fields.windows import split_window
from feeds.fields.words import plain
from feeds.fields.written_times import Span, read_written, stamp_in
from feeds.reading import Reading
from feeds.sheets.columns import ColumnSet
from feeds.sheets.doubts import Doubt, flag

MOST_NAMED = 40
# Numbers under such a header are neither amounts nor times.
_SOMETHING_ELSE = {"other", "phone", "address", "cost", "distance", "speed", "status", "name"}
_UNKNOWN_NAMES = {
    "vehicle": "is no vehicle of this day; name yours with --vehicles or --fleet",
    "depot": "is no depot of this day; describe yours with --fleet",
    "needs": "is no skill of this day's vehicles; give them theirs with --fleet",
}


def unused_columns(columns: ColumnSet, reading: Reading, said: set[str]) -> Iterator[Doubt]:
    """`said` holds the subjects that have been spoken of, and gains those named here."""
    quiet = []
    for number, (column, values) in enumerate(zip(columns.columns, columns.values, strict=True), 1):
        name = column.header.strip() or f"column {number}"
        if column.guess or not values or (subject := f"{columns.topic} {column.header}") in said:
            continue
        if text := _Unused(column, values, columns, reading).what_it_may_be():
            yield Doubt(subject, f"{quoted(name)} is not used, but {text}", loud=True)
        else:
            quiet.append(name)
            said.add(subject)
    if quiet:
        kept = ", and kept as details" if columns.topic == "order" else ""
        text = f"not used{kept}: {listed(quiet, MOST_NAMED)}"
        yield Doubt(text, text)


class _Unused:
    def __init__(
        self, column: Column, values: Sequence[object], columns: ColumnSet, reading: Reading
    ) -> None:
        self._header, self._rivals, self._values = column.header, column.rivals, values
        self._columns, self._reading, self._fields = columns, reading, FIELDS[columns.topic]
        self._meant = header_meanings(column.header)
        self._guesses = guesses(column.header, columns.topic, reading)
        self._used = {each.guess.field: each for each in columns.filled()}
        stated = {end for name in self._used for end in (name, *WINDOWS.get(name, ()))}
        refused = {name for name, header in reading.columns.items() if not header}
        self._empty = self._fields.keys() - stated - refused
        of_orders = columns.topic == "order"
        self._amount, self._window = ("demand", "window") if of_orders else ("capacity", "shift")
        self._other_place = "pickup" if of_orders else "start"

    def what_it_may_be(self) -> str | None:
        if self._columns.topic == "other" or not self._header.strip():
            return None
        return (
            self._a_name()
            or self._a_place()
            or self._a_time()
            or self._an_amount()
            or self._a_field()
        )

    def _most(self, test: Callable[[object], object]) -> bool:
        return 2 * sum(bool(test(value)) for value in self._values) >= len(self._values)

    def _take(self, what: str, key: str) -> str | None:
        if key.partition(".")[0] not in self._empty and "." not in key:
            return None
        return (
            f"looks like {what}, and no column gives {key}; take it with {flag(key, self._header)}"
        )

    def _a_name(self) -> str | None:
        for guess in self._guesses:
            if guess.field in self._empty and guess.field in _UNKNOWN_NAMES:
                return f"{quoted(as_text(self._values[0]))} {_UNKNOWN_NAMES[guess.field]}"
        return None

    def _a_place(self) -> str | None:
        axis = next((axis for axis in PLACE if axis in self._meant), None)
        if any(
            name.startswith(self._other_place)
            for name in self._used
            if "x" in name or "lat" in name
        ):
            return None
        if self._most(is_place) and not self._most(is_number):
            return self._take("a place", self._other_place)
        if axis and self._most(is_number):
            return self._take("a place", f"{self._other_place}_{axis}")
        return None

    def _a_time(self) -> str | None:
        if self._meant & _SOMETHING_ELSE:
            return None
        end = WINDOWS[self._window]["start" not in self._meant]
        if self._most(lambda cell: reads(split_window, cell, "")) and "id" not in self._meant:
            return self._take("a time window", self._window) if end in self._empty else None
        if self._most(lambda cell: is_digits(cell) or stamp_in(cell)):
            return self._take("a time", end)
        of_times = self._meant & {"time", "duration", "service", "window", "end", "start"}
        if (of_times and self._most(is_number)) or self._most(_is_duration):
            in_window = self._meant & {"window", "start", "end"} or "service" not in self._fields
            return self._take("a time", end if in_window else "service")
        return None

    def _an_amount(self) -> str | None:
        name, amounts = self._amount, self._reading.amounts
        if not self._most(lambda cell: is_number(without_unit(cell)[0])):
            return None
        measured = next((g for g in self._guesses if g.field == name and g.measure), None)
        if measured and (first := self._used.get(name)):
            unit = amount_name(measured.measure, measured.unit)
            if amounts:
                return f"is an amount that has no capacity; add {unit}=… to --capacity"
            other = amount_name(first.guess.measure, first.guess.unit) or plain(first.header)
            if first.guess.basis != Basis.CHOSEN and unit != other:
                return (
                    f"is an amount, and {name} is read from {quoted(first.header)}; choose with"
                    f" {flag(name, self._header)}, or count both with --capacity {other}=…,{unit}=…"
                )
        sure = self._meant & {*MEASURES, "amount"} and "other" not in self._meant
        if not sure and self._meant & {*_SOMETHING_ELSE, *PLACE, "id", "time", "date", "duration"}:
            return None
        held = {
            each.amount for each in self._columns.columns if each.guess and each.guess.field == name
        }
        lacking = [] if "" in held else [amount for amount in amounts if amount not in held]
        return self._take("an amount", f"{name}.{lacking[0]}" if lacking else name)

    def _a_field(self) -> str | None:
        """Its header names a field, but another column has that, or its values do not fit."""
        weighty = ("amount", "time", "duration", "window")
        for guess in self._rivals:
            ends = (guess.field, *WINDOWS.get(guess.field, ()))
            first = next((self._used[name] for name in ends if name in self._used), None)
            if (
                first
                and first.guess.basis != Basis.CHOSEN
                and self._fields[guess.field].holds in weighty
            ):
                return (
                    f"could be the {guess.field} as well as {quoted(first.header)};"
                    f" choose with {flag(guess.field, self._header)}"
                )
        for guess in self._guesses[:1]:
            holds = self._fields[guess.field].holds
            named = holds in ("amount", "duration", "priority") or self._meant & {"window", "time"}
            if named and guess.field in self._empty and not self._rivals:
                return f"{quoted(as_text(self._values[0]))} cannot be read as the {guess.field}"
        return None


def _is_duration(cell: object) -> bool:
    return reads(read_written, cell, "") and isinstance(read_written(cell, ""), Span)
