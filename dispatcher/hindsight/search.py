"""Plan all of a day's orders: as one problem, or piece by piece where that would not fit."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dispatcher.core.fold import apply
from dispatcher.core.metric import Site
from dispatcher.core.planning.features import features_of, method_for
from dispatcher.core.planning.refusals import why_unplanned
from dispatcher.core.planning.request import build_request
from dispatcher.core.planning.request.scope import spares
from dispatcher.core.planning.solver_cache import prepare
from dispatcher.core.planning.solving import LEAST_SECONDS, answer
from dispatcher.core.state import OrderState
from dispatcher.core.stops import plan_event
from dispatcher.hindsight.deadlines import in_time, why_never_in_time
from dispatcher.hindsight.known_day import KnownDay
from solvers.base import Search, Solver

MOST_STOPS = 5000  # in one problem, whose matrices grow with the square of this
PIECE = 1500  # new stops in a piece of a larger day
FIRST_SHARE = 0.4  # of the time, for the first plan of such a day; the rest mends the seams
FAULTS = ("it raised", "its plan is wrong")  # other failures only mean that insertion did better


class Outcome(NamedTuple):
    """The plan itself is in the day's state."""

    unplanned: dict[str, str]  # the cause, by order id
    seconds: float  # building the problems included, compilation not


class SolverFailed(Exception):
    """The solver raised an error, or its plan did not pass the checker."""


def default_seconds(day: KnownDay) -> float:
    """3 s for 100 stops and 30 s for 10,000. A handful need only a moment."""
    stops = _stop_count(list(day.state.queue.values()))
    return min(0.1 * max(stops, 1), 0.3 * math.sqrt(max(stops, 1)))


def prepare_for(day: KnownDay, solver: Solver) -> None:
    """Import and compile what the search needs, so that this does not use up its time."""
    prepare(solver, method_for(day.state, features_of(day.state)).mixed)


def plan_known_day(day: KnownDay, solver: Solver, search: Search) -> Outcome:
    state, metric = day.state, day.metric
    unplanned: dict[str, str] = {}
    if day.deadlines_are_hard:
        causes = {name: why_never_in_time(state, metric, o) for name, o in state.queue.items()}
        unplanned = {name: cause for name, cause in causes.items() if cause}
    orders = [order for name, order in state.queue.items() if name not in unplanned]
    planner = _Planner(day, solver, search)
    if _stop_count(orders) > MOST_STOPS:
        planner.plan_in_pieces(orders)
    elif orders:
        planner.plan(orders, MOST_STOPS + len(state.vehicles), share=1.0)
    seconds = planner.elapsed
    if day.deadlines_are_hard:
        plans = {name: in_time(state, metric, van) for name, van in state.working.items()}
        left = state.queue.keys() | unplanned.keys()
        apply(state, plan_event(state, state.now, plans))
        cause = "the search found no place where it is in time; more --seconds may find one"
        unplanned |= dict.fromkeys(state.queue.keys() - left, cause)
    if state.finite and not planner.mixed:
        cause = f"no vehicle has room, and solver {state.settings.solver} plans one trip for each"
        unplanned = dict.fromkeys(state.queue, cause) | unplanned
    causes = {
        name: unplanned.get(name) or why_unplanned(state, metric, state.now, state.queue[name])
        for name in day.order_ids
        if name in state.queue
    }
    return Outcome(causes, seconds)


class _Planner:
    def __init__(self, day: KnownDay, solver: Solver, search: Search) -> None:
        self._day, self._solver, self._search = day, solver, search
        self._features = features_of(day.state)
        self.mixed = method_for(day.state, self._features).mixed
        self._began, self._requests = time.perf_counter(), 0

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    def plan_in_pieces(self, orders: Sequence[OrderState]) -> None:
        """Each piece is planned with the routes nearest to it. Then the seams between pieces are
        planned again, with any orders that are still left."""
        state = self._day.state
        count = math.ceil(_stop_count(orders) / PIECE)
        pieces = _pieces(orders, count)
        for done, piece in enumerate(pieces):
            share = FIRST_SHARE / (count - done * FIRST_SHARE)  # of the time that is left
            self.plan(piece, _stop_count(piece) + PIECE // 3, share)
        pieces = _pieces(orders, count + 1)
        for done, piece in enumerate(pieces):
            if self._search.stopped() or self.elapsed > (self._search.seconds or math.inf):
                break
            left = [order for order in piece if order.id in state.queue]
            self.plan(left, PIECE * 4 // 3, 1 / (len(pieces) - done), _middle(piece))

    def plan(
        self, new: Sequence[OrderState], most_stops: int, share: float, around: Site | None = None
    ) -> None:
        """Spend a share of the time that is left on the `new` orders and the routes near them."""
        state, search = self._day.state, self._search
        request = build_request(
            state,
            self._day.metric,
            state.now,
            new,
            mixed=self.mixed,
            features=self._features,
            most_stops=most_stops,
            around=around,
        )
        seconds = search.seconds and max(LEAST_SECONDS, share * (search.seconds - self.elapsed))
        request = replace(request, seed=search.seed + self._requests)
        self._requests += 1
        reply = answer(request, self._solver, replace(search, seconds=seconds))
        if reply.failure and reply.failure.startswith(FAULTS):
            raise SolverFailed(reply.failure)
        spare = spares(state, state.now, self.mixed, {}, set(request.vehicles))
        routes = dict(zip(request.vehicles, reply.routes, strict=False))
        routes |= dict(zip(spare, filter(None, reply.routes[len(routes) :]), strict=False))
        apply(state, plan_event(state, state.now, routes))


def _stop_count(orders: Sequence[OrderState]) -> int:
    return len(orders) + sum(order.to_collect for order in orders)


def _pieces(orders: Sequence[OrderState], count: int) -> list[Sequence[OrderState]]:
    """Equal and compact parts: the map is cut across its longer side, again and again."""
    if count == 1:
        return [orders]
    points = np.array([order.point for order in orders])
    ranked = [orders[at] for at in points[:, points.std(axis=0).argmax()].argsort(kind="stable")]
    half = count // 2
    cut = len(orders) * half // count
    return _pieces(ranked[:cut], half) + _pieces(ranked[cut:], count - half)


def _middle(orders: Sequence[OrderState]) -> OrderState:
    points = np.array([order.point for order in orders])
    return orders[np.square(points - points.mean(axis=0)).sum(axis=1).argmin()]
