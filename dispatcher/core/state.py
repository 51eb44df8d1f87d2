"""The state of a day. Only `fold.apply` changes it."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from dispatcher.core.event_base import place_of
from dispatcher.core.metric import Site, project
from dispatcher.core.start import Start
from feeds.messages import Message
from instances.model import Order, Place

Status = Literal["queued", "planned", "committed", "served", "cancelled"]
Activity = Literal[
    "idle",
    "holding",
    "driving",
    "early",
    "serving",
    "overdue",
    "waiting",
    "returning",
    "unavailable",
]

LATE_TOLERANCE = 1e-3
RECENT_ORDERS = 256


class OrderState(Site):
    """An order's record, and what has become of it."""

    def __init__(self, record: Order, depot: Place, digest: str = "") -> None:
        self.id, self.record, self.digest = record.id, record, digest
        self.place, self.point = record.place, project(record.place, depot)
        self.placed = record.time
        self.demand, self.service = record.demand, record.service
        self.opens, self.due = record.opens or 0.0, math.inf if record.due is None else record.due
        self.status: Status = "queued"
        self.vehicle: str | None = None
        self.pinned: str | None = None
        self.served: float | None = None
        self.late = False

    @property
    def open(self) -> bool:
        return self.status not in ("served", "cancelled")


@dataclass(slots=True, eq=False)
class VehicleState:
    id: str
    site: Site  # where it is, or is heading
    came_from: Site
    number: int = 0  # its position in the fleet
    target: OrderState | None = None  # the committed stop, until it is served or taken away
    route: tuple[str, ...] = ()  # the uncommitted stops
    load: float = 0.0
    out: bool = False
    departed: float = 0.0
    arrives: float = 0.0
    free: float = 0.0  # the end of its current leg or service
    leg: float = 0.0
    driven: float = 0.0  # the current leg included
    stops: int = 0
    used: bool = False
    just_served: str | None = None
    available: bool = True
    returns: bool = False
    holds_until: float | None = None
    sent: bool = False
    overdue: bool = False

    @property
    def homeward(self) -> bool:
        return self.out and not self.site.id

    def activity(self, now: float) -> Activity:
        if not self.available:
            return "unavailable"
        if self.homeward:
            return "returning"
        if self.overdue:
            return "overdue"
        if self.out and now < self.arrives:
            return "driving"
        if self.target:
            return "early" if now < self.target.opens else "serving"
        if self.out and now < self.free:
            return "serving"
        if self.holds_until is not None:
            return "holding"
        return "waiting" if self.out else "idle"

    def progress(self, now: float) -> float:
        """The share of the current leg that lies behind it."""
        if now >= self.arrives:
            return 1.0
        return max(0.0, (now - self.departed) / (self.arrives - self.departed or math.inf))


@dataclass(slots=True)
class Totals:
    distance: float = 0.0
    demand: float = 0.0
    smallest_demand: float = math.inf
    at_start: int = 0  # orders known when the day began
    served: int = 0
    late: int = 0
    cancelled: int = 0
    rejected: int = 0
    overtime: int = 0
    unavailable: int = 0
    reassigned: int = 0
    replans: int = 0
    fallbacks: int = 0
    solver_seconds: float = 0.0
    waits: list[float] = field(default_factory=list)


class State:
    def __init__(self, start: Start) -> None:
        self.start = start
        self.settings = start  # the start event with every later change applied
        self.parameters = {start.solver: dict(start.parameters)}  # by solver
        self.now = start.t
        place = place_of(start.depot)
        self.depot = Site(id="", place=place, point=project(place, place))
        self.orders: dict[str, OrderState] = {}
        self.queue: dict[str, OrderState] = {}
        self.queued_demand = 0.0
        self.stuck: dict[str, str] = {}  # queued orders that a replan had no place for, and why
        self.recent: deque[OrderState] = deque(maxlen=RECENT_ORDERS)
        self.vehicles: dict[str, VehicleState] = {}
        self.working: dict[str, VehicleState] = {}  # those that are out or have a route
        self.ready: dict[str, VehicleState] = {}  # the others in service
        self.held: dict[int, Message] = {}
        self.last_held = 0
        self.cursors: dict[str, str] = {}
        self.totals = Totals()
        self.last_replan = -math.inf
        self.moved = False  # whether a vehicle has left for anywhere since the last replan
        self.over = self.final = self.ended = False
        for name in start.names or (f"v{n + 1}" for n in range(start.vehicles or 0)):
            self.vehicle(name)

    @property
    def finite(self) -> bool:
        return self.start.vehicles is not None

    @property
    def open_orders(self) -> int:
        return len(self.orders) - self.totals.served - self.totals.cancelled

    @property
    def untried(self) -> int:
        """Queued orders that no replan has seen yet."""
        return len(self.queue) - len(self.stuck)

    @property
    def last_orders_at(self) -> float:
        """The time after which no order is expected."""
        length = self.start.length
        if self.over:
            return -math.inf
        if self.start.cutoff is not None:
            return self.start.cutoff * (length or self.start.closes or math.inf)
        return math.inf if length is None else length

    def vehicle(self, name: str) -> VehicleState:
        if name not in self.vehicles:
            vehicle = VehicleState(name, self.depot, self.depot, len(self.vehicles))
            self.vehicles[name] = self.ready[name] = vehicle
        return self.vehicles[name]

    def idle(self) -> Iterator[str]:
        """Vehicles that stand ready at the depot, then new ones if the fleet has no limit."""
        yield from sorted(self.ready, key=lambda name: self.vehicles[name].number)
        number = len(self.vehicles)
        while not self.finite:
            number += 1
            if f"v{number}" not in self.vehicles:
                yield f"v{number}"

    def arrival_rate(self, now: float) -> float:
        """Orders a tick since the day began, without those that were known from the start."""
        elapsed = now - self.start.t
        return (len(self.orders) - self.totals.at_start) / elapsed if elapsed > 0 else 0.0
