"""Earlier moments: the time slider and review."""

import json

import pytest

from dispatcher.console.model import history
from dispatcher.core.fold import fold
from dispatcher.core.summary import summarise
from dispatcher.log import encode, read_log
from dispatcher.options import Options
from dispatcher.runtime.review import Review
from dispatcher.simulate import simulate
from feeds.recording import load_recording
from tests.dispatcher.console.pilot import opened
from tests.dispatcher.processes import call


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    options = Options(solver="insertion", policy="periodic:50", unavailable=0.1)
    path = tmp_path_factory.mktemp("review") / "day.jsonl"
    path.write_bytes(encode(simulate(load_recording("uniform"), options).events))
    return path


def panes(user):
    return [user.pane(pane) for pane in (user.space.vehicles, user.space.orders, user.space.events)]


async def test_looking_back_shows_what_was_on_screen_then_and_leaves_the_day_alone():
    async with opened() as user:
        await user.run_to(15)
        then = panes(user)
        await user.run_to(30)
        now, count = user.text, len(user.session.history)
        await user.press(",", ",")
        assert user.shows("◄ PAST +15 ")
        assert panes(user) == then
        await user.press("[", "]", "{", "}", "n")
        assert (user.text, len(user.session.history)) == (now, count)


async def test_the_slider_can_be_clicked_and_an_action_returns_to_now():
    async with opened() as user:
        await user.run_to(40)
        await user.pilot.click(offset=(22, 38))
        assert user.view.now == pytest.approx(70 * 19 / 112)
        assert "north" not in user.view.state.orders
        await user.press("p")
        assert not user.view.past
        assert user.logged("setting", "t") == [40]


async def test_review_opens_on_the_summary_scrubs_plays_and_changes_nothing(log):
    day = read_log(log)
    async with opened(Review(day)) as user:
        assert user.shows(f"distance {day.state.totals.distance:,.1f}")
        assert user.shows("The day has ended")
        await user.press(*"{" * 5)
        assert user.view.now == pytest.approx(day.state.now / 2)
        served = sum(event.t <= user.view.now for event in day.events if hasattr(event, "late"))
        assert user.shows(f"served {served}/")
        await user.press("p")
        await user.until(lambda: user.shows("A recorded day cannot be changed"))
        await user.press(*"+" * 10, "space")
        await user.until(lambda: not user.view.past)


def test_review_without_a_terminal_prints_the_summary(log):
    summary = json.loads(call("review", log, "--json").stdout)
    assert summary["distance"] == pytest.approx(read_log(log).state.totals.distance)
    assert "nothing.jsonl" in call("review", log.parent / "nothing.jsonl", status=2).stderr


def test_a_state_from_a_checkpoint_is_the_state_from_the_start(log, monkeypatch):
    def facts(state):
        orders = [(o.id, o.status, o.vehicle) for o in state.orders.values()]
        vehicles = [(v.id, v.site.id, v.route, v.load) for v in state.vehicles.values()]
        return summarise(state), orders, vehicles, list(state.queue), list(state.working)

    monkeypatch.setattr(history, "CHECKPOINT_EVERY", 5)
    events = read_log(log).events
    told = history.History(events)
    told.read()
    for count in range(len(events), 0, -7):
        assert facts(told.state_after(count)) == facts(fold(events[:count]))
