"""A benchmark file that describes its vehicles."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from instances.formats.lines import Line
from instances.model import MOST_VEHICLES, Instance, Vehicle


@dataclass(frozen=True)
class FleetInstance(Instance):
    """Its published solutions use just the vehicles of `fleet`, and have a line for each.

    A replay is freer. It uses `vehicles`, which may all reload. If the fleet is one of plain and
    equal vans, `vehicles` is empty, and their number is no limit.
    """

    fleet: tuple[Vehicle, ...] = ()
    # A solution file numbers an order's own place by its id. These are the shipments' first stops.
    pickup_numbers: Mapping[str, int] = field(default_factory=dict)


def vehicle_names(line: Line, count: float) -> list[str]:
    if not 1 <= line.whole(count, "the number of vehicles") <= MOST_VEHICLES:
        raise line.error(f"{count:g} vehicles are out of range; use 1 to {MOST_VEHICLES:,}")
    return [f"v{number}" for number in range(1, int(count) + 1)]
