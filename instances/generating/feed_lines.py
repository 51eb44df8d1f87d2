"""A generated day as the lines of a feed, each with the time at which it is due."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator

from msgspec.structs import asdict

from instances.model import Depot, Instance, Order, Place, Vehicle

TimedLines = Iterator[tuple[float, str]]
SpellTime = Callable[[float], object]

_FIRST = ("id", "place", "demand", "time")  # then the other fields, as the record declares them
_TIMES = {
    *("time", "opens", "due", "pickup_opens", "pickup_due"),
    *("shift_start", "shift_end", "break_opens", "break_due"),
}


def plain_number(value: float) -> float:
    return int(value) if value == int(value) else value


def json_lines(day: Instance, pace: float | None = None, *, fleet: bool = True) -> TimedLines:
    """A fleet line, depots and vehicles, then the orders. `pace` is in ticks a second."""
    figures = {"capacity": day.capacity, "length": day.length, "pace": pace}
    stated = {name: _plain(value) for name, value in figures.items() if value is not None}
    depot = {} if day.depots else {"depot": _coordinates(day.depot, "")}
    yield 0.0, _json({"type": "fleet", **depot, **stated})
    if fleet:
        yield from ((0.0, line) for line in fleet_lines(day))
    yield from order_lines(day)


def fleet_lines(day: Instance, spell_time: SpellTime = plain_number) -> Iterator[str]:
    for depot in day.depots:
        yield _json({"type": "depot", **_fields(depot, spell_time)})
    for vehicle in day.vehicles:
        yield _json({"type": "vehicle", **_fields(vehicle, spell_time)})


def order_lines(day: Instance, spell_time: SpellTime = plain_number) -> TimedLines:
    return ((order.time, _json(_fields(order, spell_time))) for order in day.orders)


def csv_lines(day: Instance) -> TimedLines:
    """A header, then the orders. There is no place for the depot or the vehicles."""
    columns = dict.fromkeys(["id", "x", "y", "demand", "time"])
    for order in day.orders:
        columns |= dict.fromkeys(_fields(order, plain_number))
    yield 0.0, _csv(columns)
    for order in day.orders:
        fields = _fields(order, plain_number)
        yield order.time, _csv(fields.get(column, "") for column in columns)


def _fields(record: Order | Vehicle | Depot, spell_time: SpellTime) -> dict[str, object]:
    """What the record states, under the names that a feed uses."""
    values, fields = asdict(record), dict[str, object]()
    for name, value in ({n: values[n] for n in _FIRST if n in values} | values).items():
        if isinstance(value, Place):
            fields |= _coordinates(value, "" if name == "place" else f"{name}_")
        elif name in _TIMES and value is not None:
            fields[name] = spell_time(value)
        elif value:
            fields[name] = _plain(value)
    return fields


def _coordinates(place: Place, prefix: str) -> dict[str, object]:
    pair = {"lat": place.y, "lon": place.x} if place.geographic else {"x": place.x, "y": place.y}
    return {prefix + name: plain_number(value) for name, value in pair.items()}


def _plain(value: object) -> object:
    if isinstance(value, dict):
        return {name: _plain(part) for name, part in value.items()}
    return plain_number(value) if isinstance(value, float) else value


def _json(fields: object) -> str:
    return json.dumps(fields, separators=(",", ":"))


def _csv(cells: Iterable[object]) -> str:
    line = io.StringIO()
    flat = (",".join(cell) if isinstance(cell, tuple) else cell for cell in cells)
    csv.writer(line, lineterminator="").writerow(flat)
    return line.getvalue()
