"""What a feed line or a key press can tell the dispatcher. All times are ticks."""

from msgspec import Struct

from instances.model import OrderFields, Place


class Origin(Struct, frozen=True, omit_defaults=True):
    """Where a message came from."""

    source: str
    line: int = 0
    cursor: str | None = None  # lets the feed read on from just after this message
    held: int | None = None  # the number under which the message waited for its time


class _Message(Struct, frozen=True, kw_only=True, omit_defaults=True, tag_field="type"):
    time: float | None = None  # None is now
    origin: Origin | None = None
    text: str = ""  # the line as it was read, quoted if the message is rejected


class Fleet(_Message, frozen=True, kw_only=True, tag="fleet"):
    """The depot and its vehicles. Flags win over every field."""

    depot: Place | None = None
    capacity: float | None = None
    vehicles: int | None = None
    names: tuple[str, ...] = ()
    speed: float | None = None  # as --vehicle-speed takes it
    closes: float | None = None
    length: float | None = None
    pace: float | None = None  # ticks a real second at which the feed is written


class NewOrder(OrderFields, frozen=True, kw_only=True, tag_field="type", tag="order"):
    place: Place
    id: str | None = None  # None has one made up
    time: float | None = None
    demand: float = 1.0
    service: float | None = None  # type: ignore[assignment]  # None takes the day's default
    origin: Origin | None = None
    text: str = ""
    # Equal for exact repeats, even where a field such as "due": "90m" depends on when it is read.
    digest: str = ""


class Cancel(_Message, frozen=True, kw_only=True, tag="cancel"):
    id: str


class Done(_Message, frozen=True, kw_only=True, tag="done"):
    id: str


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


class BadLine(_Message, frozen=True, kw_only=True, tag="bad"):
    """A line that could not be read as a message."""

    reason: str


Message = (
    Fleet
    | NewOrder
    | Cancel
    | Done
    | Withdraw
    | Restore
    | Move
    | Send
    | ReplanNow
    | ChangeSetting
    | Finish
    | BadLine
)
