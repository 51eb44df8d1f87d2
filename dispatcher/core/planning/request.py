"""Turn part of a day's state into a problem for a solver."""

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from dispatcher.core.metric import Matrices, Metric, Site
from dispatcher.core.state import OrderState, State, VehicleState
from dispatcher.core.timetable import free_at, room
from solvers.problem import DEPOT, Outlook, Problem, Vehicle

# Routes that differ from the state's, by vehicle.
Draft = Mapping[str, tuple[str, ...]]

# Memory and time grow with the square of a problem, so a larger day is replanned piece by piece.
MOST_STOPS = 2500
MOST_QUEUED = 1200


@dataclass(frozen=True)
class Request:
    """A problem that is cheap to make and to send: its matrices are built where it is solved."""

    outline: Problem
    matrices: Matrices
    vehicles: tuple[str, ...]  # the names of `outline.vehicles`
    bumped: tuple[str, ...] = ()  # orders in scope that must wait for a later trip
    cause: str = ""
    solver: str = "insertion"
    parameters: tuple[tuple[str, str], ...] = ()
    seed: int = 0

    @property
    def orders(self) -> tuple[str, ...]:
        return self.outline.ids[1 : self.outline.size + 1]


def most_urgent(orders: Sequence[OrderState]) -> Sequence[OrderState]:
    if len(orders) <= MOST_QUEUED:
        return orders
    return heapq.nsmallest(MOST_QUEUED, orders, key=lambda order: order.due)


def build_request(
    state: State,
    metric: Metric,
    now: float,
    new: Sequence[OrderState],
    *,
    draft: Draft | None = None,
    most_stops: int = MOST_STOPS,
    around: Site | None = None,
    insert_only: bool = False,
) -> Request:
    """The `new` orders and as many routes near them, or near `around`, as `most_stops` allows."""
    routes = _usable_routes(state, draft or {})
    busy = {*routes, *(draft or ())}
    spare = None
    if state.finite:
        spare = sum(name not in busy for name in state.idle())
        spare += sum(not r and not vehicle_or_new(state, n).out for n, r in (draft or {}).items())
    if insert_only and new:
        smallest = min(order.demand for order in new)
        routes = {n: r for n, r in routes.items() if _free_room(state, n, r) >= smallest - 1e-9}
    routes = _nearest(state, routes, [around] if around else new, most_stops - len(new))
    vehicles = [vehicle_or_new(state, name) for name in routes]
    orders = [state.orders[stop] for route in routes.values() for stop in route] + list(new)
    bumped: list[OrderState] = []
    if spare is not None and not insert_only:
        total = spare * state.ordinary_capacity[0] + sum(
            room(state, vehicle) for vehicle in vehicles
        )
        orders, bumped = _admit(orders, total)

    nodes = {order.id: node for node, order in enumerate(orders, 1)}
    sites: list[Site] = [state.depot, *orders]
    fleet = []
    for vehicle in vehicles:
        if vehicle.site is not state.depot:
            sites.append(vehicle.site)
        start = DEPOT if vehicle.site is state.depot else len(sites) - 1
        route = tuple(nodes[stop] for stop in routes[vehicle.id] if stop in nodes)
        fleet.append(Vehicle(start, free_at(vehicle, now), room(state, vehicle), route))

    def column(values: list[float], blank: float) -> np.ndarray:
        return np.array([blank, *values, *[blank] * (len(sites) - len(values) - 1)], dtype=float)

    index: dict[str | None, int] = {name: index for index, name in enumerate(routes)}
    outline = Problem(
        size=len(orders),
        distance=np.empty((0, 0)),
        travel=np.empty((0, 0)),
        demand=column([order.demand for order in orders], 0),
        service=column([order.service for order in orders], 0),
        opens=column([order.opens for order in orders], 0),
        due=column([order.due for order in orders], math.inf),
        pinned=column([index.get(order.pinned, -1) for order in orders], -1).astype(np.int64),
        capacity=state.ordinary_capacity[0],
        spare=len(orders) if spare is None else min(spare, len(orders)),
        vehicles=tuple(fleet),
        now=now,
        closes=math.inf if state.start.closes is None else state.start.closes,
        stability=state.settings.stability,
        ids=tuple(site.id for site in sites),
        points=np.array([site.point for site in sites], dtype=float),
        outlook=Outlook() if insert_only else _outlook(state),
    )
    return Request(outline, metric.matrices(sites), tuple(routes), tuple(o.id for o in bumped))


def vehicle_or_new(state: State, name: str) -> VehicleState:
    """A vehicle that a draft calls out exists only once the draft is applied."""
    return state.vehicle_or_new(name)


def _usable_routes(state: State, draft: Draft) -> dict[str, tuple[str, ...]]:
    routes = {name: vehicle.route for name, vehicle in state.working.items()} | dict(draft)
    usable = {}
    for name, route in routes.items():
        vehicle = vehicle_or_new(state, name)
        # Without a limit, a fresh vehicle can do all that one on its way back could.
        worth_asking = vehicle.out and (state.finite or not vehicle.homeward)
        if vehicle.available and (route or worth_asking):
            usable[name] = route
    return usable


def _free_room(state: State, name: str, route: tuple[str, ...]) -> float:
    planned = sum([state.orders[stop].demand for stop in route])
    return room(state, vehicle_or_new(state, name)) - planned


def _nearest(
    state: State, routes: dict[str, tuple[str, ...]], focus: Sequence[Site], most_stops: int
) -> dict[str, tuple[str, ...]]:
    sizes = np.array([len(route) + 1 for route in routes.values()], dtype=np.int64)
    if sizes.sum() <= most_stops:
        return routes
    points = []
    for name, route in routes.items():
        points.append(vehicle_or_new(state, name).site.point)
        points += [state.orders[stop].point for stop in route]
    stops = np.array(points)
    gap = np.full(len(stops), np.inf)
    for site in islice(focus, 0, None, max(1, len(focus) // 32)):
        gap = np.minimum(gap, np.square(stops - site.point).sum(axis=1))
    ranking = np.argsort(np.minimum.reduceat(gap, sizes.cumsum() - sizes), kind="stable")
    fitting = max(1, int(np.searchsorted(sizes[ranking].cumsum(), most_stops, side="right")))
    chosen = set(ranking[:fitting].tolist())
    return {name: route for i, (name, route) in enumerate(routes.items()) if i in chosen}


def _admit(orders: list[OrderState], total: float) -> tuple[list[OrderState], list[OrderState]]:
    """Choose what goes on this round of trips when the fleet has no room for everything.

    The most urgent go first. Among equals, those near the oldest order do, so that a trip stays
    in one area and no order waits for ever.
    """
    if sum(order.demand for order in orders) <= total:
        return orders, []
    anchor = min(orders, key=lambda order: (order.due, order.placed)).point
    admitted = set()
    for order in sorted(
        orders,
        key=lambda o: (o.pinned is None, o.due, o.vehicle is None, math.dist(o.point, anchor)),
    ):
        if order.demand <= total + 1e-9:
            admitted.add(order.id)
            total -= order.demand
    return [o for o in orders if o.id in admitted], [o for o in orders if o.id not in admitted]


def _outlook(state: State) -> Outlook:
    seen = [(*order.point, order.demand, order.service, order.placed) for order in state.recent]
    return Outlook(state.last_orders_at, np.array(seen, dtype=float).reshape(-1, 5))
