"""The time slider, review, and the what-if pane."""

import json
import math

import pytest

from dispatcher.console import chronicle
from dispatcher.core.fold import fold
from dispatcher.core.summary import summarise
from dispatcher.log import encode, read_log
from dispatcher.options import Options
from dispatcher.simulate import simulate
from dispatcher.whatif import Choice
from feeds.recording import load_recording
from tests.dispatcher.console.seat import EAST_AND_WEST, replay, seated
from tests.dispatcher.days import run
from tests.dispatcher.processes import call


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    options = Options(solver="insertion", policy="periodic:50", unavailable=0.1)
    path = tmp_path_factory.mktemp("review") / "day.jsonl"
    path.write_bytes(encode(simulate(load_recording("uniform"), options).events))
    return path


def panes(seat):
    return [seat.pane(pane) for pane in (seat.desk.vehicles, seat.desk.orders, seat.desk.events)]


async def test_looking_back_shows_what_was_on_screen_then_and_leaves_the_day_alone():
    async with seated() as seat:
        await seat.run_to(15)
        then = panes(seat)
        await seat.run_to(30)
        now, count = seat.text, len(seat.session.history)
        await seat.press(",", ",")
        assert seat.shows("◄ PAST +15 ")
        assert panes(seat) == then
        await seat.press("[", "]", "{", "}", "n")
        assert (seat.text, len(seat.session.history)) == (now, count)


async def test_the_slider_can_be_clicked_and_an_action_returns_to_now():
    async with seated() as seat:
        await seat.run_to(40)
        await seat.pilot.click(offset=(22, 38))
        assert seat.view.now == pytest.approx(70 * 19 / 112)
        assert "north" not in seat.view.state.orders
        await seat.press("p")
        assert not seat.view.past
        assert seat.logged("setting", "t") == [40]


async def test_review_opens_on_the_summary_scrubs_plays_and_changes_nothing(log):
    day = read_log(log)
    async with seated(day) as seat:
        assert seat.shows(f"distance {day.state.totals.distance:,.1f}")
        assert seat.shows("The day has ended")
        await seat.press(*"{" * 5)
        assert seat.view.now == pytest.approx(day.state.now / 2)
        served = sum(event.t <= seat.view.now for event in day.events if hasattr(event, "late"))
        assert seat.shows(f"served {served}/")
        await seat.press("p")
        await seat.until(lambda: seat.shows("A recorded day cannot be changed"))
        await seat.press(*"+" * 10, "space")
        await seat.until(lambda: not seat.view.past)


def test_review_without_a_terminal_prints_the_summary(log):
    summary = json.loads(call("review", log, "--json").stdout)
    assert summary["distance"] == pytest.approx(read_log(log).state.totals.distance)
    assert "nothing.jsonl" in call("review", log.parent / "nothing.jsonl", status=2).stderr


def test_a_state_from_a_checkpoint_is_the_state_from_the_start(log, monkeypatch):
    def facts(state):
        orders = [(o.id, o.status, o.vehicle) for o in state.orders.values()]
        vehicles = [(v.id, v.site.id, v.route, v.load) for v in state.vehicles.values()]
        return summarise(state), orders, vehicles, list(state.queue), list(state.working)

    monkeypatch.setattr(chronicle, "CHECKPOINT_EVERY", 5)
    events = read_log(log).events
    told = chronicle.Chronicle(events)
    told.read()
    for count in range(len(events), 0, -7):
        assert facts(told.state_after(count)) == facts(fold(events[:count]))


async def test_what_if_prices_the_orders_so_far_and_one_key_adopts_a_row():
    async with seated() as seat:
        await seat.run_to(15)
        assert seat.desk.what_if.weigher.worker.pid is None  # it costs nothing until it is shown
        history = list(seat.session.history)
        await seat.press("w")
        await seat.until(lambda: seat.shows(r"hindsight +\d"))
        assert seat.shows("6 orders up to 15")
        assert seat.shows(r"► online +[\d.]+ +same")
        batched = run(EAST_AND_WEST[:6], policy="orders:10")[-1]["distance"]
        assert seat.shows(f"  orders:10 +{batched:.1f} ")
        assert seat.session.history == history
        await seat.press("j", "j", "j", "A")
        assert seat.logged("setting", "name", "value") == [("policy", "orders:10")]
        await seat.press("6")
        assert seat.desk.what_if.weigher.worker.pid is None


async def test_what_if_offers_patience_where_there_are_deadlines():
    async with seated(replay(promise=200)) as seat:
        await seat.press("w")
        await seat.until(lambda: seat.shows(r"online, patient +\d"))
        await seat.click("online, patient")
        assert seat.desk.what_if.choice == Choice("online", "patient")
        await seat.press("enter")
        assert seat.logged("setting", "name", "value") == [("depart", "patient")]


async def test_what_if_in_the_past_knows_only_what_was_known_then():
    async with seated() as seat:
        await seat.run_to(math.inf)
        seat.view.look_at(12)
        await seat.press("w")
        await seat.until(lambda: seat.shows(r"hindsight +\d"))
        assert seat.shows(r"hindsight +100\.0 ")  # to 30 and back, and to -20 and back
        assert seat.shows("5 orders up to 12")
