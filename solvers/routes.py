"""When a vehicle reaches each stop of a route, and with what load. Nothing else works this out,
apart from the compiled searches, which are tested against it."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

# The distance and the ticks between two places, which are a problem's nodes or a day's sites.
Leg = Callable[[Any, Any], tuple[float, float]]


class Call(NamedTuple):
    """What one stop asks of a vehicle."""

    place: Any
    opens: float = 0.0
    due: float = math.inf
    service: float = 0.0
    demand: float = 0.0


class Schedule(NamedTuple):
    arrives: list[float]  # the lists have an entry for each call
    starts: list[float]
    loads: list[float]  # after the call
    ends: float  # when the vehicle is at the route's end
    distance: float


def schedule(
    leg: Leg, here: Any, time: float, calls: Sequence[Call], end: Any, load: float = 0.0
) -> Schedule:
    """The route of a vehicle that leaves `here` at `time` and never holds."""
    arrives, starts, loads, length = [], [], [], 0.0
    for call in calls:
        distance, ticks = leg(here, call.place)
        load += call.demand
        arrives.append(time + ticks)
        starts.append(max(time + ticks, call.opens))
        loads.append(load)
        here, time, length = call.place, starts[-1] + call.service, length + distance
    distance, ticks = leg(here, end)
    return Schedule(arrives, starts, loads, time + ticks, length + distance)


def latest_departure(leg: Leg, here: Any, calls: Sequence[Call], end: Any, closes: float) -> float:
    """The last moment to leave `here` that meets every deadline and ends by `closes`."""
    latest, onward = closes, end
    for call in reversed(calls):
        latest = min(call.due, latest - (leg(call.place, onward)[1] + call.service))
        onward = call.place
    return latest - leg(here, onward)[1]
