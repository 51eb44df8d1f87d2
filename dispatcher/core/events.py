"""What happened in a day. These are the lines of the event log, format version 1."""

from typing import Literal, Self

from msgspec import UNSET, UnsetType, field

from dispatcher.core.event_base import (
    BaseEvent,
    Coordinates,
    coordinates_of as coordinates_of,
    place_of as place_of,
)
from dispatcher.core.start import (
    VERSION as VERSION,
    Departure as Departure,
    Sources as Sources,
    Start as Start,
)
from feeds.messages import Message, Origin
from instances.model import Order, OrderFields, Place, Vehicle, VehicleFields, fields_of
from solvers.routes import StopKind

IMPROVEMENT = "improvement"  # the cause of a replan that only shortens what is planned
FORECAST = "forecast"  # the cause of one that weighs leaving against holding


class _OrderFields(OrderFields, frozen=True, kw_only=True, tag_field="type"):
    pickup: Coordinates | None = None  # type: ignore[assignment]
    digest: str = ""
    origin: Origin | None = field(default=None, name="from")


class OrderEvent(_OrderFields, frozen=True):
    """An order's record in the log. These fields are positional so that they lead the line."""

    t: float
    order: str
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None

    @classmethod
    def of(cls, order: Order, t: float, digest: str, origin: Origin | None) -> Self:
        fields, at = fields_of(order, OrderFields), coordinates_of(order.place)
        fields["pickup"] = order.pickup and coordinates_of(order.pickup)
        fields["digest"], fields["origin"] = digest, origin
        return cls(t, order.id, at.x, at.y, at.lat, at.lon, **fields)

    def record(self) -> Order:
        fields = fields_of(self, OrderFields)
        fields["pickup"] = self.pickup and place_of(self.pickup)
        fields["id"], fields["place"], fields["time"] = self.order, place_of(self), self.t
        return Order(**fields)


class Placed(OrderEvent, frozen=True, tag="order", gc=False):
    pass


class OrderChanged(OrderEvent, frozen=True, tag="change"):
    """The order as it now stands. A cancelled or failed one is open again."""


class _VehicleFields(VehicleFields, frozen=True, kw_only=True, tag_field="type"):
    start: Coordinates | None = None  # type: ignore[assignment]
    end: Coordinates | Literal["anywhere"] | None = None  # type: ignore[assignment]
    origin: Origin | None = field(default=None, name="from")


class VehicleSet(_VehicleFields, frozen=True, tag="vehicle"):
    """A new vehicle, or a known one as it now stands."""

    t: float
    vehicle: str

    @classmethod
    def of(cls, vehicle: Vehicle, t: float, origin: Origin | None) -> Self:
        fields = fields_of(vehicle, VehicleFields)
        fields |= {key: coordinates_of(it) for key, it in fields.items() if isinstance(it, Place)}
        return cls(t=t, vehicle=vehicle.id, origin=origin, **fields)

    def record(self) -> Vehicle:
        fields = fields_of(self, VehicleFields)
        fields |= {key: place_of(it) for key, it in fields.items() if isinstance(it, Coordinates)}
        return Vehicle(id=self.vehicle, **fields)


class _AtPlace(BaseEvent, frozen=True, kw_only=True):
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None


class DepotSet(_AtPlace, frozen=True, kw_only=True, tag="depot"):
    depot: str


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
    """`stops.plan_event` writes it."""

    routes: dict[str, tuple[str, ...]]
    trips: dict[str, tuple[tuple[str, ...], ...]] = field(default_factory=dict)
    # Kind and id of every stop, for the routes whose visits and breaks do not follow from the rest.
    stops: dict[str, tuple[tuple[StopKind, str], ...]] = field(default_factory=dict)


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
    reason: str = ""


class Forecast(BaseEvent, frozen=True, kw_only=True, tag="forecast"):
    """When more orders are expected, and by when to act on each open one so that those fit in."""

    next: float | None = None
    by: dict[str, float] = field(default_factory=dict)


class Sent(BaseEvent, frozen=True, kw_only=True, tag="send"):
    vehicle: str


class Loaded(BaseEvent, frozen=True, kw_only=True, tag="load"):
    vehicle: str
    orders: tuple[str, ...]
    until: float


class Departed(BaseEvent, frozen=True, kw_only=True, tag="depart"):
    vehicle: str
    order: str | None
    to: Literal["pickup", "end"] | None = None  # if it is neither the order's place nor a depot
    depot: str | UnsetType | None = UNSET  # if it is not its own; None is a first one with no name
    distance: float
    arrives: float


class _Worked(BaseEvent, frozen=True, kw_only=True):
    vehicle: str
    order: str
    late: bool = False
    reported: float | None = None  # when it happened, if a driver says that was before `t`
    note: str = ""

    @property
    def happened(self) -> float:
        return self.t if self.reported is None else self.reported


class Collected(_Worked, frozen=True, kw_only=True, tag="collect"):
    pass


class Served(_Worked, frozen=True, kw_only=True, tag="serve"):
    pass


class WillFail(BaseEvent, frozen=True, kw_only=True, tag="will_fail"):
    """The order's next stop fails when a vehicle gets there."""

    order: str
    reason: str = ""
    retry: float | None = None
    retry_after: float | None = None


class Failed(BaseEvent, frozen=True, kw_only=True, tag="fail"):
    vehicle: str
    order: str
    reason: str
    retry: float | None = None


class WillRest(BaseEvent, frozen=True, kw_only=True, tag="will_break"):
    """The vehicle takes a break after its current stop."""

    vehicle: str
    length: float


class Resting(BaseEvent, frozen=True, kw_only=True, tag="break"):
    vehicle: str
    until: float


class Overdue(BaseEvent, frozen=True, kw_only=True, tag="overdue"):
    vehicle: str
    order: str


class Home(BaseEvent, frozen=True, kw_only=True, tag="home"):
    vehicle: str
    orders: tuple[str, ...] = ()  # whose goods it puts back


class Off(BaseEvent, frozen=True, kw_only=True, tag="off"):
    """The vehicle's day has ended away from its depot."""

    vehicle: str


class Stranded(_AtPlace, frozen=True, kw_only=True, tag="stranded"):
    vehicle: str
    orders: tuple[str, ...]  # on board, and now shipments from here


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
    left: tuple[str, ...] = ()  # the orders that no vehicle could take


Event = (
    Start
    | Placed
    | OrderChanged
    | VehicleSet
    | DepotSet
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
    | Forecast
    | Sent
    | Loaded
    | Departed
    | Collected
    | Served
    | WillFail
    | Failed
    | WillRest
    | Resting
    | Overdue
    | Home
    | Off
    | Stranded
    | Unavailable
    | Recalled
    | Available
    | SettingChanged
    | Notice
    | Over
    | End
)
