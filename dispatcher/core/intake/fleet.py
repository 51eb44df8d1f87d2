"""Judge a message that describes a vehicle or a depot."""

import copy

from msgspec.structs import replace

from dispatcher.core.fold.fleet import describe
from dispatcher.core.intake.checks import check_depot, check_place, in_day_terms
from dispatcher.core.metric import Metric
from dispatcher.core.state import State, VehicleState
from dispatcher.core.state.amounts import amount_text
from dispatcher.core.stops import AT_ORDERS
from dispatcher.core.timetable import Timetable
from feeds.messages import NewDepot, NewVehicle
from instances.model import MOST_VEHICLES, InputError, Place, Vehicle, VehicleFields, fields_of
from solvers.routes import excess


def check_new_depot(state: State, message: NewDepot) -> None:
    if not message.id:
        raise InputError("a depot needs an id")
    if message.id in state.depots:
        raise InputError(f"depot {message.id!r} exists already, at another place")
    check_place(state, message.place, "the depot")


def vehicle_from(state: State, metric: Metric, now: float, message: NewVehicle) -> Vehicle:
    """The vehicle as it would stand. Raises InputError if it cannot."""
    if not message.id:
        raise InputError("a vehicle needs an id")
    known = state.vehicles.get(message.id)
    if known is None and len(state.vehicles) >= MOST_VEHICLES:
        raise InputError(f"the day has {MOST_VEHICLES:,} vehicles, which is the limit")
    if known and known.stranded:
        raise InputError(f"vehicle {known.id!r} is stranded; make it available before changing it")
    stated = {
        k: value for k, value in fields_of(message, VehicleFields).items() if value is not None
    }
    if message.capacity is not None:
        stated["capacity"] = in_day_terms(state, message.capacity, "capacity")
    record = _with_defaults(
        state, replace(known.record if known else Vehicle(id=message.id), **stated)
    )
    check_depot(state, record.depot)
    for name in ("start", "end"):
        if isinstance(place := getattr(record, name), Place):
            check_place(state, place, f"the vehicle's {name}")
    _check_hours(record)
    if known and known.used:
        _check_under_way(state, metric, now, known, record)
    return record


def _with_defaults(state: State, record: Vehicle) -> Vehicle:
    """Spell out what a reader of the log could not otherwise know."""
    if not state.start.has_depot and record.depot is None:
        if state.depots and record.end is None:
            record = replace(record, depot=next(iter(state.depots)))
        elif record.end is None:
            record = replace(record, end="anywhere")
    if record.break_length:
        if record.break_opens is None:
            record = replace(record, break_opens=record.break_due)
        if record.break_due is None:
            record = replace(record, break_due=record.break_opens)
    return record


def _check_hours(record: Vehicle) -> None:
    begins, ends = record.shift_start, record.shift_end
    if begins is not None and ends is not None and ends <= begins:
        raise InputError("the shift ends before it starts: shift_end must be after shift_start")
    opens, due = record.break_opens, record.break_due
    if record.break_length is None and (opens is not None or due is not None):
        raise InputError("the break has a window but no length; give break_length")
    if not record.break_length:
        return
    if opens is None or due is None:
        raise InputError("the break has a length but no window; give break_opens and break_due")
    if due < opens:
        raise InputError("the break's window ends before it opens: break_due is before break_opens")
    if (begins is not None and opens < begins) or (ends is not None and due > ends):
        raise InputError("the break lies outside the shift: its window must be within it")


def _check_under_way(
    state: State, metric: Metric, now: float, known: VehicleState, record: Vehicle
) -> None:
    """A change must leave the vehicle able to do what no other can do for it."""
    vehicle = copy.copy(known)
    describe(state, vehicle, record)
    if vehicle.range_left < 0:
        raise InputError(f"vehicle {known.id!r} has driven {known.driven:.1f} already")
    tied = [s for s in known.plan if s.kind in AT_ORDERS and state.orders[s.id].tied_to]
    table = Timetable(state, metric, vehicle, now, tied)
    for load in (vehicle.on_board, *(visit.load for visit in table.ahead)):
        if vehicle.capacity != known.capacity and excess(load, vehicle.capacity) is not None:
            carried = amount_text(load, state.amounts)
            raise InputError(f"vehicle {known.id!r} has to carry {carried} before it can unload")
    fault = table.fault if known.available and not known.off else None
    if known.target and (skill := vehicle.lacks(known.target)):
        fault = f"lacks the skill {skill!r}"
    if fault and record != known.record:
        raise InputError(f"vehicle {known.id!r} is under way, and with that change it {fault}")
