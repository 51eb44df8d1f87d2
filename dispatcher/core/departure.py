"""When a vehicle leaves for its next stop."""

import math

from dispatcher.core.metric import Metric, Site
from dispatcher.core.state import State, VehicleState

# The share of the time until a deadline that is kept in hand, so that later orders still fit in.
MARGIN = 0.1


def leaves_at(state: State, metric: Metric, vehicle: VehicleState, now: float) -> float:
    """The time to leave, which may have passed. It must not creep forward as `now` does."""
    if state.settings.depart == "now" or vehicle.sent or _fleet_is_short(state, now):
        return now
    latest = _latest_departure(state, metric, vehicle)
    if latest == math.inf:
        return now
    if state.start.cutoff is not None:
        return min(latest, state.last_orders_at)  # nothing is gained by waiting past the cutoff
    return latest


def _latest_departure(state: State, metric: Metric, vehicle: VehicleState) -> float:
    closes = state.start.closes
    latest = math.inf if closes is None else closes - MARGIN * (closes - state.start.t)
    onward: Site = state.depot
    for stop in reversed(vehicle.route):
        order = state.orders[stop]
        latest -= metric.leg(order, onward)[1] + order.service
        if order.due < math.inf:
            latest = min(latest, order.due - MARGIN * (order.due - max(order.placed, order.opens)))
        onward = order
    return latest - metric.leg(vehicle.site, onward)[1]


def _fleet_is_short(state: State, now: float) -> bool:
    """Whether the day is likely to need more trips than there are vehicles."""
    if not state.finite:
        return False
    if state.stuck:
        return True
    vehicles = [vehicle for vehicle in state.vehicles.values() if vehicle.available]
    free = sum(state.start.capacity - (0 if v.homeward else v.load) for v in vehicles)
    planned = [state.orders[stop] for vehicle in vehicles for stop in vehicle.route]
    free -= state.queued_demand + sum(order.demand for order in planned)
    free -= sum(vehicle.target.demand for vehicle in vehicles if vehicle.target)
    held_until = max((order.due for order in planned if order.due < math.inf), default=math.inf)
    until = min(state.last_orders_at, state.start.closes or held_until)
    if until <= now or until == math.inf:
        return False
    expected = state.arrival_rate(now) * (until - now) * state.totals.demand / len(state.orders)
    return expected > free
