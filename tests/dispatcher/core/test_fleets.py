"""Vehicles that differ, on a line."""

import pytest

from feeds import messages as msg
from instances.model import Place
from tests.dispatcher.days import delivery, of, order, run, run_fleet, shipment, van


def legs(events):
    return of(events, "depart", "t", "order")


def test_a_vehicle_waits_for_its_shift_and_drives_at_its_own_speed():
    events = run_fleet([van("Anna", shift_start=30.0, speed_factor=2.0), order("a", 10)])
    assert legs(events) == [(30, "a"), (35, None)]


def test_only_a_vehicle_with_the_skill_takes_the_order():
    fleet = [van("Anna"), van("Bo", skills=("cold",), fixed_cost=500.0)]
    assert of(run_fleet([*fleet, order("a", 5, needs=("cold",))]), "serve", "vehicle") == ["Bo"]


def test_an_order_that_no_vehicle_can_take_is_left_with_a_warning_and_a_reason():
    events = run_fleet([van("Anna"), order("a", 5, needs=("crane",)), order("b", 1)])
    assert "needs the skill 'crane'" in of(events, "notice", "text")[0]
    assert "crane" in of(events, "unplanned", "reason")[0]
    assert (of(events, "serve", "order"), events[-1]["left"]) == (["b"], ["a"])


def test_a_vehicle_that_comes_later_takes_what_was_stuck():
    later = van("Bo", time=20, capacity=50.0)
    events = run_fleet([van("Anna"), order("a", 5, demand=30), later])
    assert of(events, "serve", "vehicle", "t") == [("Bo", 25)]


def test_a_vehicle_stays_within_its_range():
    events = run_fleet([van("Anna", max_distance=25.0), order("a", 10), order("b", -10, time=1)])
    assert events[-1]["left"] == ["b"]


def test_a_vehicle_starts_and_ends_where_it_says():
    home = van("Anna", start=Place(4.0, 0.0), end=Place(12.0, 0.0))
    events = run_fleet([home, order("a", 10)])
    assert of(events, "depart", "distance", "to") == [(6, None), (2, "end")]
    assert of(events, "off", "t") == [8]


def test_a_day_of_shipments_needs_no_depot():
    events = run_fleet([van("Anna"), shipment("a", 3, 9), delivery("b", 1)], has_depot=False)
    assert (of(events, "vehicle", "end"), events[-1]["distance"]) == (["anywhere"], 9)
    assert "this day has none" in of(events, "reject", "reason")[0]


def test_a_courier_who_drops_out_with_no_depot_leaves_the_goods_where_the_leg_ends():
    out = msg.Withdraw(vehicle="Anna", time=4)
    fleet = [van("Anna"), van("Bo", start=Place(20.0, 0.0))]
    events = run_fleet([*fleet, shipment("a", 3, 9), out], has_depot=False)
    assert of(events, "stranded", "t", "x") == [(9, 9)]
    assert of(events, "serve", "vehicle") == ["Bo"]


def test_the_break_is_taken_within_its_window():
    rested = van("Anna", break_opens=15.0, break_due=25.0, break_length=30.0)
    events = run_fleet([rested, *(order(str(x), x, service=5.0) for x in (10, 20, 30))])
    [(starts, until)] = of(events, "break", "t", "until")
    assert 15 <= starts <= 25 and until == starts + 30


def test_an_idle_vehicle_takes_its_break_so_that_a_later_trip_misses_none():
    rested = van("Anna", break_opens=50.0, break_due=60.0, break_length=10.0)
    events = run_fleet([rested, delivery("a", 5), delivery("b", 5, time=100)])
    assert of(events, "break", "t") == [50]


def test_a_break_that_is_asked_for_comes_after_the_current_stop():
    asked = msg.TakeBreak(vehicle="v1", length=20, time=3)
    events = run([order("a", 10, service=2.0), order("b", 15, time=1), asked], vehicles=1)
    assert of(events, "break", "t", "until") == [(12, 32)]
    assert of(events, "serve", "t") == [10, 37]


def test_a_vehicle_with_limited_hours_leaves_as_late_as_spares_it_waiting():
    orders = [order("a", 10, due=95.0), order("b", 20, opens=100.0)]
    events = run_fleet([van("Anna", max_time=45.0), *orders])
    left, back = legs(events)[0][0], of(events, "home", "t")[-1]
    assert back - left <= 45


def test_a_second_message_changes_only_what_it_states():
    first = van("Anna", capacity=20.0, skills=("cold",))
    events = run_fleet([first, order("a", 1), van("Anna", time=5, shift_end=90.0)])
    assert of(events, "vehicle", "capacity", "skills", "shift_end")[1] == (20, ["cold"], 90)


def test_a_driver_named_by_an_order_joins_a_fleet_that_has_no_limit():
    assert of(run([order("a", 1, vehicle="Anna")]), "serve", "vehicle") == ["Anna"]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"shift_start": 60.0, "shift_end": 30.0}, "the shift ends before it starts"),
        (
            {"shift_end": 30.0, "break_opens": 40.0, "break_due": 50.0, "break_length": 5.0},
            "the break lies outside the shift",
        ),
        ({"break_opens": 40.0}, "give break_length"),
        ({"break_length": 5.0}, "give break_opens and break_due"),
        ({"depot": "South"}, "there is no depot 'South'"),
        ({"start": Place(1.0, 1.0, True)}, "the vehicle's start has lat and lon"),
        ({"capacity": 2.0}, "has to carry 5"),
        ({"max_distance": 12.0}, "of its range left"),
    ],
)
def test_a_vehicle_that_cannot_be_is_rejected_with_its_cause(fields, cause):
    events = run_fleet([van("Anna"), delivery("a", 10, demand=5), van("Anna", time=1, **fields)])
    [reason] = of(events, "reject", "reason")
    assert cause in reason


def test_a_stranded_vehicle_is_not_changed_until_it_is_available():
    stranded = [van("Anna"), order("a", 5), msg.Strand(vehicle="Anna", time=6)]
    events = run_fleet([*stranded, van("Anna", 7, capacity=5)])
    assert "is stranded" in of(events, "reject", "reason")[0]


def test_a_vehicle_whose_day_has_ended_stays_where_it_is_when_it_is_taken_out():
    fleet = [van("Anna", end="anywhere", shift_end=20.0), van("Bo", fixed_cost=99.0)]
    later = [msg.Withdraw(vehicle="Anna", time=30), msg.Finish(time=40)]
    events = run_fleet([*fleet, order("a", 5), *later])
    assert (of(events, "off", "t"), events[-1]["distance"]) == ([20], 5)
