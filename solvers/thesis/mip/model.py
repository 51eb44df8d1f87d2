"""A replan as a CP-SAT model, with a Boolean for each leg that a vehicle could drive.

The model's nodes are the depot, the orders, and a start for each vehicle under way. Every
rounding to whole numbers loosens the model, so its bound holds for the problem.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from solvers.problem import DEPOT, Floats, Ints, Plan, Problem
from solvers.thesis.cpsat import Loads, cost_scale
from solvers.tolerances import TIME_TOLERANCE

_TIME_UNITS = 1e8  # in the longest that a route could take


class OutOfTime(Exception):
    """The search was stopped while the model was being built."""


class RoutingModel:
    def __init__(
        self,
        problem: Problem,
        hint: Plan,
        circuit: bool,
        most_legs: int,
        time_is_up: Callable[[], bool],
    ) -> None:
        self.model = cp_model.CpModel()
        self._problem, self._time_is_up = problem, time_is_up
        self._starts = range(problem.size + 1, problem.size + 1 + len(problem.vehicles))
        self._places = np.array([DEPOT, *problem.orders, *(v.start for v in problem.vehicles)])
        self._paths = [
            [self._starts[index] if index < len(self._starts) else DEPOT, *route, DEPOT]
            for index, route in enumerate(hint)
        ]
        self._distance = problem.distance[np.ix_(self._places, self._places)]
        self._loads, self._scale = Loads(problem), cost_scale(problem)
        self._penalty = 4 * 10**6 * len(self._places)  # an order left out outweighs any plan

        hinted = {leg for path in self._paths for leg in pairwise(path)}
        self._ends, self.complete = self._choose_legs(hinted, most_legs)
        self._driven: list[Any] = []
        for here, there in self._watched(self._ends.tolist()):
            self._driven.append(self._variable(0, 1, (here, there) in hinted))
        # If the hint serves every order, so does the best plan.
        missing = set(problem.left_out(hint))
        skippable = problem.orders if missing else ()
        self._skipped = {order: self._variable(0, 1, order in missing) for order in skippable}

        if circuit:
            self._join_by_circuit()
        else:
            self._join_by_degrees()
        self.model.add(sum(self._literals(self._ends[:, 0] == DEPOT)) <= problem.spare)
        self._limit_loads()
        if problem.timed:
            self._limit_times()
        moved = self._track_vehicles()
        costs = np.floor(self._distance[*self._ends.T] * self._scale).astype(int).tolist()
        self.model.minimize(
            cp_model.LinearExpr.weighted_sum(self._driven, costs)
            + math.floor(problem.stability * self._scale) * sum(moved)
            + self._penalty * sum(self._skipped.values())
        )

    def plan(self, values: Ints) -> Plan:
        legs = self._ends[values[: len(self._ends)] > 0].tolist()
        after = dict(legs)
        firsts = [after[start] for start in self._starts]
        plan: Plan = []
        for stop in firsts + [there for here, there in legs if here == DEPOT]:
            plan.append([])
            while stop != DEPOT:
                plan[-1].append(stop)
                stop = after[stop]
        return plan

    def least_length(self, bound: float, left_out: int) -> float | None:
        """What a bound on the objective says of the length of plans that leave out no more."""
        if not self.complete or not math.isfinite(bound):
            return None
        moving_all = self._problem.stability * int((self._problem.owner >= 0).sum())
        return max(0.0, (bound - self._penalty * left_out) / self._scale - moving_all)

    def _choose_legs(self, hinted: set[tuple[int, int]], most: int) -> tuple[Ints, bool]:
        """The legs to model, a row each, and whether those are all that a plan could use."""
        possible = self._possible_legs()
        complete = bool(possible.sum() <= most)
        if not complete:
            kept = min(max(1, most // len(possible) - 2), len(possible) - 1)
            lengths = np.where(possible, self._distance, math.inf)
            far = lengths > np.partition(lengths, kept - 1, axis=1)[:, [kept - 1]]
            far |= (~far).cumsum(axis=1) > kept  # ties
            far[DEPOT] = far[:, DEPOT] = False
            possible &= ~far
        for leg in hinted:
            possible[leg] = True
        return np.argwhere(possible), complete

    def _possible_legs(self) -> NDArray[np.bool_]:
        problem, orders = self._problem, slice(1, self._problem.size + 1)
        count = len(self._places)
        fleet = [problem.vehicle(index) for index in range(len(self._starts) + 1)]
        spare, known = fleet[-1], fleet[:-1]
        most_room = max(vehicle.room for vehicle in fleet)
        room = np.r_[spare.room, most_room - problem.demand[orders], [v.room for v in known]]
        leaves = np.r_[
            spare.free, (problem.opens + problem.service)[orders], [v.free for v in known]
        ]
        pins = np.r_[-2, problem.pinned[orders], : len(known)]
        possible = np.zeros((count, count), dtype=np.bool_)
        into = problem.demand[orders] <= room[:, None] + 1e-9
        if problem.timed:
            arrives = leaves[:, None] + problem.travel[self._places, orders]
            into &= np.maximum(arrives, problem.opens[orders]) <= self._latest()[orders]
        into &= (pins[orders] == -1) | (pins[:, None] == -1) | (pins[:, None] == pins[orders])
        possible[:, orders] = into
        possible[:, DEPOT] = True
        possible[DEPOT] &= problem.spare > 0
        np.fill_diagonal(possible, False)
        return possible

    def _join_by_circuit(self) -> None:
        arcs = list(self._legs())
        arcs += [(DEPOT, start, True) for start in self._starts]
        arcs += [(order, order, skipped) for order, skipped in self._skipped.items()]
        # The constraint wants at least one route, even where no order can be served.
        dummy = len(self._places)
        if self._skipped and not self._starts:
            arcs += [(DEPOT, dummy, True), (dummy, DEPOT, True)]
        self.model.add_multiple_circuit(arcs)

    def _join_by_degrees(self) -> None:
        for node in self._watched(range(1, len(self._places))):
            skipped = [self._skipped[node]] if node in self._skipped else []
            self.model.add_exactly_one(self._literals(self._ends[:, 0] == node) + skipped)
            if node not in self._starts:
                self.model.add_exactly_one(self._literals(self._ends[:, 1] == node) + skipped)
        # Rising loads rule out a loop of orders, unless none of them has any demand.
        empty = {order for order in self._problem.orders if not self._loads.demand[order]}
        position = {stop: at for path in self._paths for at, stop in enumerate(path[1:-1])}
        rank = {o: self._variable(0, self._problem.size, position.get(o, 0)) for o in sorted(empty)}
        for here, there, driven in self._legs():
            if here in empty and there in empty:
                self.model.add(rank[there] >= rank[here] + 1).only_enforce_if(driven)

    def _limit_loads(self) -> None:
        """A node's load is what is on board after it. The depot has none of its own."""
        problem, loads = self._problem, self._loads
        rooms = [
            loads.room(v.room) for v in (problem.vehicle(len(self._starts)), *problem.vehicles)
        ]
        full = max(rooms)
        self._accumulate(
            initial=[full - room for room in rooms],
            step=lambda here, there: loads.demand[there],
            lowest=loads.demand,
            highest=[full] * len(self._places),
        )

    def _limit_times(self) -> None:
        """A node's time is when its service starts, counted from the earliest departure."""
        problem = self._problem
        free = np.array([problem.now, *(vehicle.free for vehicle in problem.vehicles)])
        busy = problem.service[self._places] * (np.arange(len(self._places)) <= problem.size)
        busy[DEPOT] = 0.0
        takes = busy[:, None] + problem.travel[np.ix_(self._places, self._places)]
        zero = free.min()
        span = max(free.max(), problem.opens.max()) - zero + takes.max(axis=1).sum() + 1

        def whole(times: Floats, rounding: Callable[[Floats], Floats] = np.floor) -> Ints:
            return rounding(times.clip(-1, span) * (_TIME_UNITS / span)).astype(np.int64)

        steps = whole(takes)
        self._accumulate(
            initial=whole(free - zero).tolist(),
            step=steps.item,
            lowest=whole(problem.opens - zero).tolist(),
            highest=whole(self._latest() - zero, np.ceil).tolist(),
        )

    def _accumulate(
        self,
        initial: list[int],
        step: Callable[[int, int], int],
        lowest: list[int],
        highest: list[int],
    ) -> None:
        """Add a quantity that grows along every leg. `initial` is by depot, then starts."""
        level: dict[int, Any] = dict(zip([DEPOT, *self._starts], initial, strict=True))
        hint = dict(level)
        for path in self._paths:
            for here, there in pairwise(path[:-1]):
                hint[there] = max(hint[here] + step(here, there), lowest[there])
        for order in self._problem.orders:
            low = min(lowest[order], highest[order])  # such an order has no leg into it
            level[order] = self._variable(low, highest[order], hint.get(order, low))
        for here, there, driven in self._legs():
            if there != DEPOT:
                grown = level[here] + step(here, there)
                self.model.add(level[there] >= grown).only_enforce_if(driven)

    def _track_vehicles(self) -> list[Any]:
        """Keep pinned orders on their vehicles; return a Boolean for each order that may move."""
        problem, known = self._problem, len(self._starts)
        owned = [o for o in problem.orders if problem.stability and problem.owner[o] >= 0]
        if not owned and (problem.pinned < 0).all():
            return []
        # All spare vehicles share the number after the last known one.
        vehicle: dict[int, Any] = {DEPOT: known} | {s: i for i, s in enumerate(self._starts)}
        hint = {stop: vehicle[path[0]] for path in self._paths for stop in path[1:-1]}
        for order in problem.orders:
            pin = problem.pinned.item(order)
            low, high = (pin, pin) if pin >= 0 else (0, known)
            vehicle[order] = self._variable(low, high, hint.get(order, low))
        for here, there, driven in self._legs():
            if there != DEPOT:
                self.model.add(vehicle[there] == vehicle[here]).only_enforce_if(driven)
        moved = [self._variable(0, 1, 0) for _ in owned]
        for order, literal in zip(owned, moved, strict=True):
            self.model.add(vehicle[order] == problem.owner.item(order)).only_enforce_if(~literal)
        return moved

    def _latest(self) -> Floats:
        return self._problem.latest + TIME_TOLERANCE

    def _variable(self, low: int, high: int, hint: int) -> Any:
        variable = self.model.new_int_var(low, high, "")
        self.model.add_hint(variable, int(hint))
        return variable

    def _legs(self) -> Iterator[tuple[int, int, Any]]:
        for (here, there), driven in zip(
            self._watched(self._ends.tolist()), self._driven, strict=True
        ):
            yield here, there, driven

    def _literals(self, which: NDArray[np.bool_]) -> list[Any]:
        return [self._driven[leg] for leg in which.nonzero()[0].tolist()]

    def _watched(self, items: Sequence[Any]) -> Iterator[Any]:
        """The items, with a look at the clock every few milliseconds."""
        for count, item in enumerate(items):
            if count % 128 == 0 and self._time_is_up():
                raise OutOfTime
            yield item
