"""Whether a finite fleet can afford to let a van hold."""

import math

from dispatcher.core.state import State
from dispatcher.core.timetable import room


def fleet_is_short(state: State, now: float) -> bool:
    """Whether the orders known and expected need more trips than there are vehicles."""
    if not state.finite:
        return False
    if state.stuck:
        return True
    vehicles = [vehicle for vehicle in state.vehicles.values() if vehicle.available]
    planned = [state.orders[stop] for vehicle in vehicles for stop in dict.fromkeys(vehicle.route)]
    free = sum(room(state, vehicle) for vehicle in vehicles)
    free -= state.queued_demand + sum(order.demand for order in planned)
    last_due = max((order.due for order in planned if order.due < math.inf), default=math.inf)
    until = min(state.last_orders_at, state.start.closes or last_due)
    if not now < until < math.inf:
        return False
    mean_demand = state.totals.demand / len(state.orders)
    return state.arrival_rate(now) * (until - now) * mean_demand > free
