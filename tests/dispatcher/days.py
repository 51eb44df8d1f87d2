"""Small days to test with, and a check of their logs that shares no code with the core."""

import json
import math
import runpy
from collections import Counter, defaultdict
from functools import cache

from dispatcher.log import encode
from dispatcher.options import Options
from dispatcher.simulate import play
from feeds.fields.times import Timebase
from feeds.messages import Fleet, NewOrder
from instances.model import Place
from tests.conftest import SHARED


def order(name, x, y=0, time=0.0, **more):
    return NewOrder(id=name, place=Place(float(x), float(y)), time=float(time), **more)


def start(length=None, capacity=10, **options):
    fleet = Fleet(depot=Place(0.0, 0.0), capacity=capacity, length=length)
    return Options(**{"solver": "insertion", **options}).start(fleet, Timebase(), geographic=False)


def run(messages, **options):
    """The events of a replay, as the log has them."""
    outcome = play(start(**options), messages)
    events = as_logged(outcome.events)
    if outcome.summary.finished:
        audit(events)
    return events


def as_logged(events):
    return [json.loads(line) for line in encode(events).splitlines()]


def read(path):
    """The whole lines of a log, which may still be growing."""
    data = path.read_bytes() if path.exists() else b""
    return [json.loads(line) for line in data.split(b"\n")[:-1]]


def of(events, kind, *keys):
    found = [event for event in events if event["type"] == kind]
    if len(keys) == 1:
        return [event[keys[0]] for event in found]
    return [tuple(event.get(key) for key in keys) for event in found] if keys else found


def timeless(events):
    return [{k: v for k, v in event.items() if k != "solver_seconds"} for event in events]


def audit(events):
    """Every order is served once, no vehicle is overloaded, and no committed stop moves."""
    first, last = events[0], events[-1]
    assert (first["type"], last["type"]) == ("start", "end")
    assert [event["t"] for event in events] == sorted(event["t"] for event in events)
    demand = dict(of(events, "order", "order", "demand"))
    closed = Counter(of(events, "serve", "order") + of(events, "cancel", "order"))
    assert closed == Counter(of(events, "order", "order")) == Counter(set(demand))
    load, heading = defaultdict(float), {}
    for event in events:
        kind, vehicle = event["type"], event.get("vehicle")
        if kind == "depart":
            assert first.get("confirmed") or heading.get(vehicle) is None
            heading[vehicle] = event["order"]
        elif kind == "serve":
            assert heading.pop(vehicle) == event["order"]
            load[vehicle] += demand[event["order"]]
            assert load[vehicle] <= first["capacity"] + 1e-9
        elif kind == "home":
            load[vehicle] = 0.0
        elif kind == "unavailable":
            heading.pop(vehicle, None)
        elif kind == "cancel":
            heading = {name: stop for name, stop in heading.items() if stop != event["order"]}
        elif kind == "plan" and not first.get("confirmed"):
            planned = {stop for route in event["routes"].values() for stop in route}
            assert not planned & set(heading.values())
    assert math.isclose(last["distance"], sum(of(events, "depart", "distance")), abs_tol=1e-6)
    if (SHARED / "referee.py").exists():
        refereed(events)


def refereed(events):
    day = referee()["Day"](events[0])
    for event in events[1:]:
        day.apply(event)
    assert day.ended
    return day


@cache
def referee():
    return runpy.run_path(str(SHARED / "referee.py"))
