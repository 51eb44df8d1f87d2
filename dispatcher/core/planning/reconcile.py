"""Fit an answer to the day as it is now, which on a live clock has moved on since it was asked."""

from collections.abc import Sequence
from itertools import chain
from operator import sub

from dispatcher.core.metric import Metric
from dispatcher.core.planning.placing import Price, best_places, price_of
from dispatcher.core.planning.repair import drivable
from dispatcher.core.planning.request import Request, build_request
from dispatcher.core.planning.request.scope import MOST_QUEUED, Draft, bound_to, spares
from dispatcher.core.planning.solving import Answer, answer
from dispatcher.core.state import OrderState, State, Stop, VehicleState
from dispatcher.core.stops import AT_ORDERS, Stops, orders_of, tidy, to_load, without
from dispatcher.core.timetable import Timetable

NEARBY_STOPS = 150  # how much of the plan an insertion on the event loop looks at
LEAST_GAIN = 1e-6  # less is rounding


def reconcile(state: State, metric: Metric, now: float, request: Request, reply: Answer) -> Draft:
    """The plans to change. An order that is in none of them and was planned goes to the queue."""
    asked, mixed = set(request.vehicles), request.mixed
    if mixed and reply.failure and not reply.routes:
        queued = [state.queue[name] for name in request.orders if name in state.queue]
        return inserted(state, metric, now, queued, {}, mixed)
    given = {name for stops in reply.routes for name in orders_of(stops)}
    draft: dict[str, Stops] = {}
    loose: list[str] = []

    def movable(stop: Stop, name: str | None) -> bool:
        if stop.kind not in AT_ORDERS:
            return True
        order = state.orders[stop.id]
        # A stop that was put on a vehicle outside the request meanwhile stays there.
        free = order.status == "queued" or (order.open and order.vehicle in asked)
        free = free and order.status != "returning" and stop in order.stops_left
        return free and bound_to(order) in (None, name)

    def give(name: str, stops: Stops) -> None:
        vehicle = state.vehicle_or_new(name)
        kept = tidy(state, vehicle, stops)
        if kept != vehicle.plan:
            kept = drivable(state, metric, now, vehicle, kept, reply.late, closing=not mixed)
        draft[name] = kept
        loose.extend(orders_of(without(stops, *orders_of(kept))))

    idle = spares(state, now, mixed, {}, asked)
    decided = given.union(request.orders, request.bumped)
    for index, (name, stops) in enumerate(zip(request.vehicles, reply.routes, strict=False)):
        vehicle = state.vehicles[name]
        wanted = tuple([stop for stop in stops if movable(stop, name)])
        wanted = _without_past_visits(state, request, index, stops, wanted)
        route = orders_of(wanted)
        bound = {stop for stop in vehicle.route if bound_to(state.orders[stop])}
        if not bound.issubset(route):
            # An order was pinned or loaded here meanwhile, or was left out: it stays.
            give(name, without(vehicle.plan, *set(vehicle.route) - bound))
            loose.extend(route)
        elif not mixed and _is_no_use(state, vehicle, route) and (other := next(idle, None)):
            give(other, wanted)
        else:
            give(name, wanted)
        loose.extend(stop for stop in vehicle.route if stop not in decided)
    for stops in reply.routes[len(request.vehicles) :]:
        wanted = tuple([stop for stop in stops if movable(stop, None)])
        if orders_of(wanted) and (other := next(idle, None)):
            give(other, wanted)
        else:
            loose.extend(orders_of(wanted))

    placed = {name for stops in draft.values() for name in orders_of(stops)}
    orders = [state.orders[stop] for stop in dict.fromkeys(loose) if stop not in placed]
    draft = dict(inserted(state, metric, now, orders, draft, mixed))
    return {name: it for name, it in draft.items() if it != state.vehicle_or_new(name).plan}


def inserted(
    state: State,
    metric: Metric,
    now: float,
    orders: Sequence[OrderState],
    draft: Draft,
    mixed: bool,
) -> Draft:
    """The draft with the orders put in by cheapest insertion, as far as there is room."""
    draft = dict(draft)
    if mixed:
        for order in sorted(orders, key=lambda it: (not bound_to(it), -it.priority, it.due)):
            for best in best_places(state, metric, now, order, draft):
                draft[best.vehicle] = best.stops
        return draft
    for first in range(0, len(orders), MOST_QUEUED):
        batch = orders[first : first + MOST_QUEUED]
        most = len(batch) + NEARBY_STOPS
        request = build_request(
            state, metric, now, batch, draft=draft, most_stops=most, insert_only=True
        )
        idle = spares(state, now, mixed, dict(draft), set(request.vehicles))
        routes, known = answer(request).routes, len(request.vehicles)
        routes = [*routes[:known], *filter(None, routes[known:])]
        draft.update(zip(chain(request.vehicles, idle), routes, strict=False))
    return draft


def is_better(state: State, metric: Metric, now: float, draft: Draft) -> bool:
    """Whether the draft keeps every order, and is nearer to what a plan aims for."""
    orders, change = 0, [0.0] * len(Price._fields)
    for name, stops in draft.items():
        vehicle = state.vehicle_or_new(name)
        after, before = (
            price_of(state, vehicle, Timetable(state, metric, vehicle, now, plan))
            for plan in (stops, vehicle.plan)
        )
        change = [sum(pair) for pair in zip(change, map(sub, after, before), strict=True)]
        route = set(orders_of(stops))
        orders += len(route) - len(set(vehicle.route))
        moved = sum(state.orders[stop].vehicle != name for stop in route)
        change[-1] += moved * state.settings.stability
    return orders >= 0 and next((it for it in change if abs(it) > LEAST_GAIN), 0.0) < 0


def _without_past_visits(
    state: State, request: Request, index: int, answered: Stops, wanted: Stops
) -> Stops:
    """A vehicle does not turn round for a depot that it has left, or has been to, meanwhile.
    `wanted` is what remains of the `answered` stops."""
    vehicle = state.vehicles[request.vehicles[index]]
    stood_at = request.stops.get(request.outline.vehicles[index].start)
    left = stood_at and (vehicle.site.role, vehicle.site.id) != stood_at
    if left and answered[:1] == wanted[:1] == (stood_at,):
        wanted = wanted[1:]
    was_back = vehicle.last_back > request.outline.now and not vehicle.picked
    if was_back and wanted and wanted[0].kind == "depot" and not to_load(state, wanted[1:]):
        wanted = wanted[1:]
    return wanted


def _is_no_use(state: State, vehicle: VehicleState, route: tuple[str, ...]) -> bool:
    """There is no reason to wait for a vehicle on its way home while another stands idle."""
    unpinned = not any(state.orders[stop].pinned for stop in route)
    return vehicle.homeward and not vehicle.route and bool(route) and unpinned
