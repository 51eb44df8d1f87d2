"""When a vehicle will be where, if it follows its route."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from dispatcher.core.metric import Metric
from dispatcher.core.state import LATE_TOLERANCE, OrderState, State, VehicleState
from solvers.routes import Call, schedule


class Visit(NamedTuple):
    order: OrderState
    arrives: float
    starts: float

    @property
    def late(self) -> bool:
        return self.starts > self.order.due + LATE_TOLERANCE


class Timetable(NamedTuple):
    visits: list[Visit]  # the uncommitted stops
    home: float
    distance: float  # from the end of the current leg to the depot


def free_at(vehicle: VehicleState, now: float) -> float:
    """When the vehicle can leave the site where it is or is heading."""
    if target := vehicle.target:
        return max(now, max(vehicle.arrives, target.opens) + target.service)
    return max(now, vehicle.free)


def room(state: State, vehicle: VehicleState) -> float:
    """What the vehicle can take on after its committed stop."""
    if vehicle.homeward:
        return state.start.capacity
    committed = vehicle.target.demand if vehicle.target else 0.0
    return max(0.0, state.start.capacity - vehicle.load - committed)


def deadline(state: State, metric: Metric, order: OrderState) -> float:
    """The latest start of service that meets the order's window and closing time."""
    if state.start.closes is None:
        return order.due
    return min(order.due, state.start.closes - order.service - metric.leg(order, state.depot)[1])


def timetable(
    state: State,
    metric: Metric,
    vehicle: VehicleState,
    now: float,
    route: Sequence[str] | None = None,
) -> Timetable:
    """The vehicle's own route, with its hold, or another route that it would start at once."""
    time = free_at(vehicle, now)
    if route is None:
        route, time = vehicle.route, max(time, vehicle.holds_until or -math.inf)
    orders = [state.orders[stop] for stop in route]
    times = schedule(metric.leg, vehicle.site, time, [*map(call_of, orders)], state.depot)
    return Timetable([*map(Visit, orders, times.arrives, times.starts)], times.ends, times.distance)


def call_of(order: OrderState) -> Call:
    return Call(order, order.opens, order.due, order.service, order.demand)
