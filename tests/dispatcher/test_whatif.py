"""The figures that what-if gives."""

import os

import pytest
from msgspec.structs import replace

from dispatcher.core.metric import Metric
from dispatcher.simulate import play
from dispatcher.whatif import Choice, Figures, Weigher, weigh
from feeds.messages import Cancel, Done, Fail, Finish, Move, NewDepot, Strand, TakeBreak, Withdraw
from instances.model import Place
from tests.dispatcher.days import change, delivery, order, shipment, start, van

ONLINE, BATCHED = Choice("online", "now"), Choice("orders:10", "now")
CASES = ["actual", ONLINE, BATCHED, "hindsight"]
# A vehicle that leaves at once must come back for b, which lay on its way.
DETOUR = [order("a", 20), order("b", 10, time=30), order("c", 30, time=45)]


def until(now, messages, **options):
    return [event for event in play(start(**options), messages).events if event.t <= now]


def test_each_row_is_a_whole_day_of_the_orders_so_far():
    history = until(50, [*DETOUR, order("later", 99, time=60)])
    actual, online, batched, hindsight = (weigh(history, 50, case, None) for case in CASES)
    assert actual == online == Figures(20 + 10 + 20 + 30, pytest.approx(50 / 3), 0, 0)
    assert batched.distance == hindsight.distance == 60
    assert batched.mean_wait > actual.mean_wait


@pytest.mark.parametrize("case", CASES)
def test_later_orders_change_nothing(case):
    one = until(50, [*DETOUR, order("x", 99, time=51)])
    other = until(50, [*DETOUR, order("y", -5, time=80), order("z", 7, time=90)])
    assert weigh(one, 50, case, None) == weigh(other, 50, case, None)


def test_a_policys_row_is_what_a_replay_under_it_gives_with_the_same_luck():
    day = [order(f"o{n}", n * 37 % 50, n * 11 % 40, time=3 * n) for n in range(25)]
    terms = {"unavailable": 0.2, "seed": 3}
    history = until(100, [*day, Finish(time=999.0)], **terms)
    replayed = play(start(policy="periodic:20", **terms), [*day, Finish(time=100.0)]).summary
    figures = weigh(history, 100, Choice("periodic:20", "now"), None)
    assert replayed.unavailable
    assert figures[:2] == pytest.approx((replayed.distance, replayed.mean_wait), abs=1e-3)


def test_cancellations_carry_over_and_moves_by_hand_do_not():
    day = [order("a", 10), *(order(name, 10 * n, time=0.5) for n, name in enumerate("bcd", 2))]
    acts = [Cancel(id="d", time=1.0), Move(id="c", vehicle="v2", time=2.0), Finish(time=99.0)]
    history = until(5, day + acts)
    actual, online, _, hindsight = (weigh(history, 5, case, None).distance for case in CASES)
    assert (actual, online, hindsight) == (40 + 60, 60, 60)


def test_orders_that_no_vehicle_is_left_for_are_counted():
    day = [Withdraw(vehicle="v1", time=0.0), order("a", 10, time=1), Finish(time=99.0)]
    assert weigh(until(5, day, vehicles=1), 5, ONLINE, None).unserved == 1


MIXED = [
    NewDepot(id="North", place=Place(0.0, 20.0), time=0.0),
    van("Anna", skills=("cold",)),
    van("Bo", time=2.0, depot="North"),
    delivery("a", 10, needs=("cold",)),
    order("b", 12, time=1, kind="pickup"),
    shipment("c", -5, 0, 25, time=3),
    delivery("d", 3, 22, time=4, depot="North"),
    Fail(id="a", retry_after=15.0, time=5.0),
    change("b", 6.0, place=Place(14.0, 3.0)),
    TakeBreak(vehicle="Anna", length=9.0, time=7.0),
    Strand(vehicle="Bo", time=9.0),
    Finish(time=999.0),
]


def test_a_mixed_day_under_its_own_policy_is_the_actual_day():
    first = replace(start(kind="delivery"), vehicles=0)
    history = [event for event in play(first, MIXED).events if event.t <= 12]
    actual, online, batched, hindsight = (weigh(history, 12, case, None) for case in CASES)
    assert online == pytest.approx(actual)
    assert weigh(history, 12, Choice("online", "forecast"), None).unserved == 0
    assert (actual.unserved, batched.unserved, hindsight.unserved) == (0, 0, 0)
    assert 0 < hindsight.distance < actual.distance


def test_a_stop_that_a_driver_reported_failed_fails_under_every_policy():
    day = [order("a", 10), order("b", 20), Fail(id="a", time=30.0), Done(id="b", time=31.0)]
    history = until(50, day, confirm=True)
    assert weigh(history, 50, ONLINE, None).mean_wait == 20  # of b alone


async def test_the_weighers_process_gives_the_same_figures_even_after_it_is_killed(monkeypatch):
    monkeypatch.setattr("dispatcher.whatif.NICENESS", 1)  # at 19 it would starve beside other tests
    monkeypatch.setattr("dispatcher.whatif.EVENTS_A_CALL", 4)
    history, weigher = until(50, [*DETOUR, Finish(time=99.0)]), Weigher()
    try:
        for now in (35, 50):
            count = sum(event.t <= now for event in history)
            rows = [row async for row in weigher.weigh(history, count, now, CASES, Metric(1.0))]
            assert rows == [(case, weigh(history[:count], now, case, None)) for case in CASES]
            assert os.getpriority(os.PRIO_PROCESS, weigher.worker.pid) >= 1
            weigher.worker.kill()
    finally:
        await weigher.worker.close()
