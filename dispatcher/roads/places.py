"""Which places of a day and of its messages need roads."""

from collections.abc import Iterable

from dispatcher.core.state import State
from feeds.messages import ChangeOrder, Message, NewDepot, NewOrder, NewVehicle, Strand
from instances.model import Place


def places_in_use(state: State, coming: Iterable[Message] = ()) -> list[Place]:
    """Those of the day, of its held messages, and of messages that are on their way to it."""
    places = [*state.places()]
    places += [vehicle.came_from.place for vehicle in state.working.values()]  # it may strand there
    for message in (*state.held.values(), *coming):
        places += [*order_places(message), *other_places(message, state)]
    return [place for place in places if on_earth(place)]


def order_places(message: Message) -> list[Place]:
    """Where the message asks a vehicle to stop. It is rejected if none can drive there."""
    if not isinstance(message, NewOrder | ChangeOrder):
        return []
    return [place for place in (message.place, message.pickup) if place]


def other_places(message: Message, state: State | None) -> list[Place]:
    """The places that the message brings into use, and that stand even if no road leads there."""
    places: list[object] = []
    if isinstance(message, NewDepot | Strand):
        places = [message.place]
    elif isinstance(message, NewVehicle):
        places = [message.start, message.end]
    elif isinstance(message, ChangeOrder) and state and (order := state.orders.get(message.id)):
        places = [order.place, order.source and order.source.place]  # it may be reopened
    return [place for place in places if isinstance(place, Place)]


def on_earth(place: Place) -> bool:
    return place.geographic and abs(place.x) <= 180 and abs(place.y) <= 90
