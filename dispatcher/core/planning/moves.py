"""Moving an order to a vehicle by hand."""

from typing import NamedTuple

from dispatcher.core.metric import Metric
from dispatcher.core.planning.request import vehicle_or_new
from dispatcher.core.state import OrderState, State, Stop
from dispatcher.core.timetable import room, timetable
from instances.model import InputError
from solvers.problem import LOAD_TOLERANCE


class Quote(NamedTuple):
    routes: dict[str, tuple[Stop, ...]]
    distance: float  # added to the plan
    late: int  # more stops than before will be late
    starts: float  # when the order would be served


def quote_move(state: State, metric: Metric, now: float, order: OrderState, name: str) -> Quote:
    """The best position for the order on that vehicle. Raises InputError if it cannot go there."""
    if order.status not in ("queued", "planned"):
        raise InputError(f"order {order.id!r} is {order.status} and can no longer move")
    next_new = next((other for other in state.idle() if other not in state.vehicles), None)
    if name not in state.vehicles and name != next_new:
        raise InputError(f"there is no vehicle {name!r}")
    vehicle = vehicle_or_new(state, name)
    if not vehicle.available:
        raise InputError(f"vehicle {name!r} is unavailable")
    others = tuple(stop for stop in vehicle.route if stop != order.id)
    left = room(state, vehicle) - sum(state.orders[stop].demand for stop in others)
    if order.demand > left + LOAD_TOLERANCE:
        raise InputError(f"vehicle {name!r} has room for {max(0, left):g}, not {order.demand:g}")

    def judge(name: str, route: tuple[str, ...]) -> tuple[int, float]:
        table = timetable(
            state, metric, vehicle_or_new(state, name), now, [Stop("order", it) for it in route]
        )
        overtime = state.start.closes is not None and table.home > state.start.closes
        return sum(visit.late for visit in table.visits) + overtime, table.distance

    options = [(*others[:at], order.id, *others[at:]) for at in range(len(others) + 1)]
    routes = {name: min(options, key=lambda route: judge(name, route))}
    if order.vehicle is not None and order.vehicle != name:
        current = state.vehicles[order.vehicle].route
        routes[order.vehicle] = tuple(stop for stop in current if stop != order.id)
    late, distance = 0, 0.0
    for changed, route in routes.items():
        after, before = judge(changed, route), judge(changed, vehicle_or_new(state, changed).route)
        late, distance = late + after[0] - before[0], distance + after[1] - before[1]
    visits = timetable(
        state, metric, vehicle, now, [Stop("order", it) for it in routes[name]]
    ).visits
    return Quote(
        {n: tuple(Stop("order", it) for it in r) for n, r in routes.items()},
        distance,
        late,
        visits[routes[name].index(order.id)].starts,
    )
