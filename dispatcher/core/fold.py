"""How each event changes the state. Any prefix of a log folds to a state that can carry on."""

from collections.abc import Callable, Iterable
from typing import Any

from msgspec.structs import replace

from dispatcher.core import events as ev
from dispatcher.core.settings.changes import setting_value
from dispatcher.core.state import LATE_TOLERANCE, OrderState, State, VehicleState


def fold(events: Iterable[ev.Event]) -> State:
    start, *rest = events
    assert isinstance(start, ev.Start)
    state = State(start)
    for event in rest:
        apply(state, event)
    return state


def apply(state: State, event: ev.Event) -> None:
    state.now = event.t
    if origin := event.origin:
        if origin.held is not None:
            state.held.pop(origin.held, None)
        elif origin.cursor is not None:
            state.cursors[origin.source] = origin.cursor
    if change := _CHANGES.get(type(event)):
        change(state, event)


def _enqueue(state: State, order: OrderState) -> None:
    order.status, order.vehicle = "queued", None
    state.queue[order.id] = order
    state.queued_demand += order.demand


def _dequeue(state: State, order: OrderState) -> None:
    if state.queue.pop(order.id, None):
        state.stuck.pop(order.id, None)
        state.queued_demand = state.queued_demand - order.demand if state.queue else 0.0


def _set_route(state: State, vehicle: VehicleState, route: tuple[str, ...]) -> None:
    vehicle.route = route
    if not route:
        vehicle.holds_until, vehicle.sent = None, False
    working = bool(route) or vehicle.out
    for group, belongs in (
        (state.working, working),
        (state.ready, vehicle.available and not working),
    ):
        if belongs:
            group[vehicle.id] = vehicle
        else:
            group.pop(vehicle.id, None)


def _placed(state: State, event: ev.Placed) -> None:
    order = state.orders[event.order] = OrderState(event.record(), state.depot.place, event.digest)
    _enqueue(state, order)
    state.recent.append(order)
    totals = state.totals
    totals.demand += order.demand
    totals.smallest_demand = min(totals.smallest_demand, order.demand)
    # A live day takes a moment to read the orders that were waiting for it.
    totals.at_start += event.t <= state.start.t + (state.start.live is not None)


def _held(state: State, event: ev.Held) -> None:
    state.held[event.number] = event.message
    state.last_held = event.number


def _rejected(state: State, event: ev.Rejected) -> None:
    state.totals.rejected += 1


def _cancelled(state: State, event: ev.Cancelled) -> None:
    order = state.orders[event.order]
    _dequeue(state, order)
    if order.vehicle is not None:
        vehicle = state.vehicles[order.vehicle]
        if vehicle.target is order:
            vehicle.target, vehicle.overdue = None, False
        _set_route(state, vehicle, tuple(stop for stop in vehicle.route if stop != order.id))
    order.status, order.vehicle, order.pinned = "cancelled", None, None
    state.totals.cancelled += 1


def _replanned(state: State, event: ev.Replanned) -> None:
    state.totals.solver_seconds += event.solver_seconds
    if event.cause != ev.IMPROVEMENT:
        state.totals.replans += 1
        state.last_replan, state.moved = event.t, False


def _fell_back(state: State, event: ev.FellBack) -> None:
    state.totals.fallbacks += 1


def _planned(state: State, event: ev.Planned) -> None:
    kept = {stop for route in event.routes.values() for stop in route}
    for name, route in event.routes.items():
        vehicle = state.vehicle(name)
        for stop in vehicle.route:
            if stop not in kept:
                _enqueue(state, state.orders[stop])
        if vehicle.target and vehicle.target.id in route:  # its driver reported another stop first
            vehicle.target, vehicle.overdue = None, False
        for stop in route:
            order = state.orders[stop]
            _dequeue(state, order)
            state.totals.reassigned += order.vehicle not in (None, name)
            order.status, order.vehicle = "planned", name
        _set_route(state, vehicle, route)


def _unplanned(state: State, event: ev.Unplanned) -> None:
    state.stuck.update(dict.fromkeys(event.orders, event.reason))


def _pinned(state: State, event: ev.Pinned) -> None:
    state.orders[event.order].pinned = event.vehicle


def _holding(state: State, event: ev.Holding) -> None:
    state.vehicles[event.vehicle].holds_until = event.until


def _sent(state: State, event: ev.Sent) -> None:
    state.vehicles[event.vehicle].sent = True


def _departed(state: State, event: ev.Departed) -> None:
    vehicle = state.vehicles[event.vehicle]
    target = None if event.order is None else state.orders[event.order]
    vehicle.came_from, vehicle.site, vehicle.target = vehicle.site, target or state.depot, target
    vehicle.departed, vehicle.arrives, vehicle.free = event.t, event.arrives, event.arrives
    vehicle.out = vehicle.used = state.moved = True
    vehicle.just_served, vehicle.holds_until, vehicle.sent = None, None, False
    vehicle.leg = event.distance
    vehicle.driven += event.distance
    state.totals.distance += event.distance
    if target:
        target.status = "committed"
    _set_route(state, vehicle, vehicle.route[1:] if target else vehicle.route)


def _served(state: State, event: ev.Served) -> None:
    vehicle, order = state.vehicles[event.vehicle], state.orders[event.order]
    order.status, order.served, order.late = "served", event.t, event.late
    vehicle.target, vehicle.overdue, vehicle.just_served = None, False, order.id
    vehicle.load += order.demand
    vehicle.stops += 1
    vehicle.arrives = min(vehicle.arrives, event.t)
    # A driver reports a stop once it is done, so its service time has passed already.
    vehicle.free = event.t + (0.0 if state.start.confirmed else order.service)
    state.totals.served += 1
    state.totals.late += event.late
    state.totals.waits.append(event.t - order.placed)


def _overdue(state: State, event: ev.Overdue) -> None:
    state.vehicles[event.vehicle].overdue = True


def _home(state: State, event: ev.Home) -> None:
    vehicle, closes = state.vehicles[event.vehicle], state.start.closes
    vehicle.out, vehicle.load = False, 0.0
    vehicle.arrives = vehicle.free = event.t
    _set_route(state, vehicle, vehicle.route)
    state.totals.overtime += closes is not None and event.t > closes + LATE_TOLERANCE


def _unavailable(state: State, event: ev.Unavailable) -> None:
    vehicle = state.vehicles[event.vehicle]
    handed_back = [vehicle.target] if vehicle.target else []
    for order in handed_back + [state.orders[stop] for stop in vehicle.route]:
        order.pinned = None
        _enqueue(state, order)
    state.totals.unavailable += vehicle.available
    vehicle.available, vehicle.returns = False, event.returns
    vehicle.target, vehicle.overdue = None, False
    _set_route(state, vehicle, ())


def _recalled(state: State, event: ev.Recalled) -> None:
    state.vehicles[event.vehicle].returns = True


def _available(state: State, event: ev.Available) -> None:
    vehicle = state.vehicles[event.vehicle]
    vehicle.available, vehicle.returns = True, False
    _set_route(state, vehicle, vehicle.route)


def _changed(state: State, event: ev.SettingChanged) -> None:
    if event.name == "set":
        name, _, value = event.value.partition("=")
        state.parameters.setdefault(state.settings.solver, {})[name] = value
    elif hasattr(state.settings, event.name):
        change = {event.name: setting_value(event.name, event.value)}
        state.settings = replace(state.settings, **change)


def _over(state: State, event: ev.Over) -> None:
    state.over, state.final = True, state.final or event.final


def _end(state: State, event: ev.End) -> None:
    state.ended = True


_CHANGES: dict[type, Callable[[State, Any], None]] = {
    ev.Placed: _placed,
    ev.Held: _held,
    ev.Rejected: _rejected,
    ev.Cancelled: _cancelled,
    ev.Replanned: _replanned,
    ev.FellBack: _fell_back,
    ev.Planned: _planned,
    ev.Unplanned: _unplanned,
    ev.Pinned: _pinned,
    ev.Holding: _holding,
    ev.Sent: _sent,
    ev.Departed: _departed,
    ev.Served: _served,
    ev.Overdue: _overdue,
    ev.Home: _home,
    ev.Unavailable: _unavailable,
    ev.Recalled: _recalled,
    ev.Available: _available,
    ev.SettingChanged: _changed,
    ev.Over: _over,
    ev.End: _end,
}
