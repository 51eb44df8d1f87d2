"""What a feed line or a key press can tell the dispatcher. All times are ticks."""

from typing import Any

from msgspec import Struct

from instances.model import Amount, OrderFields, Place, VehicleFields


class Origin(Struct, frozen=True, omit_defaults=True, gc=False):
    """Where a message came from."""

    source: str
    line: int = 0
    cursor: str | None = None  # lets the feed read on from just after this message
    held: int | None = None  # the number under which the message waited for its time
    key: str | None = None  # the sender's name for the message, so that a retry counts once
    # How a followed file's row is known again when the file is saved anew.
    row: int = 0
    said: dict[str, Any] | None = None
    gone: tuple[int, ...] = ()  # rows that were deleted
    layout: str | None = None

    @property
    def where(self) -> str:
        return f"{self.source}:{self.line}"


class _Message(Struct, frozen=True, kw_only=True, omit_defaults=True, tag_field="type"):
    time: float | None = None  # None is now
    origin: Origin | None = None
    text: str = ""  # the line as it was read, quoted if the message is rejected


class Fleet(_Message, frozen=True, kw_only=True, tag="fleet"):
    """The depot and its vehicles. Flags win over every field."""

    depot: Place | None = None
    capacity: Amount | None = None
    vehicles: int | None = None
    names: tuple[str, ...] = ()
    speed: float | None = None  # as --vehicle-speed takes it
    closes: float | None = None
    length: float | None = None
    pace: float | None = None  # ticks a real second at which the feed is written


class _OrderMessage(OrderFields, frozen=True, kw_only=True, tag_field="type"):
    time: float | None = None
    demand: Amount | None = None  # type: ignore[assignment]  # None is 1 of a single amount
    service: float | None = None  # type: ignore[assignment]  # None takes the day's default
    origin: Origin | None = None
    text: str = ""
    # Equal for exact repeats, even where a field such as "due": "90m" depends on when it is read.
    digest: str = ""


class NewOrder(_OrderMessage, frozen=True, kw_only=True, tag="order", gc=False):
    place: Place
    id: str | None = None  # None has one made up


class ChangeOrder(_OrderMessage, frozen=True, kw_only=True, tag="change"):
    """Set the fields named in `stated`, which may clear them, and reopen a closed order.

    `details` change key by key, and an empty text removes its key.
    """

    id: str
    place: Place | None = None
    stated: tuple[str, ...] = ()


class NewVehicle(VehicleFields, frozen=True, kw_only=True, tag_field="type", tag="vehicle"):
    """Add a vehicle. For one that is known, the fields that are not None change."""

    id: str
    time: float | None = None
    origin: Origin | None = None
    text: str = ""


class NewDepot(_Message, frozen=True, kw_only=True, tag="depot"):
    id: str
    place: Place


class Cancel(_Message, frozen=True, kw_only=True, tag="cancel"):
    id: str


class Done(_Message, frozen=True, kw_only=True, tag="done"):
    """A driver has served the order. For a shipment that is the drop."""

    id: str
    vehicle: str | None = None
    note: str = ""


class Collected(_Message, frozen=True, kw_only=True, tag="collected"):
    """A driver has a shipment on board."""

    id: str
    vehicle: str | None = None


class Loaded(_Message, frozen=True, kw_only=True, tag="loaded"):
    """A driver has left the depot with these deliveries, or with all that were planned."""

    vehicle: str
    ids: tuple[str, ...] | None = None


class Fail(_Message, frozen=True, kw_only=True, tag="fail"):
    """The order's next stop could not be served."""

    id: str
    reason: str = ""
    retry: float | None = None  # try again from this time,
    retry_after: float | None = None  # or this long after the failure
    vehicle: str | None = None


class TakeBreak(_Message, frozen=True, kw_only=True, tag="break"):
    """A break after the vehicle's current stop."""

    vehicle: str
    length: float | None = None  # None is that of the vehicle's own break


class Strand(_Message, frozen=True, kw_only=True, tag="stranded"):
    """The vehicle cannot drive."""

    vehicle: str
    place: Place | None = None


class Withdraw(_Message, frozen=True, kw_only=True, tag="unavailable"):
    vehicle: str


class Restore(_Message, frozen=True, kw_only=True, tag="available"):
    vehicle: str


class Move(_Message, frozen=True, kw_only=True, tag="move"):
    """Put an order on a vehicle and pin it there. Without a vehicle, lift the pin."""

    id: str
    vehicle: str | None = None


class Send(_Message, frozen=True, kw_only=True, tag="send"):
    """Let a holding vehicle leave now."""

    vehicle: str


class ReplanNow(_Message, frozen=True, kw_only=True, tag="replan"):
    pass


class ChangeSetting(_Message, frozen=True, kw_only=True, tag="setting"):
    """Change a setting. Name and value are as on the command line."""

    name: str
    value: str


class Finish(_Message, frozen=True, kw_only=True, tag="end"):
    """No more orders will come: serve what is open and end the day."""


class Remark(_Message, frozen=True, kw_only=True, tag="notice"):
    """Something that a reader has to say of its feed. It is all in `text`."""

    warning: bool = False


class BadLine(_Message, frozen=True, kw_only=True, tag="bad"):
    """A line that could not be read as a message."""

    reason: str


Message = (
    Fleet
    | NewOrder
    | ChangeOrder
    | NewVehicle
    | NewDepot
    | Cancel
    | Done
    | Collected
    | Loaded
    | Fail
    | TakeBreak
    | Strand
    | Withdraw
    | Restore
    | Move
    | Send
    | ReplanNow
    | ChangeSetting
    | Finish
    | Remark
    | BadLine
)
