"""Plan the open orders with each of several futures, and see which of them can wait.

For deliveries this is iterative conditional dispatch (Lan et al. 2024): after each round of
searching, the orders on which most futures agree are settled, and the rest are judged again.
"""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.base import Progress, Search
from solvers.forecast.futures import Prospect, draw, with_future
from solvers.lns import Lns
from solvers.lns.arrays import best_plan
from solvers.lns.driver import anneal, standing, start
from solvers.lns.records import AnyArrays
from solvers.mixed import MixedProblem
from solvers.problem import Floats, Plan
from solvers.tolerances import TIME_TOLERANCE

FUTURES = 24
ROUNDS = 3  # where deliveries are weighed; else one
GO, STAY = 0.5, 0.15  # the shares of votes to go that settle a delivery
CAUTION = 0.25  # the share of futures that may want a stop sooner than is advised

# Iterations for each stop of a future, for each order that is expected before the next forecast,
# and for each delivery that leaves. So forecasts that come often are short.
EFFORT, ARRIVAL_EFFORT, LEAVING_EFFORT = 3, 40, 900
FIRST_HEAT, LATER_HEAT, LEAVING_HEAT = (1.0, 0.05), (0.5, 0.03), (1.0, 0.1)
REMOVED = Lns().removed
LEAVING_SEARCHES = 2
JUST_BEFORE = 1e-3  # ticks

Flags = NDArray[np.bool_]  # by node


class Advice(NamedTuple):
    act_by: dict[int, float]  # by stop: when to load it, or else to start its service
    plan: Plan | None  # with the deliveries that go apart from those that stay; None if it stands


class _Future:
    """One future, and the best plan found with it so far."""

    def __init__(self, problem: MixedProblem, prospect: Prospect, seed: tuple[int, int]) -> None:
        self._rng = np.random.default_rng(seed)
        self._size, self._next = problem.size, prospect.times[0]
        self._problem, self._plan = with_future(problem, draw(problem, prospect, self._rng))
        self._iterations = EFFORT * self._problem.size + int(ARRIVAL_EFFORT * prospect.orders)
        self._act_by: Floats | None = None

    def act_by(self, go: Flags, stay: Flags, search: Search) -> Floats:
        """By stop, the last moment for it in a good plan that honours what is settled."""
        began = time.perf_counter()
        problem, plan, heat = _settled(self._problem, go, stay, self._next), self._plan, FIRST_HEAT
        if self._act_by is not None:
            plan, heat = _without(plan, np.where(self._act_by < self._next, stay, go)), LATER_HEAT
        state = start(problem, plan, int(self._rng.integers(2**63)))
        anneal(state, search, self._iterations, began, heat, REMOVED)
        self._plan = best_plan(state)
        links = state.links[: self._size + 1]
        # Where waiting has a cost, a plan means each stop to be as early as it can.
        times = state.links["starts" if problem.wait_cost else "deadline"]
        own = np.where(_deliveries(problem, self._size), links["trip"], np.arange(len(links)))
        self._act_by = np.where(links["route"] >= 0, times[own], problem.now)
        return self._act_by


def advise(problem: MixedProblem, prospect: Prospect, search: Search) -> Advice | None:
    """None if it was stopped. Without a limit in seconds, any number of cores gives the same."""
    if not problem.size:  # all goods are on the road
        return Advice({}, None)
    deliveries, later = _deliveries(problem, problem.size), prospect.times[0]
    go, stay = np.zeros((2, problem.size + 1), np.bool_)
    rounds = ROUNDS if deliveries.any() else 1
    threads = _cores() if search.seconds is None else max(1, _cores() - 1)  # one runs the day
    turn = search.seconds and search.seconds * threads / (rounds + 1)  # all threads' seconds
    quiet = Search(search.seed, turn and turn / FUTURES, stopped=search.stopped)
    length, futures = problem.length(problem.current()), {}

    def ask(index: int) -> Floats:
        if search.stopped():
            return np.zeros(problem.size + 1)
        if index not in futures:
            futures[index] = _Future(problem, prospect, (search.seed, index))
        return futures[index].act_by(go, stay, quiet)

    with ThreadPoolExecutor(threads) as pool:
        for done in range(rounds):
            times = np.empty((FUTURES, problem.size + 1))
            for index, answer in enumerate(pool.map(ask, range(FUTURES))):
                times[index] = answer
                search.report(Progress(done * FUTURES + index + 1, length))
            if search.stopped():
                return None
            votes, unsettled = (times < later).mean(axis=0), deliveries & ~go & ~stay
            last = done == rounds - 1
            go |= unsettled & (votes >= GO)
            stay |= unsettled & ~go & ((votes <= STAY) | last)
            if not (deliveries & ~go & ~stay).any():
                break
        plan = None
        if deliveries.any():
            quiet.seconds = turn and turn / max(threads, LEAVING_SEARCHES)
            plan = _apart(problem, go, stay, later, quiet, pool)
    act_by = np.quantile(times, CAUTION, axis=0, method="lower")
    act_by = np.where(go, problem.now, np.where(stay, np.maximum(act_by, later), act_by))
    return None if search.stopped() else Advice(dict(enumerate(act_by.tolist()[1:], 1)), plan)


def _apart(
    problem: MixedProblem,
    go: Flags,
    stay: Flags,
    later: float,
    search: Search,
    pool: ThreadPoolExecutor,
) -> Plan | None:
    """A plan whose trips leave now or wait, as settled. None if that would make an order late."""
    settled = _settled(problem, go, stay, later)
    first = _without(settled.current(), go | stay)

    def search_from(seed: int) -> AnyArrays:
        began = time.perf_counter()
        state = start(settled, first, seed)
        if go.any():  # the others are planned again before they leave
            state.orders["passed_over"], state.orders["listed"] = stay, False
        iterations = LEAVING_EFFORT * int(go.sum()) + EFFORT * problem.size
        anneal(state, search, iterations, began, LEAVING_HEAT, REMOVED)
        return state

    seeds = range(search.seed, search.seed + LEAVING_SEARCHES)
    plan = best_plan(min(pool.map(search_from, seeds), key=standing))
    held = _settled(problem, np.zeros_like(go), stay, later).score(plan)
    pairs = zip(held[:-1], problem.score(problem.current())[:-1], strict=True)
    return plan if all(new <= old + TIME_TOLERANCE for new, old in pairs) else None


def _deliveries(problem: MixedProblem, size: int) -> Flags:
    """Those among the first stops that have yet to be loaded."""
    return np.array([False, *(call.stock is not None for call in problem.calls[1 : size + 1])])


def _settled(problem: MixedProblem, go: Flags, stay: Flags, later: float) -> MixedProblem:
    calls = list(problem.calls)
    for node in np.flatnonzero(go | stay).tolist():
        if stock := calls[node].stock:
            if stay[node]:
                stock = stock._replace(release=max(stock.release, later))
            else:
                stock = stock._replace(load_by=max(stock.release, later - JUST_BEFORE))
            calls[node] = calls[node]._replace(stock=stock)
    return replace(problem, calls=tuple(calls))


def _without(plan: Plan, stops: Flags) -> Plan:
    gone = set(np.flatnonzero(stops).tolist())
    return [[node for node in route if node not in gone] for route in plan]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
