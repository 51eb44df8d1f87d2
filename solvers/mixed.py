"""The problem of a day with deliveries, shipments, trips or unequal vehicles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.features import Feature
from solvers.problem import Floats, Ints, Plan, Problem
from solvers.routes import Call, Outset, Schedule, schedule

BREAK = -1  # in a route, in place of a node

# Each rank of priority counts this many times the one below, up to the most.
PRIORITY_STEP, MOST_WEIGHT = 100.0, 1e6

# Which depot visits a route may have: any, one as its first stop, or none.
Visits = Literal["any", "first", "none"]


class Terms(NamedTuple):
    """How a vehicle sets out and what it costs. The places of its outset are nodes."""

    outset: Outset
    fixed_cost: float = 0.0  # 0 once it has been used
    distance_cost: float = 1.0
    visits: Visits = "any"


class Score(NamedTuple):
    """What a plan aims for, the most important first. Less is better."""

    left_out: float  # orders, each with the weight of its priority
    lateness: float  # ticks, weighted likewise
    overtime: float
    missed_breaks: int
    cost: float


@dataclass(frozen=True, eq=False, kw_only=True)
class MixedProblem(Problem):
    """Nodes 1 to `size` are stops. A shipment's collection is the node before its drop.

    A route is a vehicle's whole day: stops, the nodes of depots that it visits, and BREAK. A
    delivery is loaded at the last visit before it, so a route from a depot begins with that depot.
    Deadlines and the ends of shifts are soft. A best plan has the least `score`.
    """

    calls: tuple[Call, ...]  # by node, up to `size`; a shipment is named by its drop's node
    depots: tuple[int, ...]  # the nodes where vehicles can load and unload
    terms: tuple[Terms, ...]  # for each of `vehicles`, then one for the spare ones
    priority: Floats  # by node
    need: Ints  # by node, its row in `skilled`
    skilled: NDArray[np.bool_]  # whether each of `terms` (column) meets a need (row)
    wait_cost: float = 0.0  # for each tick until an order's own stop is served
    features: frozenset[Feature] = frozenset()

    @cached_property
    def weight(self) -> Floats:
        """By node, how much more than the lowest priority an order counts."""
        levels = np.unique(self.priority[1 : self.size + 1])
        step = min(PRIORITY_STEP, MOST_WEIGHT ** (1 / max(1, len(levels) - 1)))
        return np.power(step, np.searchsorted(levels, self.priority), dtype=np.float64)

    @cached_property
    def owner(self) -> Ints:
        """The index of the vehicle whose current route holds each order's own stop, or -1."""
        owner = np.full(len(self.demand), -1, dtype=np.int64)
        for index, vehicle in enumerate(self.vehicles):
            owner[self.own_stops(vehicle.route)] = index
        return owner

    @cached_property
    def likeness(self) -> list[int]:
        pinned = set(self.pinned.tolist())
        first: dict[tuple[Terms, bytes], int] = {}
        return [
            index if index in pinned else first.setdefault((terms, skills.tobytes()), index)
            for index, (terms, skills) in enumerate(zip(self.terms, self.skilled.T, strict=True))
        ]

    @cached_property
    def latest(self) -> Floats:
        """Closing time is each vehicle's own concern here."""
        return self.due

    def terms_of(self, index: int) -> Terms:
        return self.terms[min(index, len(self.vehicles))]

    def may_serve(self, index: int, stop: int) -> bool:
        """Whether its skills and the order's pin let the vehicle of route `index` have a stop."""
        skilled = self.skilled[self.need[stop], min(index, len(self.vehicles))]
        return bool(skilled) and self.pinned.item(stop) in (-1, index)

    def is_stop(self, node: int) -> bool:
        return 1 <= node <= self.size

    def own_stops(self, nodes: Sequence[int]) -> list[int]:
        """One stop for each order among the nodes: a shipment's drop, and not its collection."""
        return [node for node in nodes if self.is_stop(node) and self.calls[node].kind == "order"]

    def schedule(self, index: int, route: Sequence[int]) -> Schedule:
        outset = self.terms_of(index).outset
        rest = Call(None, *(outset.rest or (0.0, math.inf, 0.0)), kind="break")
        calls = [
            self.calls[n] if self.is_stop(n) else rest if n == BREAK else Call(n, kind="depot")
            for n in route
        ]
        return schedule(self._leg, outset, calls)

    def starts(self, index: int, route: Sequence[int]) -> list[float]:
        return self.schedule(index, route).starts

    def length(self, plan: Plan) -> float:
        return sum(self.schedule(index, route).distance for index, route in enumerate(plan))

    def moved(self, plan: Plan) -> int:
        return super().moved([self.own_stops(route) for route in plan])

    def cost(self, plan: Plan) -> float:
        return self.score(plan).cost

    def score(self, plan: Plan) -> Score:
        weight = self.weight.tolist()
        lateness = overtime = 0.0
        missed, cost = 0, self.stability * self.moved(plan)
        for index, route in enumerate(plan):
            times, terms = self.schedule(index, route), self.terms_of(index)
            overtime, missed = overtime + times.overtime, missed + times.missed_break
            cost += terms.distance_cost * times.distance + (terms.fixed_cost if route else 0.0)
            for node, late, start in zip(route, times.lateness, times.starts, strict=True):
                lateness += late * (weight[node] if self.is_stop(node) else 1.0)
                if self.is_stop(node) and self.calls[node].kind == "order":
                    cost += self.wait_cost * (start - self.now)
        left_out = sum(weight[stop] for stop in self.own_stops(self.left_out(plan)))
        return Score(left_out, lateness, overtime, missed, cost)

    def _leg(self, start: int, end: int) -> tuple[float, float]:
        return self.distance.item(start, end), self.travel.item(start, end)
