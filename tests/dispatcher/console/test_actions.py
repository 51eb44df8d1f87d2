"""Each action, by what it does to the day."""

import math
import os

import pytest

from dispatcher.core.events import Sources
from dispatcher.options import Options
from dispatcher.runtime.live import Live
from solvers.registry import solver_names
from tests.dispatcher.console.seat import replay, seated
from tests.dispatcher.days import as_logged, audit, order, run, timeless
from tests.dispatcher.processes import FLEET, line


async def test_a_switch_of_policy_is_logged_and_loses_no_queued_order():
    async with seated() as seat:
        await seat.press("p", "p")
        await seat.run_to(15)
        assert list(seat.state.queue) == ["north"]
        assert seat.shows("queue 1 · replan on 9 more orders")
        await seat.press("P", "P")
        assert seat.logged("setting", "value") == [
            "periodic:50",
            "orders:10",
            "periodic:50",
            "online",
        ]
        assert seat.state.orders["north"].vehicle
        await seat.run_to(math.inf)
        audit(as_logged(seat.session.history))
        assert seat.shows("The day has ended")
        assert seat.shows("7 of 7 orders")


async def test_the_next_solver_makes_the_next_plan():
    async with seated() as seat:
        following = solver_names(installed_only=True)[1]
        await seat.press("s")
        await seat.run_to(15)
        assert seat.logged("replan", "solver") == ["insertion", following]
        await seat.press("S")
        assert seat.state.settings.solver == "insertion"


async def test_replan_now_plans_the_queue_whatever_the_policy():
    async with seated(replay(policy="orders:10")) as seat:
        assert len(seat.state.queue) == 5
        await seat.press("r")
        assert not seat.state.queue


async def test_stopping_a_solve_takes_its_best_plan():
    async with seated(replay(policy="orders:10")) as seat:
        seat.view.change("set", "rounds=100000")
        seat.view.change("set", "epsilon=0")
        await seat.pilot.press("r")
        await seat.until(lambda: seat.session.planner.phase == "solving")
        await seat.press("x")
        assert not seat.state.queue


async def test_the_picker_sets_policy_numbers_departure_and_parameters():
    async with seated() as seat:
        await seat.press("o", "j", "l", "l", "j", "tab", *"periodic:7", "tab", *"rounds=3")
        await seat.press("tab", *"90", "enter")
        settings = seat.state.settings
        assert (settings.policy, settings.depart, settings.promise) == ("periodic:7", "patient", 90)
        assert seat.state.parameters["insertion"] == {"rounds": "3"}
        await seat.press("p", "P")
        assert seat.state.settings.policy == "periodic:7"


async def test_the_picker_stays_open_on_a_mistake_and_changes_nothing():
    async with seated() as seat:
        await seat.press("o", "l", "l", "j", "tab", *"often", "enter")
        assert seat.shows("there is no policy 'often'")
        await seat.press("escape")
        assert seat.logged("setting") == []


async def test_an_order_from_the_form_is_served_and_a_wrong_one_is_explained():
    async with seated() as seat:
        await seat.press("a", "5", "tab", "6", "tab", *"11", "tab", *"q1", "enter")
        assert seat.shows("demand 11 exceeds the capacity of 10")
        await seat.press("shift+tab", "2", "enter")
        assert seat.logged("order", "order", "x", "y", "demand")[-1] == ("q1", 5, 6, 2)
        await seat.run_to(math.inf)
        assert "q1" in seat.logged("serve", "order")


async def test_an_order_is_cancelled_only_on_yes():
    async with seated() as seat:
        await seat.pick("e1")
        await seat.press("c", "n")
        assert seat.logged("cancel") == []
        await seat.press("c", "y")
        await seat.run_to(math.inf)
        assert seat.logged("cancel", "order") == ["e1"]
        assert "e1" not in seat.logged("serve", "order")


async def test_a_move_costs_what_it_said_and_holds_until_it_is_unpinned():
    async with seated() as seat:
        await seat.pick("e2")
        west, before = seat.state.orders["w1"].vehicle, sum(seat.view.forecast.distances())
        await seat.press("m")
        assert seat.shows(rf"{west} +\+40\.0 ")  # out to 20 and back, and nothing saved
        while not seat.shows(f"► {west} "):
            await seat.press("j")
        await seat.press("enter", "r")
        assert (seat.view.order.vehicle, seat.view.order.pinned) == (west, west)
        assert sum(seat.view.forecast.distances()) == pytest.approx(before + 40)
        await seat.press("M")
        assert seat.view.order.pinned is None


async def test_a_vehicle_out_of_service_hands_back_its_orders_and_can_return():
    async with seated(replay(policy="periodic:50")) as seat:
        await seat.run_to(15)
        await seat.press("j")
        vehicle = seat.view.vehicle
        stops = {stop.id for stop in seat.view.forecast.stops(vehicle)}
        await seat.press("u", "y", "4")
        assert set(seat.state.queue) == {*stops, "north"}
        assert seat.shows(f"{vehicle.id} UNAVAILABLE, hands back {len(stops)} orders")
        await seat.press("u")
        await seat.run_to(70)
        assert seat.logged("available", "vehicle") == [vehicle.id]


@pytest.mark.parametrize("key", ["g", "d"])
async def test_a_holding_vehicle_says_until_when_and_leaves_when_told(key):
    async with seated(replay([order("a", 10, due=500.0)], depart="patient", closes=900)) as seat:
        until = seat.state.vehicles["v1"].holds_until
        assert seat.shows(f"holds → {until:.0f}")
        assert seat.logged("depart") == []
        await seat.press("v", key)
        assert seat.logged("depart", "t", "order") == [(0, "a")]


async def test_an_action_that_does_not_apply_says_why_and_sends_nothing():
    async with seated() as seat:
        count = len(seat.session.history)
        await seat.press("c")
        await seat.until(lambda: seat.shows("Select an order first"))
        await seat.press("v", "J", "m")
        await seat.until(lambda: seat.shows("so it cannot move"))
        await seat.press("g", "D", "M", "F", "A", "x")
        assert len(seat.session.history) == count
        assert seat.app.screen is seat.desk


async def test_a_live_day_takes_a_drivers_report_and_is_finished_by_hand():
    reader, writer = os.pipe()
    options = Options(solver="insertion", confirm=True)
    session = Live(Sources(feeds=("-",), pace=1000.0), options, stdin_fd=reader)
    async with seated(session) as seat:
        assert seat.shows("Waiting for the first order")
        os.write(writer, (FLEET + line("a")).encode())
        await seat.until(lambda: seat.shows("! 1 overdue"))
        assert seat.logged("serve") == []
        await seat.press("v", "D", "y")
        assert seat.logged("serve", "order") == ["a"]
        await seat.press("F", "y")
        await seat.until(lambda: seat.shows("The day has ended"))
        assert seat.logged("end", "distance") == [10]
    os.close(writer)


async def test_step_pause_and_speed_move_the_clock_and_change_no_event():
    async with seated() as seat:
        await seat.press(".")
        assert seat.session.now == 15
        await seat.press("-", *"+" * 12)
        assert seat.session.pace == 2**11
        await seat.press("space")
        await seat.until(lambda: seat.state.ended)
        headless = run(seat.session.recording.messages)
        assert timeless(as_logged(seat.session.history))[1:] == timeless(headless)[1:]


async def test_a_replay_waits_for_a_dialog_and_then_goes_on():
    async with seated() as seat:
        await seat.press("space", "a")
        assert seat.session.paused
        await seat.press("escape")
        assert not seat.session.paused


async def test_restart_begins_the_same_day_afresh():
    async with seated() as seat:
        await seat.run_to(math.inf)
        await seat.press("R")
        assert (len(seat.state.orders), seat.state.ended) == (5, False)
        assert seat.shows("► REPLAY")


async def test_the_picker_opens_a_sample_or_a_file_and_explains_a_bad_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "days").mkdir()
    (tmp_path / "days/mine.jsonl").write_text(FLEET + line("only"))
    (tmp_path / "days/bare.jsonl").write_text(line("only"))
    async with seated() as seat:
        await seat.press("O", *"quad", "enter")
        await seat.until(lambda: seat.state.start.name == "quadrants")
        await seat.press("O", *"days", "enter", "enter")
        await seat.until(lambda: seat.shows("does not state the fleet"))
        await seat.press("down", "enter")
        await seat.until(lambda: list(seat.state.orders) == ["only"])


async def test_the_palette_runs_a_command_by_name():
    async with seated() as seat:
        await seat.press(":", *"policy", "down", "enter")
        await seat.until(lambda: seat.logged("setting", "value") == ["periodic:50+orders:10"])
        await seat.press("ctrl+p", *"add", "enter")
        await seat.until(lambda: seat.shows("the depot is at 0"))


async def test_a_key_in_the_footer_can_be_clicked():
    async with seated() as seat:
        await seat.click("p policy")
        await seat.until(lambda: seat.logged("setting", "value") == ["periodic:50"])
