"""Each action, by what it does to the day."""

import math
import os

import pytest

from dispatcher.core.events import Sources
from dispatcher.options import Options
from dispatcher.runtime.live import Live
from solvers.registry import solver_names
from tests.dispatcher.console.pilot import opened, replay
from tests.dispatcher.days import as_logged, audit, order, run, timeless
from tests.dispatcher.processes import FLEET, line


async def test_a_switch_of_policy_is_logged_and_loses_no_queued_order():
    async with opened() as user:
        await user.press("p", "p")
        await user.run_to(15)
        assert list(user.state.queue) == ["north"]
        assert user.shows("queue 1 · replan on 9 more orders")
        await user.press("P", "P")
        assert user.logged("setting", "value") == [
            "periodic:50",
            "orders:10",
            "periodic:50",
            "online",
        ]
        assert user.state.orders["north"].vehicle
        await user.run_to(math.inf)
        audit(as_logged(user.session.history))
        assert user.shows("The day has ended")
        assert user.shows("7 of 7 orders")


async def test_the_next_solver_makes_the_next_plan():
    async with opened() as user:
        following = solver_names(installed_only=True)[1]
        await user.press("s")
        await user.run_to(15)
        assert user.logged("replan", "solver") == ["insertion", following]
        await user.press("S")
        assert user.state.settings.solver == "insertion"


async def test_replan_now_plans_the_queue_whatever_the_policy():
    async with opened(replay(policy="orders:10")) as user:
        assert len(user.state.queue) == 5
        await user.press("r")
        assert not user.state.queue


async def test_stopping_a_solve_takes_its_best_plan():
    async with opened(replay(policy="orders:10")) as user:
        user.view.change("set", "rounds=100000")
        user.view.change("set", "epsilon=0")
        await user.pilot.press("r")
        await user.until(lambda: user.session.planner.phase == "solving")
        await user.press("x")
        assert not user.state.queue


async def test_an_order_is_cancelled_only_on_yes():
    async with opened() as user:
        await user.pick("e1")
        await user.press("c", "n")
        assert user.logged("cancel") == []
        await user.press("c", "y")
        await user.run_to(math.inf)
        assert user.logged("cancel", "order") == ["e1"]
        assert "e1" not in user.logged("serve", "order")


async def test_a_vehicle_out_of_service_hands_back_its_orders_and_can_return():
    async with opened(replay(policy="periodic:50")) as user:
        await user.run_to(15)
        await user.press("j")
        vehicle = user.view.vehicle
        stops = {stop.id for stop in user.view.estimates.stops(vehicle)}
        await user.press("u", "y", "4")
        assert set(user.state.queue) == {*stops, "north"}
        assert user.shows(f"{vehicle.id} UNAVAILABLE, hands back {len(stops)} orders")
        await user.press("u")
        await user.run_to(70)
        assert user.logged("available", "vehicle") == [vehicle.id]


@pytest.mark.parametrize("key", ["g", "d"])
async def test_a_holding_vehicle_says_until_when_and_leaves_when_told(key):
    async with opened(replay([order("a", 10, due=500.0)], depart="patient", closes=900)) as user:
        until = user.state.vehicles["v1"].holds_until
        assert user.shows(f"holds → {until:.0f}")
        assert user.logged("depart") == []
        await user.press("v", key)
        assert user.logged("depart", "t", "order") == [(0, "a")]


async def test_an_action_that_does_not_apply_says_why_and_sends_nothing():
    async with opened() as user:
        count = len(user.session.history)
        await user.press("c")
        await user.until(lambda: user.shows("Select an order first"))
        await user.press("v", "J", "m")
        await user.until(lambda: user.shows("so it cannot move"))
        await user.press("g", "D", "M", "F", "A", "x")
        assert len(user.session.history) == count
        assert user.app.screen is user.app.main


async def test_a_live_day_takes_a_drivers_report_and_is_finished_by_hand():
    reader, writer = os.pipe()
    options = Options(solver="insertion", confirm=True)
    session = Live(Sources(feeds=("-",), pace=1000.0), options, stdin_fd=reader)
    async with opened(session) as user:
        assert user.shows("Waiting for the first order")
        os.write(writer, (FLEET + line("a")).encode())
        await user.until(lambda: user.shows("! 1 overdue"))
        assert user.logged("serve") == []
        await user.press("v", "D", "y")
        assert user.logged("serve", "order") == ["a"]
        await user.press("F", "y")
        await user.until(lambda: user.shows("The day has ended"))
        assert user.logged("end", "distance") == [10]
    os.close(writer)


async def test_step_pause_and_speed_move_the_clock_and_change_no_event():
    async with opened() as user:
        await user.press(".")
        assert user.session.now == 15
        await user.press("-", *"+" * 12)
        assert user.session.pace == 2**11
        await user.press("space")
        await user.until(lambda: user.state.ended)
        headless = run(user.session.recording.messages)
        assert timeless(as_logged(user.session.history))[1:] == timeless(headless)[1:]


async def test_restart_begins_the_same_day_afresh():
    async with opened() as user:
        await user.run_to(math.inf)
        await user.press("R")
        assert (len(user.state.orders), user.state.ended) == (5, False)
        assert user.shows("► REPLAY")


async def test_a_key_in_the_footer_can_be_clicked():
    async with opened() as user:
        await user.click("p policy")
        await user.until(lambda: user.logged("setting", "value") == ["periodic:50"])
