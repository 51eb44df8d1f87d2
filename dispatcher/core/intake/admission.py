"""Judge a new order against the day: whether it can be taken, and on what terms."""

import hashlib

from dispatcher.core import events as ev
from dispatcher.core.metric import straight_line
from dispatcher.core.state import State
from feeds.messages import NewOrder, Origin
from instances.model import InputError, Order, OrderFields, Place, fields_of

MOST_OPEN_ORDERS = 100_000


def admit(state: State, message: NewOrder, now: float, origin: Origin | None) -> ev.Event:
    """The order's event, or that of an exact repeat. Raises InputError for one that is refused."""
    settings = state.settings
    digest = message.digest or _digest(message)
    if message.id is not None and (known := state.orders.get(message.id)):
        if known.digest != digest:
            raise InputError(f"order {message.id!r} exists already, with other content")
        return ev.Ignored(t=now, reason=f"order {message.id!r} is an exact repeat", origin=origin)
    check_order(state, message)
    if state.open_orders >= MOST_OPEN_ORDERS:
        raise InputError(f"{MOST_OPEN_ORDERS:,} orders are open, which is the limit")
    service, opens, due = 0.0, None, None
    if settings.rules == "workday":
        service = settings.service if message.service is None else message.service
        opens, due = message.opens, message.due
    if settings.promise is not None:
        promised = (now if message.time is None else min(now, message.time)) + settings.promise
        if promised >= (opens or promised):  # a promise cannot overrule the customer's own window
            due = promised if due is None else min(due, promised)
    name = message.id if message.id is not None else _made_up_id(state)
    fields = fields_of(message, OrderFields)
    fields.update(service=service, opens=opens, due=due)
    return ev.Placed.of(Order(id=name, place=message.place, time=now, **fields), digest, origin)


def check_order(state: State, message: NewOrder) -> None:
    place, depot, capacity = message.place, state.depot.place, state.start.capacity
    if message.id == "":
        raise InputError("the id is empty; leave it out to have one made up")
    if cause := mixture(place, depot):
        raise InputError(cause)
    if message.demand > capacity:
        raise InputError(f"demand {message.demand:g} exceeds the capacity of {capacity:g}")
    radius = state.start.radius
    if radius is not None and (distance := straight_line(depot, place)) > radius:
        raise InputError(
            f"lat {place.y:g}, lon {place.x:g} is {distance:,.0f} km from the depot;"
            f" {_likely_slip(place, depot, radius)}"
        )


def mixture(place: Place, depot: Place) -> str | None:
    """Why the two cannot be on one map, if they cannot."""
    if place.geographic == depot.geographic:
        return None
    kinds = {True: "lat and lon", False: "x and y"}
    return (
        f"the order has {kinds[place.geographic]}, but this day uses {kinds[depot.geographic]};"
        " a day cannot mix them"
    )


def _likely_slip(place: Place, depot: Place, radius: float) -> str:
    if abs(place.x) <= 90 and straight_line(depot, Place(place.y, place.x, True)) <= radius:
        return "lat and lon seem to be swapped, here or in --depot LAT,LON"
    if place.x == 0 or place.y == 0:
        return "a zero coordinate usually means that the address was not found"
    return f"check for swapped or zero coordinates, or raise --radius from {radius:g}"


def _digest(message: NewOrder) -> str:
    place = message.place
    stated = (place.x, place.y, message.demand, message.service, message.opens, message.due)
    return hashlib.sha256(repr(stated).encode()).hexdigest()[:12]


def _made_up_id(state: State) -> str:
    # The sign keeps these apart from the ids that people use.
    number = len(state.orders) + 1
    while f"#{number}" in state.orders:
        number += 1
    return f"#{number}"
