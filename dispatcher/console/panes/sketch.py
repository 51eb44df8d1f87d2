"""The open orders as arrays of points, from which the map is drawn at any zoom."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dispatcher.console.canvas import Ints, as_points
from dispatcher.console.view import View
from dispatcher.core.state import State, VehicleState
from solvers.problem import Floats


class Routes(NamedTuple):
    vehicles: list[str]
    path: Floats  # for one vehicle after another, where it is heading and then its stops
    lengths: Ints
    is_stop: NDArray[np.bool_]


class Sketch(NamedTuple):
    number: int  # tells one from the next
    routes: Routes
    queue: Floats
    risks: dict[str, Floats]


def routes_of(state: State, vehicles: list[VehicleState]) -> Routes:
    points = []
    for vehicle in vehicles:
        points += [vehicle.site.point, *[state.orders[stop].point for stop in vehicle.route]]
    lengths = np.array([len(vehicle.route) + 1 for vehicle in vehicles], dtype=np.int64)
    is_stop = np.ones(len(points), dtype=bool)
    is_stop[np.cumsum(lengths) - lengths] = [vehicle.target is not None for vehicle in vehicles]
    return Routes([vehicle.id for vehicle in vehicles], as_points(points), lengths, is_stop)


def sketch_of(view: View, number: int) -> Sketch:
    state, forecast = view.state, view.forecast
    watched = forecast.open_orders() if view.chronicle.has_deadlines else ()
    risks = [(order.point, forecast.risk(order)) for order in watched]
    return Sketch(
        number,
        routes_of(state, list(state.working.values())),
        as_points([order.point for order in state.queue.values()]),
        {risk: as_points([p for p, its in risks if its == risk]) for risk in ("at risk", "late")},
    )
