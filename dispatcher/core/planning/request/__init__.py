"""Turn part of a day's state into a problem for a solver."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np

from dispatcher.core.fold.orders import order_state
from dispatcher.core.metric import Matrices, Metric, Site
from dispatcher.core.planning.forecast.arrivals import Arrivals
from dispatcher.core.planning.request.nodes import Nodes
from dispatcher.core.planning.request.scope import (
    MOST_STOPS,
    Draft,
    admit,
    bound_to,
    is_spare,
    nearest,
    usable_plans,
)
from dispatcher.core.state import OrderState, State, Stop, VehicleState
from dispatcher.core.stops import Stops, orders_of
from dispatcher.core.timetable import call_at, free_at, outset, room
from solvers.features import Feature
from solvers.forecast.futures import Prospect, SeenOrder
from solvers.mixed import MixedProblem, Terms, Visits
from solvers.problem import Outlook, Problem, RouteStart
from solvers.tolerances import LOAD_TOLERANCE

FEW_STOPS = 2  # counted as served without a drop-out, so that the first does not seem the rule


@dataclass(frozen=True)
class Request:
    """A problem that is cheap to make and to send: its matrices are built where it is solved."""

    outline: Problem
    matrices: Matrices
    vehicles: tuple[str, ...]  # the names of `outline.vehicles`
    stops: dict[int, Stop]  # what each node in a route stands for
    bumped: tuple[str, ...] = ()  # orders in scope that no vehicle can be offered now
    cause: str = ""
    solver: str = "insertion"
    parameters: tuple[tuple[str, str], ...] = ()
    seed: int = 0
    background: bool = False  # whether it gives way to a replan
    prospect: Prospect | None = None  # if it asks for a forecast

    @property
    def mixed(self) -> bool:
        return isinstance(self.outline, MixedProblem)

    @property
    def orders(self) -> tuple[str, ...]:
        return tuple([stop.id for stop in self.stops.values() if stop.kind == "order"])


def build_request(
    state: State,
    metric: Metric,
    now: float,
    new: Sequence[OrderState],
    *,
    mixed: bool = False,
    features: frozenset[Feature] = frozenset(),
    draft: Draft | None = None,
    most_stops: int = MOST_STOPS,
    around: Site | None = None,
    insert_only: bool = False,
    settled: Container[str] = (),
    arrivals: Arrivals | None = None,
) -> Request:
    """The `new` orders and as many routes near them, or near `around`, as `most_stops` allows.

    The `settled` vehicles are left alone. With `arrivals` it asks for a forecast.
    """
    draft, wanted = draft or {}, set(filter(None, map(bound_to, new)))
    plans = usable_plans(state, now, mixed, draft, wanted)
    spare = None
    if state.finite:
        idle = {*state.ready, *draft} - plans.keys()
        spare = sum(is_spare(state.vehicle_or_new(name), now, mixed) for name in idle)
    if insert_only and new:
        smallest = min(order.demand for order in new) - LOAD_TOLERANCE
        plans = {n: p for n, p in plans.items() if _free_room(state, n, p) >= smallest}
    plans = {name: it for name, it in plans.items() if name not in settled or name in wanted}
    plans = nearest(state, plans, [around] if around else new, most_stops - len(new), wanted)
    vehicles = [state.vehicle_or_new(name) for name in plans]
    planned = dict.fromkeys(name for stops in plans.values() for name in orders_of(stops))
    orders = [state.orders[name] for name in planned]
    orders += [order for order in new if bound_to(order) in (None, *wanted.intersection(plans))]
    bumped = [order for order in new if (name := bound_to(order)) and name not in plans]
    capacity = _capacity(state, orders)
    if not mixed:
        plans = {name: _first_trip(stops) for name, stops in plans.items()}
        if spare is not None and not insert_only:
            total = spare * capacity + sum(room(state, vehicle) for vehicle in vehicles)
            orders, later = admit(orders, total)
            bumped += later

    nodes = Nodes(state, orders, mixed)
    fleet = tuple(
        RouteStart(
            nodes.of(vehicle.site),
            free_at(vehicle, now),
            min(room(state, vehicle), capacity),
            nodes.route(plans[vehicle.id]),
        )
        for vehicle in vehicles
    )
    prospect = arrivals and Prospect(_seen(state, nodes), *arrivals[:3])
    terms: tuple[Terms, ...] = ()
    if mixed:
        vehicles.append(state.vehicle_or_new(""))  # as every spare one is
        bound = {bound_to(order) for order in orders if not order.tied_to}
        terms = tuple(_terms(state, now, nodes, it, it.id in bound) for it in vehicles)
    index: dict[str | None, int] = {name: index for index, name in enumerate(plans)}
    calls, owners = nodes.calls, nodes.orders
    fields: dict[str, Any] = dict(  # noqa: C408
        size=len(calls),
        distance=np.empty((0, 0)),
        travel=np.empty((0, 0)),
        demand=nodes.column([order.demand for order in owners], 0),
        service=nodes.column([call.service for call in calls], 0),
        opens=nodes.column([call.opens for call in calls], 0),
        due=nodes.column([call.due for call in calls], math.inf),
        pinned=nodes.column([index.get(bound_to(o), -1) for o in owners], -1).astype(np.int64),
        capacity=capacity,
        spare=len(orders) if spare is None else min(spare, len(orders)),
        vehicles=fleet,
        now=now,
        closes=math.inf if state.start.closes is None else state.start.closes,
        stability=state.settings.stability,
        ids=tuple(site.id for site in nodes.sites),
        points=np.array([site.point for site in nodes.sites], dtype=float),
        outlook=Outlook() if insert_only else _outlook(state),
    )
    if mixed:
        outline: Problem = MixedProblem(
            **fields,
            **_skills(nodes, vehicles),
            calls=(calls[0], *calls) if calls else (),
            depots=nodes.depots,
            terms=terms,
            priority=nodes.column([order.priority for order in owners], 0),
            wait_cost=state.settings.wait_cost,
            features=features,
        )
    else:
        outline = Problem(**fields)
    matrices, names = metric.matrices(nodes.sites), tuple(order.id for order in bumped)
    return Request(outline, matrices, tuple(plans), nodes.stops, names, prospect=prospect)


def _capacity(state: State, orders: list[OrderState]) -> float:
    """That of the largest vehicle, in the first amount. Solvers get a number, never infinity."""
    capacity = state.ordinary_capacity[0]
    if not state.plain and state.finite:
        capacity = max((vehicle.capacity[0] for vehicle in state.vehicles.values()), default=1.0)
    return capacity if capacity < math.inf else 1.0 + sum(order.demand for order in orders)


def _first_trip(stops: Stops) -> Stops:
    return tuple(takewhile(lambda stop: stop.kind != "depot", stops))


def _free_room(state: State, name: str, stops: Stops) -> float:
    planned = sum([state.orders[stop].demand for stop in orders_of(stops)])
    return room(state, state.vehicle_or_new(name)) - planned


def _terms(state: State, now: float, nodes: Nodes, vehicle: VehicleState, pinned: bool) -> Terms:
    begins = outset(state, vehicle, now)
    end = None if begins.end is None else nodes.of(begins.end)
    visits: Visits = "any"
    if vehicle.record.reloads is False:
        visits = "none" if vehicle.used else "first"
    elif not (state.finite or vehicle.described or pinned or vehicle.cargo):
        # Where the fleet has no limit, another vehicle makes the next trip as well, and sooner.
        visits = "none" if vehicle.out and not vehicle.homeward else "first"
    return Terms(
        begins._replace(start=nodes.of(begins.start), end=end),
        0.0 if vehicle.used else vehicle.record.fixed_cost or 0.0,
        vehicle.distance_cost,
        visits,
    )


def _skills(nodes: Nodes, vehicles: list[VehicleState]) -> dict[str, Any]:
    rows: dict[tuple[str, ...], int] = {(): 0}
    need = [rows.setdefault(order.record.needs, len(rows)) for order in nodes.orders]
    skills = [set(vehicle.record.skills or ()) for vehicle in vehicles]
    skilled = [[has.issuperset(needs) for has in skills] for needs in rows]
    return {"need": nodes.column(need, 0).astype(np.int64), "skilled": np.array(skilled, bool)}


def _seen(state: State, nodes: Nodes) -> tuple[SeenOrder, ...]:
    spare, seen = state.vehicle_or_new(""), []
    for known in state.recent:
        if known.record.kind != "shipment" or known.record.pickup:  # not one that was stranded
            order = order_state(state, known.record)
            calls = (call_at(state, spare, stop, order) for stop in order.stops_left)
            seen.append(SeenOrder(order.placed, tuple(map(nodes.elsewhere, calls))))
    return tuple(seen)


def _outlook(state: State) -> Outlook:
    seen = [(*order.point, order.demand, order.service, order.placed) for order in state.recent]
    drop_outs = state.totals.unavailable / (state.totals.served + FEW_STOPS)
    return Outlook(state.last_orders_at, np.array(seen, dtype=float).reshape(-1, 5), drop_outs)
