"""When a vehicle leaves for its next stop."""

import math

from dispatcher.core.metric import Metric, Site
from dispatcher.core.state import State, VehicleState

# The share of the time until a deadline that is kept in hand, so that later orders still fit in.
MARGIN = 0.1


def leaves_at(state: State, metric: Metric, vehicle: VehicleState, now: float) -> float:
    """The time to leave, which may have passed. It must not creep forward as `now` does."""
    if state.settings.depart == "now" or vehicle.sent:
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
