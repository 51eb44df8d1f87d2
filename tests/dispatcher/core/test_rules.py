"""Days on a line, whose figures can be checked on paper."""

import pytest

from dispatcher.core.summary import summarise
from dispatcher.simulate import play
from feeds.messages import (
    Cancel,
    ChangeSetting,
    Finish,
    Move,
    Origin,
    ReplanNow,
    Restore,
    Send,
    Withdraw,
)
from tests.dispatcher.days import of, order, run, start


def legs(events):
    return of(events, "depart", "t", "vehicle", "order")


def test_a_vehicle_waits_at_its_last_stop_until_the_day_is_over():
    events = run([order("a", 10), order("b", 15, time=40)], length=100)
    assert legs(events) == [(0, "v1", "a"), (40, "v1", "b"), (100, "v1", None)]
    assert events[-1] == {"type": "end", "t": 115, "distance": 30}


def test_a_full_vehicle_goes_home_and_can_be_loaded_again():
    events = run([order("a", 10, demand=10), order("b", 5, time=30, demand=10)], length=100)
    assert legs(events) == [(0, "v1", "a"), (10, "v1", None), (30, "v1", "b"), (35, "v1", None)]


def test_a_vehicle_goes_home_in_time_for_closing():
    events = run([order("a", 10), order("b", 1, time=200)], closes=100)
    assert legs(events)[1] == (90, "v1", None)


def test_a_committed_stop_stays_though_a_nearer_order_comes():
    events = run([order("far", 20), order("near", 5, time=1)])
    assert of(events, "serve", "order", "t") == [("far", 20), ("near", 35)]


def test_service_and_windows_count_under_workday_rules_only():
    orders = [order("a", 10, opens=30.0, service=5.0), order("b", 12, time=21)]
    assert of(run(orders), "serve", "t") == [30, 37]
    assert of(run(orders, rules="open"), "serve", "t") == [10, 23]


def test_a_van_leaves_no_sooner_than_a_window_needs_and_stays_free_until_then():
    orders = [order("a", 5, opens=1500.0), order("b", 0, 5, time=20, due=60.0)]
    events = run(orders, vehicles=1)
    assert of(events, "hold", "until", "reason")[0] == (1495, "the window is not open yet")
    assert of(events, "serve", "order", "t", "late") == [("b", 25, None), ("a", 1500, None)]


def test_an_order_that_opens_after_closing_time_is_served_with_a_warning():
    events = run([order("a", 5, opens=200.0, origin=Origin("orders.csv", 3))], closes=100)
    [(text, warning)] = of(events, "notice", "text", "warning")
    assert warning and text.startswith("orders.csv:3: order 'a' opens after closing time")
    assert of(events, "serve", "t") == [200]


def test_no_vehicle_drops_out_once_the_day_is_over():
    orders = [order("a", 10), order("b", 30, time=15)]
    assert of(run(orders, unavailable=1, length=20), "unavailable", "t") == [10]
    assert of(run(orders, unavailable=1), "unavailable", "t") == [10]


def test_orders_after_the_cutoff_are_known_from_the_start():
    events = run([order("a", 1, time=50), order("b", 2, time=51)], length=100, cutoff=0.5)
    assert of(events, "order", "order", "t") == [("b", 0), ("a", 50)]


def test_vehicle_speed_changes_times_and_not_distance():
    events = run([order("a", 10)], vehicle_speed=4)
    assert (of(events, "serve", "t"), events[-1]["distance"]) == ([2.5], 20)


@pytest.mark.parametrize(
    ("policy", "times"),
    [
        ("online", [0, 10, 20, 30, 70]),
        ("periodic:50", [0, 50, 100]),
        ("orders:3", [20, 120]),
        ("demand:0.75", [30, 120]),
        ("periodic:50+orders:2", [0, 20, 50, 100]),
    ],
)
def test_each_policy_plans_its_queue_when_it_says(policy, times):
    orders = [order(str(t), 1, time=t, demand=2) for t in (0, 10, 20, 30, 70)]
    assert of(run(orders, policy=policy, length=120), "replan", "t") == times


def test_demand_must_exceed_the_share_and_not_just_reach_it():
    events = run([order("a", 1, demand=7.5)], policy="demand:0.75", length=40)
    assert of(events, "replan", "t", "cause") == [(40, "end of day")]


@pytest.mark.parametrize("policy", ["periodic:500", "orders:10", "demand:0.9"])
@pytest.mark.parametrize("vehicles", [None, 1])
def test_an_order_is_planned_before_waiting_makes_it_late(policy, vehicles):
    events = run([order("a", 30, time=1, due=100.0)], policy=policy, length=400, vehicles=vehicles)
    [served] = of(events, "serve", "t")
    assert 31 < served <= 100


def test_an_order_that_cannot_be_on_time_is_served_late_and_flagged():
    events = run([order("a", 30, due=10.0), order("b", 31, due=10.0)])
    assert of(events, "serve", "vehicle", "late") == [("v1", True), ("v1", True)]
    assert max(of(events, "serve", "t")) <= 32


def test_an_order_too_far_for_closing_time_is_served_all_the_same():
    summary = play(start(closes=50), [order("a", 40)]).summary
    assert (summary.served, summary.late, summary.overtime) == (1, 0, 1)


def test_a_far_future_time_costs_no_empty_ticks():
    events = run([order("a", 1), order("b", 2, time=1e12)], policy="periodic:1")
    assert len(events) < 20


def test_a_vehicle_that_drops_out_drives_home_and_hands_back_its_orders():
    events = run([order("a", 10), order("b", 20), order("c", -1, time=99)], unavailable=1)
    [(first, *_), *_] = of(events, "serve", "order", "t")
    handed_back = of(events, "unavailable", "vehicle", "orders")[0]
    assert handed_back == ("v1", sorted({"a", "b"} - {first}))
    assert events[-1]["distance"] == 62


def test_the_same_orders_make_vehicles_drop_out_whatever_the_policy():
    def unlucky(**options):
        orders = [order(str(n), n % 7 + 1, n % 5, time=3 * n) for n in range(60)]
        events = run(orders, unavailable=0.3, length=999, **options)
        last, found = {}, set()
        for event in events:
            if event["type"] == "serve":
                last[event["vehicle"]] = event["order"]
            elif event["type"] == "unavailable":
                found.add(last[event["vehicle"]])
        return found

    assert unlucky() == unlucky(policy="periodic:20") != unlucky(seed=1)
    assert 8 < len(unlucky()) < 30


ONE_TRIP = "matching"  # a solver that plans only each vehicle's next trip


def test_a_finite_fleet_makes_several_trips_and_says_why_orders_wait():
    orders = [order(name, 10, demand=6) for name in "abc"]
    events = run(orders, vehicles=("Anna",), solver=ONE_TRIP)
    assert of(events, "home", "vehicle", "t") == [("Anna", 20), ("Anna", 40), ("Anna", 60)]
    assert of(events, "unplanned", "orders", "reason") == [(["b", "c"], "no vehicle has room")]


def test_a_short_fleet_takes_the_most_urgent_orders_first():
    orders = [order("easy", 1, demand=6, due=900.0), order("urgent", 20, demand=6, due=25.0)]
    assert of(run(orders, vehicles=1, solver=ONE_TRIP), "serve", "order", "late") == [
        ("urgent", None),
        ("easy", None),
    ]


def test_a_finite_fleet_finishes_the_day_though_every_stop_ends_a_trip():
    events = run([order(name, 5) for name in "abc"], vehicles=1, unavailable=1, length=99)
    assert of(events, "available", "t") == [10, 20, 30]


def test_a_vehicle_withdrawn_on_the_road_hands_back_the_stop_it_was_heading_for():
    events = run([order("a", 10), Withdraw(vehicle="v1", time=4)])
    assert of(events, "unavailable", "orders") == [["a"]]
    assert legs(events) == [(0, "v1", "a"), (4, "v2", "a"), (10, "v1", None), (14, "v2", None)]


def test_a_vehicle_comes_back_into_service_only_at_the_depot():
    messages = [order("a", 10), Withdraw(vehicle="v1", time=4), Restore(vehicle="v1", time=5)]
    events = run(messages, vehicles=1)
    assert of(events, "available", "t") == [20]
    assert of(events, "serve", "t") == [30]


def test_orders_stay_queued_when_no_vehicle_is_in_service():
    outcome = play(start(vehicles=1), [Withdraw(vehicle="v1", time=0), order("a", 1, time=1)])
    assert outcome.state.stuck == {"a": "no vehicle is in service"}
    assert (outcome.summary.open, outcome.summary.finished) == (1, False)


def test_a_cancelled_stop_is_not_served_though_the_vehicle_is_on_its_way():
    events = run([order("a", 10), Cancel(id="a", time=3)])
    assert (of(events, "serve"), events[-1]["distance"]) == ([], 20)


def test_a_patient_vehicle_holds_and_is_still_on_time():
    events = run([order("a", 10)], depart="patient", promise=100)
    [until] = of(events, "hold", "until")
    assert 40 < until <= 90
    assert legs(events)[0] == (until, "v1", "a")


def test_a_patient_vehicle_leaves_at_once_without_a_deadline_or_when_sent():
    assert legs(run([order("a", 10)], depart="patient"))[0][0] == 0
    sent = run([order("a", 10), Send(vehicle="v1", time=7)], depart="patient", promise=100)
    assert legs(sent)[0][0] == 7


def test_holding_vehicles_get_one_last_plan_at_the_cutoff_and_then_leave():
    day = {"length": 400, "closes": "400", "cutoff": 0.5, "rules": "workday"}
    events = run([order("a", 10, time=5)], depart="patient", **day)
    assert of(events, "replan", "t", "cause") == [(5, "policy"), (200, "cutoff")]
    assert legs(events)[0] == (200, "v1", "a")
    assert of(run([order("a", 10, time=5)], **day), "replan", "cause") == ["policy"]


def test_a_patient_van_does_not_hold_when_it_is_needed_for_another_trip():
    orders = [order(name, 20, demand=6) for name in "ab"]
    events = run([*orders, Finish(time=200.0)], depart="patient", promise=100, vehicles=1)
    assert legs(events)[0][0] == 0
    assert not any(late for (late, _) in of(events, "serve", "late", "t"))


def test_a_needed_van_still_does_not_drive_to_a_window_that_is_closed():
    orders = [order(name, 20, demand=6, opens=50.0, due=300.0) for name in "ab"]
    assert legs(run([*orders, Finish(time=400.0)], depart="patient", vehicles=1))[0][0] == 30


def test_late_stops_do_not_wander_between_vehicles():
    orders = [order(str(n), 20 * (-1) ** n, n, time=n, service=9.0, demand=0.1) for n in range(30)]
    summary = play(start(vehicles=2, promise=40), orders).summary
    assert summary.late > 10
    assert summary.reassigned < 10


def test_a_promise_tightens_a_deadline_but_does_not_overrule_a_window():
    orders = [
        order("a", 1, time=5),
        order("b", 1, time=5, due=9.0),
        order("c", 1, 0, 5, opens=90.0),
    ]
    assert of(run(orders, promise="1h"), "order", "order", "due") == [
        ("a", 65),
        ("b", 9),
        ("c", None),
    ]


def test_a_switch_of_policy_takes_effect_at_once_and_keeps_the_queue():
    messages = [order("a", 1, time=1), ChangeSetting(name="policy", value="online", time=5)]
    events = run(messages, policy="orders:10", length=50)
    assert of(events, "setting", "t", "name", "value") == [(5, "policy", "online")]
    assert legs(events)[0] == (5, "v1", "a")


def test_a_replan_can_be_asked_for_and_a_day_ended_early():
    messages = [order("a", 1, time=1), ReplanNow(time=3), Finish(time=9)]
    events = run(messages, policy="orders:10", length=500)
    assert legs(events) == [(3, "v1", "a"), (9, "v1", None)]


def test_a_moved_order_stays_on_its_vehicle_through_replans():
    messages = [
        order("a", 10),
        order("b", 11, time=1),
        Move(id="b", vehicle="v2", time=2),
        order("c", 12, time=3),
    ]
    events = run(messages, depart="patient", promise=200, solver="lns")
    assert dict(of(events, "serve", "order", "vehicle"))["b"] == "v2"


def test_stability_keeps_an_order_where_it_is_unless_moving_saves_enough():
    def reassigned(stability):
        orders = [order(str(n), (n * 37) % 41 - 20, (n * 53) % 43 - 21, time=n) for n in range(40)]
        return play(start(solver="lns", stability=stability), orders).summary.reassigned

    assert reassigned(0) > reassigned(3) >= reassigned(1000) == 0


def test_the_summary_counts_waits_from_placing_to_service():
    summary = summarise(play(start(), [order("a", 10), order("b", 12, time=8)]).state)
    assert (summary.mean_wait, summary.max_wait, summary.p95_wait) == (7, 10, pytest.approx(9.7))
    assert (summary.orders, summary.served, summary.vehicles, summary.replans) == (2, 2, 1, 2)
