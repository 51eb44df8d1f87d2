"""The open orders as arrays of points, from which the map is drawn at any zoom."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dispatcher.console.drawing.canvas import Ints, as_points
from dispatcher.console.model.view import View
from dispatcher.core.state import State, VehicleState
from solvers.problem import Floats


class RoutePoints(NamedTuple):
    vehicles: list[str]
    path: Floats  # for one vehicle after another, where it is heading and then its stops
    lengths: Ints
    is_stop: NDArray[np.bool_]


class MapPoints(NamedTuple):
    number: int  # tells one from the next
    routes: RoutePoints
    queue: Floats
    risks: dict[str, Floats]


def route_points(state: State, vehicles: list[VehicleState]) -> RoutePoints:
    points = []
    for vehicle in vehicles:
        points += [vehicle.site.point, *[state.orders[stop].point for stop in vehicle.route]]
    lengths = np.array([len(vehicle.route) + 1 for vehicle in vehicles], dtype=np.int64)
    is_stop = np.ones(len(points), dtype=bool)
    is_stop[np.cumsum(lengths) - lengths] = [vehicle.target is not None for vehicle in vehicles]
    return RoutePoints([vehicle.id for vehicle in vehicles], as_points(points), lengths, is_stop)


def map_points(view: View, number: int) -> MapPoints:
    state, estimates = view.state, view.estimates
    watched = estimates.open_orders() if view.history.has_deadlines else ()
    risks = [(order.point, estimates.risk(order)) for order in watched]
    return MapPoints(
        number,
        route_points(state, list(state.working.values())),
        as_points([order.point for order in state.queue.values()]),
        {risk: as_points([p for p, its in risks if its == risk]) for risk in ("at risk", "late")},
    )
