"""Cheapest insertion in plain numpy: the instant plan that everything else can fall back on."""

import copy
import math
from collections.abc import Sequence

import numpy as np

from solvers.problem import DEPOT, LOAD_TOLERANCE, TIME_TOLERANCE, Floats, Ints, Plan, Problem

# Above this many pairs of order and position, patching a route's offers beats redoing them.
_PATCH_ABOVE = 4000


def insert(problem: Problem, plan: Plan | None = None, *, late: bool = False) -> Plan:
    """Add the missing orders to a copy of the plan, always the one with the least detour next.

    Orders that fit nowhere are left out. With `late`, those that only lack time are placed too,
    and the result need not pass the checker.
    """
    offers = Offers(problem, problem.current() if plan is None else plan)
    while (choice := offers.cheapest()) is not None:
        offers.accept(*choice)
    result = offers.plan()
    if late:
        _insert_late(problem, result)
    return result


class Offers:
    """A growing plan, and each route's cheapest position for each order that is not in it yet.

    While the depot has a vehicle, the last route is an empty one that competes with the others.
    """

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem = problem
        self.routes = tidy(problem, plan)
        self.orders = np.array(problem.left_out(plan), dtype=np.int64)
        self.waiting = np.ones(len(self.orders), dtype=np.bool_)
        self._most_routes = len(problem.vehicles) + problem.spare
        self._pins = problem.pinned[self.orders]
        self._demand = problem.demand[self.orders]
        rows = len(self.routes) + len(self.orders) + 1
        self.detour = np.full((rows, len(self.orders)), math.inf)
        self.position = np.zeros((rows, len(self.orders)), dtype=np.int64)
        if len(self.orders):
            for index in range(len(self.routes)):
                self._price(index, self._takers(index))
            self._offer_spare()

    def copy(self) -> "Offers":
        twin = copy.copy(self)
        twin.routes = [route.copy() for route in self.routes]
        twin.waiting = self.waiting.copy()
        twin.detour, twin.position = self.detour.copy(), self.position.copy()
        return twin

    def cheapest(self) -> tuple[int, int] | None:
        """The route, and the index in `orders`, of the best offer; None when there is none."""
        table = self.detour[: len(self.routes)]
        if not table.size:
            return None
        best = int(table.argmin())
        return divmod(best, len(self.orders)) if table.item(best) < math.inf else None

    def accept(self, index: int, column: int) -> None:
        route, position = self.routes[index], self.position.item(index, column)
        route.insert(position, self.orders.item(column))
        self.waiting[column] = False
        self.detour[: len(self.routes), column] = math.inf
        columns = self._takers(index)
        if self.problem.timed or len(route) * len(columns) <= _PATCH_ABOVE:
            self.detour[index] = math.inf
            self._price(index, columns)
        else:
            self._patch(index, columns, position)
        if len(route) == 1 and index >= len(self.problem.vehicles):
            self._offer_spare()

    def plan(self) -> Plan:
        return tidy(self.problem, self.routes)

    def _offer_spare(self) -> None:
        if (index := len(self.routes)) < self._most_routes:
            self.routes.append([])
            self._price(index, self._takers(index))

    def _takers(self, index: int) -> Ints:
        """The columns of the waiting orders that the route has room and leave for."""
        fits = self._demand <= room_left(self.problem, index, self.routes[index])
        return (fits & self.waiting & ((self._pins < 0) | (self._pins == index))).nonzero()[0]

    def _price(self, index: int, columns: Ints) -> None:
        if len(columns):
            table = timely_detours(self.problem, index, self.routes[index], self.orders[columns])
            self.position[index, columns] = table.argmin(axis=0)
            self.detour[index, columns] = table.min(axis=0)

    def _patch(self, index: int, columns: Ints, split: int) -> None:
        """Without deadlines, only the leg that was split and its two halves change an offer."""
        detour, position = self.detour[index, columns], self.position[index, columns]
        halves = _path(self.problem, index, self.routes[index])[split : split + 3]
        table = _detours(self.problem, halves, self.orders[columns])
        least = table.min(axis=0)
        better = least <= detour
        self.detour[index] = math.inf
        self.detour[index, columns] = np.minimum(least, detour)
        self.position[index, columns] = np.where(
            better, split + table.argmin(axis=0), position + (position > split)
        )
        self._price(index, columns[(position == split) & ~better])


def tidy(problem: Problem, plan: Plan) -> Plan:
    """A copy of the plan without the spare vehicles that have nothing to do."""
    known = len(problem.vehicles)
    return [list(route) for index, route in enumerate(plan) if route or index < known]


def room_left(problem: Problem, index: int, route: Sequence[int]) -> float:
    load: float = sum(map(problem.demand.item, route))
    return problem.vehicle(index).room - load + LOAD_TOLERANCE


def timely_detours(problem: Problem, index: int, route: Sequence[int], orders: Ints) -> Floats:
    """The detour for each position (row) and order (column); inf where a deadline forbids it."""
    path = _path(problem, index, route)
    table = _detours(problem, path, orders)
    if problem.timed:
        start, harmless = _timing(problem, index, path, orders)
        table[~harmless | (start > problem.latest[orders] + TIME_TOLERANCE)] = math.inf
    return table


def _path(problem: Problem, index: int, route: Sequence[int]) -> Ints:
    return np.array([problem.vehicle(index).start, *route, DEPOT], dtype=np.int64)


def _detours(problem: Problem, path: Ints, orders: Ints) -> Floats:
    before, after = path[:-1, None], path[1:, None]
    distance = problem.distance
    table: Floats = distance[before, orders] + distance[orders, after] - distance[before, after]
    return table


def _timing(
    problem: Problem, index: int, path: Ints, orders: Ints
) -> tuple[Floats, np.typing.NDArray[np.bool_]]:
    """For each position and order: when service would start, and whether later stops allow it."""
    route = path[1:-1]
    starts = np.array(problem.starts(index, route.tolist()))
    service = problem.service[route]
    leaves = np.concatenate(([problem.vehicle(index).free], starts + service))
    # A stop that is late already may not be put off further.
    deadline = np.maximum(problem.latest[route] + TIME_TOLERANCE, starts)
    legs = problem.travel[path[:-2], route]
    elapsed = np.cumsum(legs + service) - service
    reach_by = np.full(len(leaves), math.inf)
    reach_by[:-1] = np.minimum.accumulate((deadline - elapsed)[::-1])[::-1] + elapsed
    arrival = leaves[:, None] + problem.travel[path[:-1, None], orders]
    start = np.maximum(arrival, problem.opens[orders])
    onward = start + problem.service[orders] + problem.travel[orders, path[1:, None]]
    return start, onward <= reach_by[:, None]


def _insert_late(problem: Problem, plan: Plan) -> None:
    most_routes = len(problem.vehicles) + problem.spare
    for order in sorted(problem.left_out(plan), key=problem.latest.item):
        routes = [*plan, []] if len(plan) < most_routes else plan
        orders = np.array([order], dtype=np.int64)
        options = []
        for index, route in enumerate(routes):
            allowed = problem.pinned[order] in (-1, index)
            if allowed and problem.demand[order] <= room_left(problem, index, route):
                path = _path(problem, index, route)
                start, harmless = _timing(problem, index, path, orders)
                lateness = np.maximum(start - problem.latest[order], 0.0)
                cost = np.where(harmless, lateness + _detours(problem, path, orders), math.inf)
                options.append((cost.min(), index, int(cost.argmin())))
        if options:
            _, index, position = min(options)
            if index == len(plan):
                plan.append([])
            plan[index].insert(position, order)
