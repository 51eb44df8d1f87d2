"""A generated day as the lines of a feed, each with the time at which it is due."""

import json
from collections.abc import Iterator

from instances.model import Instance

TimedLines = Iterator[tuple[float, str]]


def json_lines(day: Instance, pace: float | None = None) -> TimedLines:
    """A fleet line, then the orders. `pace` states the ticks a second of a paced feed."""
    depot = {"x": _plain(day.depot.x), "y": _plain(day.depot.y)}
    figures = {"capacity": day.capacity, "length": day.length, "pace": pace}
    stated = {name: _plain(value) for name, value in figures.items() if value is not None}
    yield 0.0, _json({"type": "fleet", "depot": depot, **stated})
    for order, row in zip(day.orders, _rows(day), strict=True):
        yield order.time, _json(row)


def csv_lines(day: Instance) -> TimedLines:
    """A header, then the orders. There is no place for the depot or the capacity."""
    yield 0.0, ",".join(_columns(day))
    for order, row in zip(day.orders, _rows(day), strict=True):
        yield order.time, ",".join(map(str, row.values()))


def _columns(day: Instance) -> list[str]:
    served = any(order.service for order in day.orders)
    return ["id", "x", "y", "demand", "time", *(["service"] if served else [])]


def _rows(day: Instance) -> Iterator[dict[str, object]]:
    columns = _columns(day)
    for order in day.orders:
        figures = (order.place.x, order.place.y, order.demand, order.time, order.service)
        yield dict(zip(columns, [order.id, *map(_plain, figures)], strict=False))


def _json(fields: object) -> str:
    return json.dumps(fields, separators=(",", ":"))


def _plain(value: float) -> float:
    return int(value) if value == int(value) else value
