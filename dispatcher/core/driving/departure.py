"""When a vehicle leaves for its next stop."""

import math

from dispatcher.core.metric import Metric
from dispatcher.core.state import OrderState, State, VehicleState
from dispatcher.core.timetable import call_of
from solvers.routes import Call, latest_departure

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
    calls = [_with_margin(state.orders[stop]) for stop in vehicle.route]
    return latest_departure(metric.leg, vehicle.site, calls, state.depot, latest)


def _with_margin(order: OrderState) -> Call:
    if order.due == math.inf:
        return call_of(order)
    slack = order.due - max(order.placed, order.opens)
    return call_of(order)._replace(due=order.due - MARGIN * slack)
