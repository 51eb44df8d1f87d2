from dataclasses import replace

import pytest

from dispatcher.core.dispatch import Dispatch
from dispatcher.core.planning.solving import answer
from dispatcher.core.state import State
from solvers.base import Solver
from tests.dispatcher.days import as_logged, delivery, of, order, shipment, start


class Saying(Solver, frozen=True):
    plan: object

    def solve(self, problem, search):
        if isinstance(self.plan, Exception):
            raise self.plan
        return self.plan


def asking(*orders, **options):
    day = Dispatch(State(start(**options)))
    for message in orders:
        day.receive(message)
    assert day.replan_due()
    return day, day.replanning.request()


@pytest.mark.parametrize(
    ("plan", "reason"),
    [
        (ZeroDivisionError("oops"), "it raised ZeroDivisionError: oops"),
        (None, "a plan is a list of routes"),
        ([[1, 2]], "takes on 12, but its vehicle has room for 10"),
        ([[1], [1], [2]], "more vehicles are called out"),
        ([[1]], "order b is left out"),
    ],
)
def test_insertion_plans_in_place_of_a_solver_that_fails(plan, reason):
    day, request = asking(order("a", 1, demand=6), order("b", 2, demand=6))
    day.replanning.accept(request, answer(request, Saying(plan=plan)))
    assert reason in of(as_logged(day.take_events()), "fallback", "reason")[0]
    assert not day.state.queue


def test_a_stale_plan_loses_what_was_committed_meanwhile():
    day, request = asking(order("a", 5), order("b", 9))
    day.replanning.accept(request, answer(request, Saying(plan=[[1, 2]])))
    stale = day.replanning.improvement()
    day.settle()
    day.replanning.wanted = "asked"
    reply = answer(stale, Saying(plan=[[2, 1]]))
    assert not day.replanning.accept(stale, reply)
    assert (day.state.vehicles["v1"].target.id, day.state.vehicles["v1"].route) == ("a", ("b",))


def test_an_improvement_replaces_the_plan_only_when_it_is_better():
    orders = order("a", 5), order("b", -5), order("c", 6)
    day, request = asking(*orders, depart="patient", promise=500)
    day.replanning.accept(request, answer(request, Saying(plan=[[1, 2, 3]])))
    for plan, taken, route in (([[3, 2, 1]], False, "abc"), ([[1, 3, 2]], True, "acb")):
        request = day.replanning.improvement()
        assert day.replanning.accept(request, answer(request, Saying(plan=plan))) == taken
        assert day.state.vehicles["v1"].route == tuple(route)


def test_orders_that_a_solve_is_planning_do_not_ask_for_another():
    day, request = asking(order("a", 1), order("b", 2), policy="orders:2")
    day.run_to(3)
    day.receive(order("c", 3))
    day.settle()
    day.replanning.accept(request, answer(request))
    assert (day.replan_due(), list(day.state.queue)) == (False, ["c"])


def test_an_order_that_cannot_wait_for_a_slow_solver_is_inserted():
    day, _ = asking(order("a", 10, due=30.0))
    day.settle()
    day.run_to(100)
    assert of(as_logged(day.take_events()), "serve", "t", "late") == [(30, None)]


def test_a_stale_plan_sends_no_vehicle_back_to_a_depot_that_it_has_been_to_meanwhile():
    day, request = asking(shipment("s", 3, 30), vehicles=1)
    day.replanning.accept(request, answer(request))
    day.settle()
    day.move_to(1)
    day.receive(delivery("a", 20))
    day.receive(delivery("b", 25))
    assert day.replan_due()
    request = day.replanning.request()
    day.replanning.accept(request, answer(request))
    stale = day.replanning.improvement()
    reply = answer(stale)
    assert reply.routes[0][0].kind == "depot"
    day.run_to(10)  # it has collected, loaded at the depot and left again
    day.replanning.accept(replace(stale, cause="asked"), reply)
    assert [stop.kind for stop in day.state.vehicles["v1"].plan] == ["order", "order"]
