"""What a generated day may have beyond pickups by equal vans: kinds, windows, depots, a fleet.

Each has a stream of chance of its own, so adding one leaves the rest of a seed's day as it was.
"""

import math
from collections.abc import Sequence
from random import Random
from typing import Literal, NamedTuple

from msgspec.structs import replace

from instances.model import PRIORITIES, Depot, Kind, Order, Place, Vehicle

DayKind = Literal["pickup", "delivery", "shipment", "mixed"]
COLD = "cold"

# Shares of the orders of a mixed day. The rest are pickups.
DELIVERIES, SHIPMENTS = 0.55, 0.25
HIGH_PRIORITY = 0.1
NEED_COLD = 0.1  # where there is a cold van
WITH_RETURNS = 0.15  # of the deliveries
AT_ONE_DEPOT = 0.3  # of the deliveries, where there are several depots

# As shares of the day's length.
BREAK_OPENS, BREAK_DUE, BREAK_LENGTH = 0.4, 0.6, 1 / 24
LATE_START = 0.25
# Shifts go on after the last order for this many crossings of the map, and one window's width.
CROSSINGS = 6


class _Model(NamedTuple):
    """A type of vehicle, by what sets it apart from the day's van."""

    name: str
    capacity: float = 1.0
    speed: float = 1.0
    distance_cost: float = 1.0
    fixed_cost: float = 0.0  # in crossings of the map
    skills: tuple[str, ...] | None = None
    starts: float = 0.0


_MODELS = (
    _Model("van"),
    _Model("cold", capacity=0.8, distance_cost=1.2, skills=(COLD,)),
    _Model("truck", capacity=2.0, speed=0.8, distance_cost=1.5, fixed_cost=1.0),
    _Model("bike", capacity=0.3, speed=0.6, distance_cost=0.4),
    _Model("late", starts=LATE_START),
)


def make_depots(count: int, side: float) -> tuple[Depot, ...]:
    """The first is the centre, and the others stand on a ring around it."""

    def place(index: int) -> Place:
        radius, angle = side / 3 * bool(index), math.tau * index / max(count - 1, 1)
        x, y = side / 2 + radius * math.cos(angle), side / 2 + radius * math.sin(angle)
        return Place(round(x, 2), round(y, 2))

    return tuple(Depot(id=f"D{index + 1}", place=place(index)) for index in range(count))


def make_vehicles(
    count: int, depots: Sequence[Depot], capacity: float, length: float, side: float, window: float
) -> tuple[Vehicle, ...]:
    """The models and the depots take turns."""

    def vehicle(index: int) -> Vehicle:
        turn, which = divmod(index, len(_MODELS))
        model = _MODELS[which]
        return Vehicle(
            id=f"{model.name}{turn + 1}",
            capacity=float(math.ceil(model.capacity * capacity)),
            depot=depots[index % len(depots)].id if len(depots) > 1 else None,
            shift_start=float(round(model.starts * length)),
            shift_end=float(round(length + window + CROSSINGS * side)),
            break_opens=float(round(BREAK_OPENS * length)),
            break_due=float(round(BREAK_DUE * length)),
            break_length=float(math.ceil(BREAK_LENGTH * length)),
            skills=model.skills,
            speed_factor=model.speed,
            fixed_cost=model.fixed_cost * side,
            distance_cost=model.distance_cost,
        )

    return tuple(map(vehicle, range(count)))


def with_kinds(
    orders: Sequence[Order],
    kind: DayKind,
    seed: int,
    side: float,
    depots: Sequence[Depot],
    vehicles: Sequence[Vehicle],
) -> list[Order]:
    """A shipment is collected anywhere on the map. Only a mixed day has returns and the like."""
    draw, where = (Random(f"{seed}:{use}").random for use in ("kind", "pickup"))
    cold = next((vehicle.capacity for vehicle in vehicles if vehicle.skills), None)

    def changed(order: Order) -> Order:
        which, urgent, chilled, returns, stocked, depot = (draw() for _ in range(6))
        pickup = Place(round(where() * side, 2), round(where() * side, 2))
        own = _drawn_kind(which) if kind == "mixed" else kind
        order = replace(order, kind=own, pickup=pickup if own == "shipment" else None)
        if own == "shipment":
            order = replace(order, pickup_service=order.service)
        if kind != "mixed" or not isinstance(demand := order.demand, float):
            return order
        if urgent < HIGH_PRIORITY:
            order = replace(order, priority=PRIORITIES["high"])
        if chilled < NEED_COLD and isinstance(cold, float) and demand <= cold:
            order = replace(order, needs=(COLD,))
        if own == "delivery" and returns < WITH_RETURNS:
            order = replace(order, collect=float(math.ceil(demand / 2)))
        if own == "delivery" and stocked < AT_ONE_DEPOT and len(depots) > 1:
            order = replace(order, depot=depots[int(depot * len(depots))].id)
        return order

    return [changed(order) for order in orders]


def _drawn_kind(drawn: float) -> Kind:
    if drawn < DELIVERIES:
        return "delivery"
    return "shipment" if drawn < DELIVERIES + SHIPMENTS else "pickup"


def with_windows(
    orders: Sequence[Order], width: float, seed: int, length: float, side: float
) -> list[Order]:
    """A window opens between two crossings of the map after the order and the end of the day."""
    draw = Random(f"{seed}:window").random

    def changed(order: Order) -> Order:
        first = order.time + 2 * side
        opens = float(round(first + draw() * max(length - width - first, 0)))
        return replace(order, opens=opens, due=opens + width)

    return [changed(order) for order in orders]
