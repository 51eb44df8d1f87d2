"""What happened in a day. These are the lines of the event log, format version 1."""

from typing import Literal, Self

from msgspec import Struct, field
from msgspec.structs import asdict

from feeds.messages import Message, Origin
from instances.model import Order, OrderFields, Place, Rules, fields_of

VERSION = 1
IMPROVEMENT = "improvement"  # the cause of a replan that only shortens what is planned

Departure = Literal["now", "patient"]


class Coordinates(Struct, frozen=True, kw_only=True, omit_defaults=True):
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None


class _Event(Struct, frozen=True, kw_only=True, omit_defaults=True, tag_field="type"):
    t: float
    # The message that this event completes, so that one line records both effect and position.
    origin: Origin | None = field(default=None, name="from")


class Sources(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """How a live day reads its feeds, kept for resuming it."""

    feeds: tuple[str, ...]
    pace: float
    follow: bool = True
    think: float = 1.0
    columns: dict[str, str] = {}
    encoding: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None


class Start(_Event, frozen=True, kw_only=True, tag="start"):
    version: int
    depot: Coordinates
    capacity: float
    speed: float
    metric: Literal["euclidean", "haversine", "road"]
    policy: str
    solver: str
    depart: Departure
    rules: Rules
    unavailable: float
    seed: int
    parameters: dict[str, str] = field(default_factory=dict, name="set")
    promise: float | None = None
    stability: float = 0.0
    vehicles: int | None = None
    names: tuple[str, ...] = ()
    closes: float | None = None
    length: float | None = None
    cutoff: float | None = None  # as a share of the day's length
    service: float = 0.0  # for orders that state none
    confirmed: bool = False
    radius: float | None = None  # km from the depot beyond which a point is a mistake
    osrm: str | None = None
    name: str = ""
    epoch: str | None = None  # the moment of tick 0, in ISO 8601
    clock: bool = False  # whether people think of this day in clock times
    live: Sources | None = None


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
            id=self.order, place=place_of(self), time=self.t, **fields_of(self, OrderFields)
        )


class Held(_Event, frozen=True, kw_only=True, tag="held"):
    """A live message waits for its time."""

    number: int
    message: Message


class Ignored(_Event, frozen=True, kw_only=True, tag="ignore"):
    """A message that changes nothing, such as an exact repeat."""

    reason: str


class Rejected(_Event, frozen=True, kw_only=True, tag="reject"):
    reason: str
    source: str
    line: int
    text: str


class Cancelled(_Event, frozen=True, kw_only=True, tag="cancel"):
    order: str


class Replanned(_Event, frozen=True, kw_only=True, tag="replan"):
    solver: str
    cause: str
    orders: int
    solver_seconds: float
    bound: float | None = None
    optimal: bool | None = None


class FellBack(_Event, frozen=True, kw_only=True, tag="fallback"):
    """Insertion planned in place of `solver`."""

    solver: str
    reason: str


class Planned(_Event, frozen=True, kw_only=True, tag="plan"):
    routes: dict[str, tuple[str, ...]]


class Unplanned(_Event, frozen=True, kw_only=True, tag="unplanned"):
    """A replan found no place for these orders. They stay queued."""

    orders: tuple[str, ...]
    reason: str


class Pinned(_Event, frozen=True, kw_only=True, tag="pin"):
    order: str
    vehicle: str | None


class Holding(_Event, frozen=True, kw_only=True, tag="hold"):
    vehicle: str
    until: float


class Sent(_Event, frozen=True, kw_only=True, tag="send"):
    vehicle: str


class Departed(_Event, frozen=True, kw_only=True, tag="depart"):
    vehicle: str
    order: str | None
    distance: float
    arrives: float


class Served(_Event, frozen=True, kw_only=True, tag="serve"):
    vehicle: str
    order: str
    late: bool = False


class Overdue(_Event, frozen=True, kw_only=True, tag="overdue"):
    vehicle: str
    order: str


class Home(_Event, frozen=True, kw_only=True, tag="home"):
    vehicle: str


class Unavailable(_Event, frozen=True, kw_only=True, tag="unavailable"):
    vehicle: str
    orders: tuple[str, ...] = ()  # handed back to the queue
    returns: bool = False  # whether it is back in service once it is home


class Recalled(_Event, frozen=True, kw_only=True, tag="recall"):
    """An unavailable vehicle that is still out will be back in service once it is home."""

    vehicle: str


class Available(_Event, frozen=True, kw_only=True, tag="available"):
    vehicle: str


class SettingChanged(_Event, frozen=True, kw_only=True, tag="setting"):
    name: str
    value: str


class Notice(_Event, frozen=True, kw_only=True, tag="notice"):
    """Something that the user should know, such as a feed or the road server failing."""

    text: str
    warning: bool = False


class Over(_Event, frozen=True, kw_only=True, tag="over"):
    """The day is over: what is left is planned and vehicles go home when they are done."""

    final: bool = False  # asked for, so that the day ends although feeds are open


class End(_Event, frozen=True, kw_only=True, tag="end"):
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


def coordinates_of(place: Place) -> Coordinates:
    if place.geographic:
        return Coordinates(lat=place.y, lon=place.x)
    return Coordinates(x=place.x, y=place.y)


def place_of(where: Coordinates | Placed) -> Place:
    if where.lat is not None and where.lon is not None:
        return Place(where.lon, where.lat, geographic=True)
    if where.x is None or where.y is None:
        raise ValueError("a place needs x and y, or lat and lon")
    return Place(where.x, where.y)
