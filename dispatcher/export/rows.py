"""A row of a stop sheet, and how rows are numbered into trips."""

from dataclasses import dataclass
from typing import Literal

from dispatcher.core.state import LATE_TOLERANCE
from instances.model import Order, Place
from solvers.routes import Load

# The first four are at orders: a shipment has a collection and a drop.
Work = Literal[
    "pickup", "delivery", "collection", "drop", "load", "break", "depot", "end", "stranded"
]


@dataclass(kw_only=True)
class SheetRow:
    """The way to a depot is a row too, so that the legs add up to the day's distance."""

    stop: Work
    status: str
    place: Place
    record: Order | None = None  # the order as it stood then
    vehicle: str | None = None
    trip: int | None = None
    sequence: int | None = None
    depot: str = ""
    loads: tuple[Order, ...] = ()
    on_board: Load | None = None  # after the stop
    reason: str = ""  # why the stop failed, or why no vehicle has the order
    remark: str = ""  # the driver's
    origin: Place | None = None  # where the leg to it begins, if there is one
    distance: float | None = None
    departure: float | None = None
    arrival: float | None = None
    service_start: float | None = None
    service_end: float | None = None
    driven: bool = False  # whether the vehicle has left for it, or begun it

    @property
    def order(self) -> str | None:
        return self.record.id if self.record else None

    @property
    def opens(self) -> float | None:
        if self.record is None:
            return None
        return (
            self.record.pickup_opens if self.stop == "collection" else self.record.opens
        ) or None

    @property
    def due(self) -> float | None:
        if self.record is None:
            return None
        return self.record.pickup_due if self.stop == "collection" else self.record.due

    @property
    def lateness(self) -> float | None:
        if self.service_start is None or self.due is None:
            return None
        behind = self.service_start - self.due
        return behind if behind > LATE_TOLERANCE else 0.0


# By vehicle. None holds the orders that are on no vehicle.
Sheets = dict[str | None, list[SheetRow]]


def order_row(record: Order, status: str, collected_at: Place | None = None) -> SheetRow:
    """The order's own stop, or with `collected_at` a shipment's collection."""
    if collected_at:
        return SheetRow(stop="collection", status=status, place=collected_at, record=record)
    stop: Work = "drop" if record.kind == "shipment" else record.kind or "pickup"
    return SheetRow(stop=stop, status=status, place=record.place, record=record)


def number_rows(vehicle: str, sheet: list[SheetRow]) -> None:
    """A trip begins with the first loading or stop after a return. What lies between two trips,
    such as a break at the depot, counts to the earlier one."""
    trip, sequence, worked, back = 1, 0, False, False
    for row in sheet:
        if back and (row.record or row.loads):
            trip, sequence, worked, back = trip + 1, 0, False, False
        sequence += 1
        row.vehicle, row.trip, row.sequence = vehicle, trip, sequence
        worked |= row.record is not None
        back |= worked and row.stop in ("depot", "end", "stranded")
