"""What a day is: places, orders and the instance that holds them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from msgspec import Struct

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MOST_VEHICLES = 10_000  # in one day; every pane and replan looks at each of them

Rules = Literal["open", "workday"]


class InputError(ValueError):
    """A file or value cannot be used. The text says where, what was found and what would work."""


class Place(Struct, frozen=True, omit_defaults=True):
    """A point on a plane, or on Earth, where `x` is the longitude and `y` the latitude."""

    x: float
    y: float
    geographic: bool = False


class OrderFields(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What an order asks for, declared once for files, messages, events and the state."""

    demand: float  # no default here, so that the log always states it
    service: float = 0.0
    opens: float | None = None  # service should start between `opens` and `due`
    due: float | None = None


class Order(OrderFields, frozen=True, kw_only=True):
    id: str
    place: Place
    time: float = 0.0  # when it is placed
    demand: float = 1.0


def fields_of(record: Struct, kind: type[Struct]) -> dict[str, Any]:
    """The values of those fields of a record that `kind` declares."""
    return {name: getattr(record, name) for name in kind.__struct_fields__}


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
