"""Deliveries and shipments on a line, with figures that can be checked on paper."""

import pytest
from msgspec.structs import replace

from dispatcher.core.summary import summarise
from dispatcher.log import read_log
from feeds import messages as msg
from instances.model import Place
from tests.dispatcher.days import change, delivery, of, order, run, run_fleet, shipment, van

NORTH = msg.NewDepot(id="North", place=Place(20.0, 0.0), time=0)


def test_a_delivery_placed_after_the_van_left_waits_for_its_next_trip():
    events = run([delivery("a", 10), delivery("b", 11, time=3)], vehicles=1, loading=2)
    assert of(events, "load", "t", "orders", "until") == [(0, ["a"], 2), (22, ["b"], 24)]
    assert of(events, "serve", "t") == [12, 35]


def test_a_plan_covers_every_trip():
    events = run([delivery(name, 5, demand=6) for name in "abc"], vehicles=1)
    assert sorted(of(events, "plan", "trips")[0]["v1"]) == [["a"], ["b"], ["c"]]
    assert of(events, "home", "t") == [10, 20, 30]


def test_a_delivery_is_loaded_once_it_is_ready_and_no_sooner_than_its_window_needs():
    assert of(run([delivery("a", 5, pickup_opens=30.0)]), "load", "t") == [30]
    assert of(run([delivery("a", 5, opens=60.0)], loading=3), "load", "t") == [52]


def test_a_delivery_is_loaded_at_the_depot_that_holds_it():
    events = run([NORTH, delivery("a", 25, depot="North")], vehicles=1)
    assert of(events, "depart", "order", "depot") == [(None, "North"), ("a", None), (None, None)]
    assert (of(events, "load", "t"), events[-1]["distance"]) == ([20], 50)


def test_a_shipment_is_collected_and_then_dropped():
    events = run([shipment("a", 10, 4, pickup_opens=15.0, pickup_service=2.0)])
    assert of(events, "plan", "routes") == [{"v1": ["a", "a"]}]
    assert of(events, "depart", "t", "to") == [(5, "pickup"), (17, None), (23, None)]
    assert (of(events, "collect", "t"), of(events, "serve", "t")) == ([15], [23])


def test_what_a_stop_hands_back_takes_room():
    orders = [delivery("a", 5, demand=1, collect=9), delivery("b", 6, demand=8, collect=2)]
    assert len(of(run(orders, vehicles=1), "load")) == 2


def test_each_amount_has_its_own_limit():
    light = [delivery(name, 5, demand={"kg": 1, "m3": 2}) for name in "ab"]
    events = run_fleet([van("Anna", capacity={"kg": 100, "m3": 3}), *light], capacity={"kg": 9})
    assert len(of(events, "load")) == 2


def test_a_bare_demand_on_a_day_of_named_amounts_is_the_first_and_is_said_once():
    events = run([order(name, 5, demand=3) for name in "ab"], capacity={"kg": 9, "m3": 1})
    assert of(events, "order", "demand") == [{"kg": 3}, {"kg": 3}]
    [text] = of(events, "notice", "text")
    assert "taken as kg" in text


def test_a_cancelled_delivery_on_board_is_brought_back():
    events = run([delivery("a", 10), msg.Cancel(id="a", time=3)])
    assert of(events, "home", "t", "orders") == [(20, ["a"])]


def test_a_van_that_drops_out_brings_its_goods_back_for_another():
    events = run([delivery("a", 10), msg.Withdraw(vehicle="v1", time=3)])
    assert of(events, "load", "vehicle", "t") == [("v1", 0), ("v2", 20)]


def test_the_goods_of_a_stranded_van_are_fetched_from_where_it_stands():
    events = run([delivery("a", 10), msg.Strand(vehicle="v1", time=4)])
    assert of(events, "stranded", "x", "orders") == [(4, ["a"])]
    assert of(events, "collect", "vehicle", "t") == [("v2", 8)]
    assert of(events, "serve", "t") == [14]


def test_a_failed_stop_comes_back_or_is_tried_again():
    given_up = run([delivery("a", 10), msg.Fail(id="a", reason="nobody in", time=1)])
    assert of(given_up, "fail", "t", "reason") == [(10, "nobody in")]
    assert (of(given_up, "home", "orders"), of(given_up, "serve")) == ([["a"]], [])
    retried = run([delivery("a", 10), msg.Fail(id="a", retry_after=30, time=1)])
    assert (of(retried, "fail", "retry"), of(retried, "serve", "t")) == ([40], [40])
    assert len(of(retried, "load")) == 1


def test_a_change_sets_only_what_it_states_and_may_clear_it():
    first = order("a", 10, opens=50.0, due=90.0, details={"name": "Mill", "note": "ring"})
    events = run([first, change("a", 5, opens=None, details={"note": ""})])
    [changed] = of(events, "change")
    assert (changed.get("opens"), changed["due"], changed["details"]) == (
        None,
        90,
        {"name": "Mill"},
    )
    assert of(events, "serve", "t") == [15]


def test_a_new_place_frees_the_committed_stop_but_not_the_leg():
    events = run([delivery("a", 10), change("a", 2, place=Place(4.0, 0.0))])
    assert of(events, "depart", "order", "distance") == [("a", 10), ("a", 6), (None, 4)]


def test_a_van_does_not_wait_at_a_window_that_was_put_back():
    orders = [order("a", 10), order("b", 12, time=1, due=20.0), change("a", 2, opens=100.0)]
    assert of(run(orders, vehicles=1), "serve", "order", "t") == [("b", 12), ("a", 100)]


def test_a_sender_s_retry_of_an_order_that_has_changed_since_is_still_a_repeat():
    first = order("a", 10, digest="one")
    later = replace(change("a", 1, due=50.0), digest="two")
    events = run([first, later, replace(first, time=2.0)])
    assert (len(of(events, "ignore")), of(events, "reject")) == (1, [])


def test_a_change_reopens_a_cancelled_order():
    events = run([order("a", 10), msg.Cancel(id="a", time=1), change("a", 30)])
    assert of(events, "serve", "order") == ["a"]


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (order("b", 1, kind="shipment"), "give pickup_x and pickup_y"),
        (delivery("b", 1, depot="South"), "there is no depot 'South'; this day has North"),
        (order("b", 1, demand={"kg": 1}), "this day counts bare numbers"),
        (order("b", 1, vehicle="Zoe"), "there is no vehicle 'Zoe'"),
        (delivery("b", 1, collect=11), "collect 11 exceeds the capacity of 10"),
        (change("a", 1, demand=2), "its goods are on vehicle 'v1'"),
        (change("a", 1, needs=("cold",)), "lacks the skill 'cold'"),
        (change("a", 1, opens=99.0), "due would be before opens"),
        (change("a", 11), "served already"),
        (msg.NewDepot(id="North", place=Place(1.0, 1.0)), "exists already"),
    ],
)
def test_what_cannot_be_done_is_rejected_with_its_cause(message, cause):
    events = run([NORTH, delivery("a", 10, due=50.0), message], vehicles=1)
    [reason] = of(events, "reject", "reason")
    assert cause in reason
    assert of(events, "serve", "order") == ["a"]


def test_an_amount_that_no_capacity_names_is_rejected():
    events = run([order("a", 1, demand={"lb": 1})], capacity={"kg": 9})
    assert "no capacity names the amount 'lb'; this day has kg" in of(events, "reject", "reason")[0]


def test_the_example_log_folds_to_its_figures_on_paper(shared):
    summary = summarise(read_log(shared / "examples/mixed-day.jsonl").state)
    assert (summary.distance, summary.served, summary.failed, summary.finished) == (48, 3, 1, True)
    assert (summary.cost, summary.missed_breaks, summary.overtime) == (124, 0, 0)
