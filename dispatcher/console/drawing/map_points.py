"""The open orders and the routes as arrays of points, from which the map is drawn at any zoom."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from dispatcher.console.drawing import phrases
from dispatcher.console.drawing.canvas import Ints, as_points
from dispatcher.console.model.estimates import Risk
from dispatcher.core.state import OrderState, State, VehicleState
from solvers.problem import Floats

# How many dots apart a leg's dots are: on the next trip, on a later one, and to a depot or an end.
THIS_TRIP, LATER_TRIP, WAY_HOME = 1, 2, 4
RISKS: tuple[Risk, ...] = ("", "at risk", "late")
UNPLANNED = -1  # in place of a vehicle's index

Point = tuple[float, float]


class MapStops(NamedTuple):
    orders: list[OrderState]
    points: Floats
    signs: Ints  # code points
    owners: Ints  # indexes into the vehicles
    risks: Ints  # indexes into RISKS


class MapLegs(NamedTuple):
    ends: Floats  # two points for each
    owners: Ints
    spacings: Ints


class MapPoints(NamedTuple):
    vehicles: list[str]
    stops: MapStops
    legs: MapLegs


def map_points(
    state: State,
    vehicles: list[VehicleState],
    queue: Iterable[OrderState],
    risks: Mapping[str, Risk],
) -> MapPoints:
    """A queued shipment has a leg from one of its ends to the other."""
    stops: list[tuple[OrderState, bool, int]] = []  # each with whether it is a collection
    legs: list[tuple[float, ...]] = []
    for owner, vehicle in enumerate(vehicles):
        if vehicle.target:
            stops.append((vehicle.target, vehicle.collecting, owner))
        here, spacing, begun = vehicle.site.point, THIS_TRIP, vehicle.target is not None
        for kind, key in vehicle.plan:
            if kind == "depot":
                there = state.depot_site(key).point
                legs.append((*here, *there, owner, WAY_HOME))
                here, spacing = there, LATER_TRIP if begun else THIS_TRIP
            elif kind != "break":
                order, collects = state.orders[key], kind == "pickup"
                stops.append((order, collects, owner))
                there = _point(order, collects)
                legs.append((*here, *there, owner, spacing))
                here, begun = there, True
        if vehicle.end and vehicle.available:
            legs.append((*here, *vehicle.end.point, owner, WAY_HOME))
    for order in queue:
        stops.append((order, False, UNPLANNED))
        if order.to_collect:
            stops.append((order, True, UNPLANNED))
            legs.append((*_point(order, True), *order.point, UNPLANNED, WAY_HOME))
    rows = np.array(legs, dtype=float).reshape(-1, 6)
    return MapPoints(
        [vehicle.id for vehicle in vehicles],
        _as_arrays(stops, risks),
        MapLegs(rows[:, :4].reshape(-1, 2, 2), *rows[:, 4:].T.astype(np.int64)),
    )


def _point(order: OrderState, collects: bool) -> Point:
    return order.source.point if collects and order.source else order.point


def _as_arrays(stops: list[tuple[OrderState, bool, int]], risks: Mapping[str, Risk]) -> MapStops:
    orders = [order for order, _, _ in stops]
    return MapStops(
        orders,
        as_points([_point(order, collects) for order, collects, _ in stops]),
        np.array([ord(phrases.stop_sign(o, collects)) for o, collects, _ in stops], np.int64),
        np.array([owner for _, _, owner in stops], np.int64),
        np.array([RISKS.index(risks.get(order.id, "")) for order in orders], np.int64),
    )
