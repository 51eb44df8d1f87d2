"""A generated day as the lines of a feed, each with the time at which it is due."""

import json
from collections.abc import Iterator

from instances.lines import spell
from instances.model import Instance

TimedLines = Iterator[tuple[float, str]]


def json_lines(day: Instance, pace: float | None = None) -> TimedLines:
    """A fleet line, then the orders. `pace` states the ticks a second of a paced feed."""
    depot = {"x": _plain(day.depot.x), "y": _plain(day.depot.y)}
    figures = {"capacity": day.capacity, "length": day.length, "pace": pace}
    stated = {name: _plain(value) for name, value in figures.items() if value is not None}
    yield 0.0, _json({"type": "fleet", "depot": depot, **stated})
    columns = _columns(day)
    for id_, values in _rows(day):
        yield values["time"], _json({"id": id_} | {name: _plain(values[name]) for name in columns})


def csv_lines(day: Instance) -> TimedLines:
    """A header, then the orders. There is no place for the depot or the capacity."""
    columns = _columns(day)
    yield 0.0, ",".join(["id", *columns])
    for id_, values in _rows(day):
        yield values["time"], ",".join([id_, *(spell(values[name]) for name in columns)])


def _columns(day: Instance) -> list[str]:
    served = any(order.service for order in day.orders)
    return ["x", "y", "demand", "time", *(["service"] if served else [])]


def _rows(day: Instance) -> Iterator[tuple[str, dict[str, float]]]:
    for order in day.orders:
        place = {"x": order.place.x, "y": order.place.y}
        yield (
            order.id,
            place | {"demand": order.demand, "time": order.time, "service": order.service},
        )


def _json(fields: object) -> str:
    return json.dumps(fields, separators=(",", ":"))


def _plain(value: float) -> float:
    return int(value) if value == int(value) else value
