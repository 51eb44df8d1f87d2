"""What a day is: places, orders and the instance that holds them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from msgspec import Struct

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Rules = Literal["open", "workday"]


class InputError(ValueError):
    """A file or value cannot be used. The text says where, what was found and what would work."""


class Place(Struct, frozen=True, omit_defaults=True):
    """A point on a plane, or on Earth, where `x` is the longitude and `y` the latitude."""

    x: float
    y: float
    geographic: bool = False


class Order(Struct, frozen=True):
    """An order, placed at `time`. Its service should start between `opens` and `due`."""

    id: str
    place: Place
    demand: float = 1.0
    time: float = 0.0
    service: float = 0.0
    opens: float | None = None
    due: float | None = None


@dataclass(frozen=True)
class Instance:
    """A whole day as its file states it, before any rule set is applied."""

    name: str
    depot: Place
    capacity: float
    orders: tuple[Order, ...]
    length: float | None = None  # of the day, in ticks
    closes: float | None = None
    rules: Rules = "workday"  # the default for this format
    cutoff: float | None = None  # the default for this format, under workday rules
    best_known: float | None = None
    # Explicit distances, which are travel times too: row 0 is the depot, row i is orders[i - 1].
    matrix: NDArray[np.float64] | None = field(default=None, compare=False)
    # How the format's published solutions round each leg.
    rounding: Literal["none", "nearest", "up", "down"] = "none"
