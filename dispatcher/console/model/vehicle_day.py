"""What one vehicle has done, as its timeline and its list of stops show it."""

from bisect import bisect_left
from dataclasses import dataclass, field

from dispatcher.core import events as ev
from dispatcher.core.state import Activity, VehicleState
from dispatcher.core.timetable import window

Deed = ev.Served | ev.Collected | ev.Failed | ev.Loaded | ev.Resting


def activity_of(vehicle: VehicleState, now: float) -> Activity:
    """A vehicle that was brought back is in service, although it must get home first."""
    return "returning" if vehicle.recalled else vehicle.activity(now)


@dataclass
class VehicleDay:
    """Its last activities may lie ahead, and give way to later events."""

    times: list[float] = field(default_factory=list)
    activities: list[Activity] = field(default_factory=list)
    deeds: list[Deed] = field(default_factory=list)
    # These hold indexes into the history.
    deeds_at: list[int] = field(default_factory=list)
    trip_turns: list[int] = field(default_factory=list)  # where a trip begins, then where it ends

    def note(self, vehicle: VehicleState, now: float) -> None:
        kept = bisect_left(self.times, now)
        del self.times[kept:], self.activities[kept:]
        opens = window(vehicle.target, vehicle.collecting)[0] if vehicle.target else now
        for time in sorted({now, vehicle.arrives, opens, vehicle.free}):
            if time >= now and self.activities[-1:] != [activity := activity_of(vehicle, time)]:
                self.times.append(time)
                self.activities.append(activity)

    def note_deed(self, deed: Deed, index: int) -> None:
        self.deeds.append(deed)
        self.deeds_at.append(index)

    def note_leg(self, leg: ev.Departed, index: int) -> None:
        if (leg.order is not None) != len(self.trip_turns) % 2:
            self.trip_turns.append(index)

    def done(self, count: int) -> list[Deed]:
        """After that many events."""
        return self.deeds[: bisect_left(self.deeds_at, count)]

    def trips(self, count: int) -> tuple[int, bool]:
        """The trips begun after that many events, and whether the last is still going on."""
        turns = bisect_left(self.trip_turns, count)
        return (turns + 1) // 2, bool(turns % 2)
