"""What events share: a time, the message that caused them, and the way to write a place."""

from typing import Protocol

from msgspec import Struct, field

from feeds.messages import Origin
from instances.model import Place


class Coordinates(Struct, frozen=True, kw_only=True, omit_defaults=True):
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None


class BaseEvent(Struct, frozen=True, kw_only=True, omit_defaults=True, tag_field="type"):
    t: float
    # The message that this event completes, so that one line records both effect and position.
    origin: Origin | None = field(default=None, name="from")


def coordinates_of(place: Place) -> Coordinates:
    if place.geographic:
        return Coordinates(lat=place.y, lon=place.x)
    return Coordinates(x=place.x, y=place.y)


class _Located(Protocol):
    @property
    def x(self) -> float | None: ...
    @property
    def y(self) -> float | None: ...
    @property
    def lat(self) -> float | None: ...
    @property
    def lon(self) -> float | None: ...


def place_of(where: _Located) -> Place:
    if where.lat is not None and where.lon is not None:
        return Place(where.lon, where.lat, geographic=True)
    if where.x is None or where.y is None:
        raise ValueError("a place needs x and y, or lat and lon")
    return Place(where.x, where.y)
