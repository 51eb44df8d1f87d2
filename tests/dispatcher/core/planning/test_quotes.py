"""Quotes on a line, with figures that can be checked on paper."""

import copy

import pytest

from dispatcher.core.planning.quotes import Offer, quote
from instances.model import InputError
from tests.dispatcher.core.planning.test_placing import day_of, place
from tests.dispatcher.days import delivery, order, van


def quoted(day, message):
    return quote(day.state, day.metric, day.now, message)


def test_each_vehicle_says_when_how_much_further_and_who_would_be_late():
    day = day_of(van("A"), van("B", distance_cost=2.0), order("a", 10, due=10))
    place(day, "a")
    before = copy.deepcopy((day.state.queue, day.state.totals, day.state.vehicles["A"].plan))
    answer = quoted(day, order(None, -4, due=4, priority=2.0))
    assert answer.offers == (
        Offer(vehicle="B", eta=4, added_distance=8, late=(), late_by=0, overtime=0),
        Offer(vehicle="A", eta=4, added_distance=8, late=("a",), late_by=0, overtime=0),
    )
    assert before == (day.state.queue, day.state.totals, day.state.vehicles["A"].plan)
    assert list(day.state.orders) == ["a"]


def test_the_earliest_window_makes_nobody_late_and_need_not_be_the_cheapest():
    day = day_of(van("A"), order("a", 10, due=10), order("b", 30))
    place(day, "a"), place(day, "b")
    answer = quoted(day, order(None, -4, due=1))
    assert (answer.offers[0].late_by, answer.window) == (3, (24, 39))
    assert quoted(day, order(None, 10, 5, opens=200.0)).window == (200, 250)


def test_a_delivery_waits_for_the_van_to_come_back_and_load():
    day = day_of(van("A"), delivery("a", 10), loading=2)
    place(day, "a")
    day.settle()
    day.run_to(3)
    (offer,) = quoted(day, delivery(None, 9)).offers
    assert (offer.eta, offer.added_distance) == (2 + 20 + 2 + 9, 18)


def test_there_is_a_reason_where_there_is_no_offer():
    day = day_of(van("A"))
    answer = quoted(day, order(None, 1, needs=("cold",)))
    assert (answer.offers, answer.window) == ((), None)
    assert answer.reason == "no vehicle has the skill 'cold'"
    with pytest.raises(InputError, match="there is no depot 'South'"):
        quoted(day, delivery(None, 1, depot="South"))
