"""Fit an answer to the day as it is now, which on a live clock has moved on since it was asked."""

from collections.abc import Iterator, Sequence
from itertools import chain

from dispatcher.core.metric import Metric
from dispatcher.core.planning.request import (
    MOST_QUEUED,
    Draft,
    Request,
    build_request,
    vehicle_or_new,
)
from dispatcher.core.planning.solving import Answer, answer
from dispatcher.core.state import OrderState, State, Stop
from dispatcher.core.timetable import deadline, room, timetable
from solvers.problem import LOAD_TOLERANCE, TIME_TOLERANCE

NEARBY_STOPS = 150  # how much of the plan an insertion on the event loop looks at


def reconcile(state: State, metric: Metric, now: float, request: Request, reply: Answer) -> Draft:
    """The routes to change. An order that is in none of them and was planned goes to the queue."""
    asked = set(request.vehicles)
    given = {stop for route in reply.routes for stop in route}
    draft: dict[str, tuple[str, ...]] = {}
    loose: list[str] = []

    def movable(stop: str, name: str | None) -> bool:
        order = state.orders[stop]
        # A stop that was put on a vehicle outside the request meanwhile stays there.
        free = order.status == "queued" or (order.status == "planned" and order.vehicle in asked)
        return free and order.pinned in (None, name)

    def give(name: str, route: Sequence[str]) -> None:
        kept = _feasible(state, metric, now, name, route, reply.late)
        loose.extend(stop for stop in route if stop not in kept)
        draft[name] = kept

    called_out = reply.routes[len(request.vehicles) :]
    idle = _idle(state, {}, asked)
    decided = given.union(request.orders, request.bumped)
    for name, route in zip(request.vehicles, reply.routes, strict=False):
        vehicle = state.vehicles[name]
        wanted = [stop for stop in route if movable(stop, name)]
        pins = [stop for stop in vehicle.route if state.orders[stop].pinned]
        if any(stop not in wanted for stop in pins):
            # An order was pinned here meanwhile, or was left out: keep the user's choice.
            draft[name] = tuple(pins)
            loose.extend(stop for stop in wanted if stop not in pins)
        elif vehicle.homeward and not vehicle.route and wanted and (other := next(idle, None)):
            give(other, wanted)  # no reason to wait for it while another vehicle stands idle
        else:
            give(name, wanted)
        loose.extend(stop for stop in vehicle.route if stop not in decided)
    for route in called_out:
        wanted = [stop for stop in route if movable(stop, None)]
        if wanted and (other := next(idle, None)):
            give(other, wanted)
        else:
            loose.extend(wanted)

    placed = set(chain.from_iterable(draft.values()))
    orders = [state.orders[stop] for stop in dict.fromkeys(loose) if stop not in placed]
    draft = dict(inserted(state, metric, now, orders, draft))
    return {name: r for name, r in draft.items() if r != vehicle_or_new(state, name).route}


def inserted(
    state: State, metric: Metric, now: float, orders: Sequence[OrderState], draft: Draft
) -> Draft:
    """The draft with the orders put in by cheapest insertion, as far as there is room."""
    draft = dict(draft)
    for first in range(0, len(orders), MOST_QUEUED):
        batch = orders[first : first + MOST_QUEUED]
        request = build_request(
            state,
            metric,
            now,
            batch,
            draft=draft,
            most_stops=len(batch) + NEARBY_STOPS,
            insert_only=True,
        )
        names = chain(request.vehicles, _idle(state, dict(draft), set(request.vehicles)))
        routes = answer(request).routes
        known = len(request.vehicles)
        for name, route in zip(
            names, [*routes[:known], *filter(None, routes[known:])], strict=False
        ):
            draft[name] = tuple(route)
    return draft


def is_better(state: State, metric: Metric, now: float, draft: Draft) -> bool:
    """Whether the draft keeps every order, and has fewer late ones or as many at less cost."""
    orders = late = 0
    cost = 0.0
    for name, route in draft.items():
        vehicle = vehicle_or_new(state, name)
        for sign, stops in ((1, route), (-1, vehicle.route)):
            table = timetable(state, metric, vehicle, now, [Stop("order", it) for it in stops])
            orders += sign * len(stops)
            late += sign * sum(visit.late for visit in table.visits)
            cost += sign * table.distance
        moved = sum(state.orders[stop].vehicle != name for stop in route)
        cost += moved * state.settings.stability
    return orders >= 0 and (late < 0 or (late == 0 and cost < -1e-6))


def _idle(state: State, draft: Draft, taken: set[str]) -> Iterator[str]:
    emptied = (n for n, route in draft.items() if not route and not vehicle_or_new(state, n).out)
    for name in chain(emptied, (name for name in state.idle() if name not in draft)):
        if name not in taken and vehicle_or_new(state, name).available:
            yield name


def _feasible(
    state: State, metric: Metric, now: float, name: str, route: Sequence[str], late: frozenset[str]
) -> tuple[str, ...]:
    """The route without the stops that the vehicle no longer has room or time for."""
    vehicle = vehicle_or_new(state, name)
    if not vehicle.available:
        return ()
    kept = list(route)
    while tuple(route) != vehicle.route:
        visits = timetable(state, metric, vehicle, now, [Stop("order", it) for it in kept]).visits
        free = [visit for visit in visits if not visit.order.pinned]  # pinned stops always stay
        if sum(visit.order.demand for visit in visits) > room(state, vehicle) + 3 * LOAD_TOLERANCE:
            unfit = free[-1:]
        else:
            unfit = [
                visit
                for visit in free
                if visit.order.id not in late
                and visit.starts > deadline(state, metric, visit.order) + 4 * TIME_TOLERANCE
            ]
        if not unfit:
            break
        kept.remove(unfit[0].order.id)
    return tuple(kept)
