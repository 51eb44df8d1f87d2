"""Runs the compiled search in short bursts, within a budget of iterations or of seconds."""

import time
from typing import TYPE_CHECKING

import numpy as np

from solvers.base import Progress, Search
from solvers.lns.anneal import advance
from solvers.lns.arrays import Arrays, best_plan, load
from solvers.lns.lookahead import credit
from solvers.lns.savings import savings_routes
from solvers.problem import Plan, Problem

if TYPE_CHECKING:
    from solvers.lns import Lns

BURST_SECONDS = 0.001
FIRST_BURST, BURST_GROWTH = 16, 4.0  # iterations, and the most that they grow from burst to burst
SAVINGS_SIZE = 200  # orders, from which savings make the first plan
SAVINGS_SECONDS = 1e-4  # for each order; with less time than that, insertion makes it
HOT, COLD = 0.3, 0.01  # temperatures, in mean legs
LAST_EFFORT = 25  # times the usual, for the plan that no later order will undo


def compile_search() -> None:
    nothing, matrix = np.zeros(2), np.zeros((2, 2))
    problem = Problem(
        size=1,
        distance=matrix,
        travel=matrix,
        demand=nothing,
        service=nothing,
        opens=nothing,
        due=nothing,
        pinned=np.full(2, -1),
        capacity=1.0,
        spare=1,
    )
    advance(load(problem, [], 0), 1)


def improve(problem: Problem, search: Search, settings: "Lns") -> Plan:
    began = time.perf_counter()
    if not problem.size:
        return problem.current()
    state = load(problem, _first_plan(problem, search), search.seed)
    state.run["removed"] = settings.removed
    state.run["credit"] = credit(problem) if settings.lookahead else 0.0
    advance(state, 1)
    state.run["mean_leg"] = state.run["length"] / (problem.size + state.run["in_use"])
    last = LAST_EFFORT if problem.now == problem.outlook.until else 1
    _anneal(state, search, last * settings.effort * problem.size, began)
    plan = best_plan(state)
    if state.run["best_left_out"][0]:
        # An iteration tries only a few of the orders left out, so offer each a place once more.
        state = load(problem, plan, search.seed)
        advance(state, 1)
        plan = best_plan(state)
    return plan


def _first_plan(problem: Problem, search: Search) -> Plan:
    hurried = search.seconds is not None and search.seconds < problem.size * SAVINGS_SECONDS
    if problem.size >= SAVINGS_SIZE and not (problem.vehicles or problem.timed or hurried):
        routes = savings_routes(problem)
        if len(routes) <= problem.spare:
            return routes
    return problem.current()


def _anneal(state: Arrays, search: Search, iterations: int, began: float) -> None:
    """Bursts follow the clock, but with a budget of iterations the result does not."""
    run = state.run[0]
    run["heat"], run["cooling"] = HOT, (COLD / HOT) ** (1 / max(iterations, 1))
    done, burst = 0, FIRST_BURST
    while True:
        search.report(Progress(done, float(run["best_length"])))
        now = time.perf_counter()
        if search.seconds is None:
            burst = min(burst, iterations - done)
        elif now - began < search.seconds:
            run["heat"] = HOT * (COLD / HOT) ** ((now - began) / search.seconds)
            run["cooling"] = 1.0
        else:
            return
        if not burst or search.stopped():
            return
        advance(state, burst)
        done += burst
        pace = BURST_SECONDS / max(time.perf_counter() - now, 1e-6)
        burst = max(1, int(burst * min(pace, BURST_GROWTH)))
