import random
from dataclasses import replace

import numpy as np
import pytest

from dispatcher.core.dispatch import Dispatch
from dispatcher.core.planning.forecast.arrivals import expected_arrivals
from dispatcher.core.planning.policies import parse_policy
from dispatcher.core.state import State
from solvers.base import Search
from solvers.forecast import voting
from solvers.forecast.futures import Prospect, SeenOrder, draw
from solvers.routes import Call
from tests.dispatcher.days import delivery, of, order, run, shipment, start
from tests.solvers.mixed_problems import mixed_problem


@pytest.fixture(autouse=True)
def light(monkeypatch):
    for name, value in (("FUTURES", 6), ("ARRIVAL_EFFORT", 10), ("LEAVING_EFFORT", 40)):
        monkeypatch.setattr(voting, name, value)


def waves(seed, times=(60, 120, 180, 240), count=12, make=delivery):
    """Orders far from the depot, a few of them urgent."""
    orders = []
    for time in times:
        luck = random.Random(f"{seed}/{time}")
        for number in range(count):
            place = luck.uniform(20, 30), luck.uniform(-15, 15)
            due = time + luck.choice([70, 200, 260, 320])
            orders.append(make(f"o{time}-{number}", *place, time, due=due))
    return orders


def timeless(events):
    return [{k: v for k, v in e.items() if k != "solver_seconds"} for e in events]


def day(orders, depart="forecast", **options):
    return timeless(run(orders, solver="lns", depart=depart, capacity=20, **options))


def test_it_drives_less_than_leaving_at_once_and_nothing_is_late():
    now, held = (
        [day(waves(seed), depart, orders_until=240) for seed in range(3)]
        for depart in ("now", "forecast")
    )
    assert sum(e[-1]["distance"] for e in held) < sum(e[-1]["distance"] for e in now)
    assert not any(event.get("late") for events in held for event in of(events, "serve"))


def test_a_holding_vehicle_says_until_when_and_why():
    holds = of(day(waves(1), orders_until=240), "hold")
    assert {hold["reason"] for hold in holds} == {"more orders are likely to join its trip"}
    assert all(hold["t"] < hold["until"] <= 240 for hold in holds)


@pytest.mark.parametrize("depart", ["now", "patient", "forecast"])
@pytest.mark.parametrize("make", [delivery, order])
def test_two_days_that_are_equal_up_to_a_moment_have_equal_events_up_to_it(depart, make):
    first = waves(2, (60, 120, 180), make=make)
    one, other = (
        [event for event in day([*first, *later], depart, length=400) if event["t"] < 200]
        for later in (waves(3, (200, 300), make=make), waves(4, (230,), 30, make))
    )
    assert one == other
    assert bool(of(one, "forecast")) == (depart == "forecast")


def test_any_number_of_cores_gives_the_same_day(monkeypatch):
    days = []
    for cores in (1, 3):
        monkeypatch.setattr(voting, "_cores", lambda cores=cores: cores)
        days.append(day(waves(5), orders_until=240))
    assert days[0] == days[1]


@pytest.mark.parametrize("vehicles", [None, 4])
def test_it_serves_every_kind_of_order_in_time(vehicles):
    orders = [
        *waves(6, count=4),
        *(order(f"p{time}", 25, 3, time, due=time + 150) for time in (70, 130, 200)),
        *(shipment(f"s{time}", 20, 28, 5, time, due=time + 170) for time in (80, 150, 210)),
    ]
    events = day(orders, vehicles=vehicles, length=240)
    assert of(events, "forecast")
    assert [event.get("late", False) for event in of(events, "serve")] == [False] * len(orders)


def test_a_window_shorter_than_a_stop_leaves_no_time_to_hold():
    orders = [
        order(f"o{time}", 5, time / 10, time, opens=time + 60, due=time + 80, service=30)
        for time in range(10, 200, 10)
    ]
    events = day(orders, length=400)
    assert of(events, "forecast")
    assert {hold["reason"] for hold in of(events, "hold")} == {"the window is not open yet"}


def test_a_plan_with_no_deadline_is_not_held():
    events = day([delivery(f"o{time}", 5, time=time) for time in (10, 20, 30)], length=100)
    assert not of(events, "hold") + of(events, "forecast")


def arrivals(times, now, policy="online", **options):
    running = Dispatch(State(start(**options)))
    for number, time in enumerate(times):
        running.move_to(time)
        running.receive(order(f"o{number}", 1, time=time))
    return expected_arrivals(running.state, parse_policy(policy), now)


def test_the_horizon_follows_how_orders_arrive():
    batches = arrivals([70] * 50 + [77] * 50 + [84] * 50, 84)
    assert (batches.times[:2], batches.orders) == ((91, 98), 50)
    steady = arrivals(range(1, 31), 30)
    assert steady.times[0] == pytest.approx(34, abs=0.2)
    assert steady.orders == pytest.approx(4)


def test_the_horizon_follows_the_policy_and_ends_with_the_orders():
    assert arrivals(range(1, 31), 30, "periodic:25").times[0] == 50
    assert arrivals(range(1, 31), 30, orders_until=40).times[-1] <= 40
    assert arrivals(range(1, 31), 30, orders_until=30) is None
    assert arrivals([0] * 20, 5) is None


@pytest.mark.parametrize("overdue", [0, 0.5])
def test_a_batch_that_is_overdue_is_still_expected(overdue):
    expected = arrivals([70] * 50 + [77] * 50 + [84] * 50, 91 + overdue, orders_until=140)
    assert expected.times[0] < 94
    assert 45 < expected.orders <= 50


def test_batches_at_uneven_times_count_one_by_one():
    assert arrivals([10] * 50 + [22] * 50 + [31] * 50, 31).orders == pytest.approx(50)


def test_fixed_slots_that_run_out_are_not_taken_to_move_with_the_orders():
    def relative(dues):
        running = Dispatch(State(start()))
        for time in (100, 200, 300, 400):
            running.move_to(time)
            for number, due in enumerate(dues(time)):
                running.receive(order(f"o{time}-{number}", 1, time=time, due=due))
        return expected_arrivals(running.state, parse_policy("online"), 400).relative

    assert not relative(lambda time: [time + 50] * 8 + [600] * 2)
    assert relative(lambda time: [time + 50] * 8 + [time + 200] * 2)


def test_windows_that_have_passed_do_not_lessen_the_orders_of_a_future():
    problem = mixed_problem(0, spare=3)
    passed, to_come = (SeenOrder(0.0, (Call(1, 0.0, problem.now + left),)) for left in (-1, 900))
    prospect = Prospect((passed, to_come), (problem.now + 1,), 40, relative=False)
    assert len(draw(problem, prospect, np.random.default_rng(0))) == 40


def test_a_forecast_with_all_goods_on_the_road_is_no_failure():
    prospect = Prospect((), (90.0,), 1.0, relative=False)
    empty = replace(mixed_problem(0), size=0, calls=(), vehicles=())
    assert voting.advise(empty, prospect, Search()) == ({}, None)
