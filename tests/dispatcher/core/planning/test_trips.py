"""What a plan aims for, on days that can be checked on paper."""

import random
from collections import Counter

import pytest

from feeds.messages import ChangeSetting
from tests.dispatcher.days import delivery, of, order, run, run_fleet, shipment, van

BOTH = pytest.mark.parametrize("solver", ["lns", "insertion"])


def served(events):
    return [(event["order"], event["vehicle"]) for event in of(events, "serve")]


@BOTH
def test_one_plan_covers_all_the_trips_of_a_limited_fleet(solver):
    orders = [order(name, x, demand=6) for name, x in (("a", 3), ("b", 4), ("c", 5))]
    events = run(orders, vehicles=1, solver=solver)
    assert sorted(of(events, "plan")[0]["trips"]["v1"]) == [["a"], ["b"], ["c"]]
    assert (len(of(events, "replan")), events[-1]["distance"]) == (1, 24)


@BOTH
def test_trips_that_cost_the_same_are_shared_among_idle_vans(solver):
    events = run([delivery(name, 5, demand=9) for name in "abc"], vehicles=3, solver=solver)
    assert {event["t"] for event in of(events, "serve")} == {5}


@BOTH
def test_the_higher_priority_is_on_time_where_only_one_can_be(solver):
    orders = [order("low", 10, due=10), order("high", -12, due=12, priority=1)]
    assert [name for name, _ in served(run(orders, vehicles=1, solver=solver))] == ["high", "low"]


@BOTH
def test_the_higher_priority_is_served_where_the_range_allows_one(solver):
    orders = [order("low", 5), order("high", -9, priority=2)]
    events = run_fleet([van("Anna", max_distance=20), *orders], solver=solver)
    assert (served(events), events[-1]["left"]) == ([("high", "Anna")], ["low"])


@BOTH
def test_stops_at_one_place_follow_each_other(solver):
    places = {"a": 3, "far": 9, "b": 3, "mid": 6, "c": 3, "other": 6}
    events = run([delivery(name, x) for name, x in places.items()], vehicles=1, solver=solver)
    assert sum(event["distance"] > 0 for event in of(events, "depart")) == 4


def test_the_cheaper_vehicle_gets_the_route_however_it_began():
    fleet = [van("truck", capacity=40, fixed_cost=30), van("car", capacity=5, fixed_cost=20)]
    fleet.append(van("car2", capacity=5, fixed_cost=20, distance_cost=3))
    events = run_fleet(
        [*fleet, *(delivery(f"o{n}", 20, n, demand=4) for n in range(6))], solver="lns"
    )
    assert {vehicle for _, vehicle in served(events)} == {"truck"}


def test_a_cost_of_waiting_sends_two_couriers_where_one_would_drive_less():
    day = [van("a"), van("b"), shipment("east", 1, 9), shipment("west", -1, -9)]
    assert [e["t"] for e in of(run_fleet(day, solver="lns", wait_cost=100), "serve")] == [9, 9]


def test_lns_stands_in_only_while_the_chosen_solver_cannot_cope():
    day = [
        order("a", 3),
        shipment("s", 1, 4, time=20),
        order("b", 2, time=60),
        order("c", 2, time=90),
    ]
    events = run([*day, ChangeSetting(name="stability", value="0", time=1)], solver="matching")
    assert [e["solver"] for e in of(events, "replan")][:2] == ["matching", "lns"]
    assert of(events, "replan")[-1]["solver"] == "matching"
    assert [e["text"] for e in of(events, "notice")] == [
        "matching does not handle shipments, so lns stands in"
    ]
    assert not of(events, "fallback")


@BOTH
def test_many_trips_with_no_deadline_are_spread_over_the_fleet(solver):
    luck = random.Random(1)
    day = [delivery(f"o{n}", luck.uniform(-9, 9), luck.uniform(-9, 9)) for n in range(120)]
    stops = Counter(vehicle for _, vehicle in served(run(day, vehicles=4, solver=solver)))
    assert len(stops) == 4
    assert max(stops.values()) <= 50
