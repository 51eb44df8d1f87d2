"""What happened in a day. These are the lines of the event log, format version 1."""

from typing import Self

from msgspec import field
from msgspec.structs import asdict

from dispatcher.core.event_base import (
    BaseEvent,
    Coordinates,
    coordinates_of as coordinates_of,
    place_of as place_of,
)
from dispatcher.core.start import Departure as Departure, Sources as Sources, Start as Start
from feeds.messages import Message, Origin
from instances.model import Order, OrderFields, fields_of

VERSION = 1
IMPROVEMENT = "improvement"  # the cause of a replan that only shortens what is planned


class _Ordered(OrderFields, frozen=True, kw_only=True, tag_field="type"):
    digest: str = ""
    origin: Origin | None = field(default=None, name="from")


class Placed(_Ordered, frozen=True, tag="order"):
    """Its own fields are positional so that they lead the line in the log."""

    t: float
    order: str
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None

    @classmethod
    def of(cls, order: Order, digest: str, origin: Origin | None) -> Self:
        fields = fields_of(order, OrderFields) | asdict(coordinates_of(order.place))
        return cls(t=order.time, order=order.id, digest=digest, origin=origin, **fields)

    def record(self) -> Order:
        return Order(
            id=self.order,
            place=place_of(Coordinates(x=self.x, y=self.y, lat=self.lat, lon=self.lon)),
            time=self.t,
            **fields_of(self, OrderFields),
        )


class Held(BaseEvent, frozen=True, kw_only=True, tag="held"):
    """A live message waits for its time."""

    number: int
    message: Message


class Ignored(BaseEvent, frozen=True, kw_only=True, tag="ignore"):
    """A message that changes nothing, such as an exact repeat."""

    reason: str


class Rejected(BaseEvent, frozen=True, kw_only=True, tag="reject"):
    reason: str
    source: str
    line: int
    text: str


class Cancelled(BaseEvent, frozen=True, kw_only=True, tag="cancel"):
    order: str


class Replanned(BaseEvent, frozen=True, kw_only=True, tag="replan"):
    solver: str
    cause: str
    orders: int
    solver_seconds: float
    bound: float | None = None
    optimal: bool | None = None


class FellBack(BaseEvent, frozen=True, kw_only=True, tag="fallback"):
    """Insertion planned in place of `solver`."""

    solver: str
    reason: str


class Planned(BaseEvent, frozen=True, kw_only=True, tag="plan"):
    routes: dict[str, tuple[str, ...]]


class Unplanned(BaseEvent, frozen=True, kw_only=True, tag="unplanned"):
    """A replan found no place for these orders. They stay queued."""

    orders: tuple[str, ...]
    reason: str


class Pinned(BaseEvent, frozen=True, kw_only=True, tag="pin"):
    order: str
    vehicle: str | None


class Holding(BaseEvent, frozen=True, kw_only=True, tag="hold"):
    vehicle: str
    until: float


class Sent(BaseEvent, frozen=True, kw_only=True, tag="send"):
    vehicle: str


class Departed(BaseEvent, frozen=True, kw_only=True, tag="depart"):
    vehicle: str
    order: str | None
    distance: float
    arrives: float


class Served(BaseEvent, frozen=True, kw_only=True, tag="serve"):
    vehicle: str
    order: str
    late: bool = False


class Overdue(BaseEvent, frozen=True, kw_only=True, tag="overdue"):
    vehicle: str
    order: str


class Home(BaseEvent, frozen=True, kw_only=True, tag="home"):
    vehicle: str


class Unavailable(BaseEvent, frozen=True, kw_only=True, tag="unavailable"):
    vehicle: str
    orders: tuple[str, ...] = ()  # handed back to the queue
    returns: bool = False  # whether it is back in service once it is home


class Recalled(BaseEvent, frozen=True, kw_only=True, tag="recall"):
    """An unavailable vehicle that is still out will be back in service once it is home."""

    vehicle: str


class Available(BaseEvent, frozen=True, kw_only=True, tag="available"):
    vehicle: str


class SettingChanged(BaseEvent, frozen=True, kw_only=True, tag="setting"):
    name: str
    value: str


class Notice(BaseEvent, frozen=True, kw_only=True, tag="notice"):
    """Something that the user should know, such as a feed or the road server failing."""

    text: str
    warning: bool = False


class Over(BaseEvent, frozen=True, kw_only=True, tag="over"):
    """The day is over: what is left is planned and vehicles go home when they are done."""

    final: bool = False  # asked for, so that the day ends although feeds are open


class End(BaseEvent, frozen=True, kw_only=True, tag="end"):
    distance: float


Event = (
    Start
    | Placed
    | Held
    | Ignored
    | Rejected
    | Cancelled
    | Replanned
    | FellBack
    | Planned
    | Unplanned
    | Pinned
    | Holding
    | Sent
    | Departed
    | Served
    | Overdue
    | Home
    | Unavailable
    | Recalled
    | Available
    | SettingChanged
    | Notice
    | Over
    | End
)
