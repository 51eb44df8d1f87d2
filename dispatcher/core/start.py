"""The first event of a day, which holds its settings."""

from typing import Literal

from msgspec import Struct, field

from dispatcher.core.event_base import BaseEvent, Coordinates
from instances.model import Rules

Departure = Literal["now", "patient"]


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


class Start(BaseEvent, frozen=True, kw_only=True, tag="start"):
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
