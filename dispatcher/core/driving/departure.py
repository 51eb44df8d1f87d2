"""When a vehicle starts on the next stop of its plan."""

import math
from collections.abc import Callable
from typing import NamedTuple

from dispatcher.core.metric import Metric
from dispatcher.core.state import State, VehicleState
from dispatcher.core.stops import to_load
from dispatcher.core.timetable import Timetable, Visit, window
from solvers.routes import Call, latest_departure, standing_calls
from solvers.tolerances import TIME_TOLERANCE

# The share of the time until a deadline that is kept in hand, so that later orders still fit in.
MARGIN = 0.1


class Hold(NamedTuple):
    until: float  # it may have passed, and must not creep forward as the clock does
    reason: str = ""


NO_HOLD = Hold(-math.inf)


def hold(
    state: State,
    metric: Metric,
    vehicle: VehicleState,
    now: float,
    fleet_is_short: Callable[[], bool],
) -> Hold:
    chosen = NO_HOLD
    if may_hold(vehicle):
        chosen = just_in_time(state, metric, vehicle, now)
        patient = state.settings.depart == "patient" and patient_hold(state, metric, vehicle, now)
        if patient and patient.until > now and fleet_is_short():
            patient = min(patient, Hold(chosen.until))
        if patient:
            chosen = patient if state.plain else max(chosen, patient)
    return max(earliest_start(state, vehicle), chosen)


def earliest_start(state: State, vehicle: VehicleState) -> Hold:
    """The hold that nothing overrules."""
    holds = [Hold(vehicle.shift_start, "its shift has not begun")]
    if vehicle.plan[0].kind == "break" and (rest := vehicle.rest):
        holds.append(Hold(rest.opens, "its break comes first"))
    elif vehicle.loads_next:
        ready = max(order.pickup_opens for order in to_load(state, vehicle.plan[1:]))
        holds.append(Hold(ready, "the goods are not ready"))
    return max(holds)


def may_hold(vehicle: VehicleState) -> bool:
    """A break is best taken at once, and a depot is the best place to wait."""
    kind = vehicle.plan[0].kind
    reloads = kind == "depot" and vehicle.used and not vehicle.loads_next
    return not (vehicle.sent or kind == "break" or reloads)


def just_in_time(state: State, metric: Metric, vehicle: VehicleState, now: float) -> Hold:
    """To leave any sooner would only be to stand before a closed window."""
    first = vehicle.plan[0]
    counts_hours = not vehicle.used and vehicle.max_time < math.inf
    if first.kind != "depot" and not counts_hours:
        order, collecting = state.orders[first.id], first.kind == "pickup"
        drive = metric.leg(vehicle.site, order.source or order if collecting else order)[1]
        opens = window(order, collecting)[0]
        return _for_window(opens - drive / vehicle.speed, collecting)
    table = Timetable(state, metric, vehicle, now, vehicle.plan)
    at = next(at for at, visit in enumerate(table.visits) if visit.order)
    *before, call = table.schedule.calls[: at + 1]
    # In time for that stop's opening, and for a break on the way.
    opening = [*before, call._replace(due=call.opens, service=0.0)]
    to_there = table.outset._replace(end=None, ends_by=math.inf)
    hold = _for_window(latest_departure(metric.leg, to_there, opening), call.kind == "pickup")
    if not counts_hours:
        return hold
    standing = table.schedule.calls[: standing_calls(table.outset, table.schedule.calls)]
    put_off = table.schedule.leaves - sum(call.service for call in standing)
    if put_off < now + TIME_TOLERANCE:  # or rounding would put it off again and again
        return hold
    break_due = min((call.due for call in standing if call.kind == "break"), default=math.inf)
    return max(hold, Hold(min(put_off, break_due), "its hours count from when it leaves"))


def patient_hold(state: State, metric: Metric, vehicle: VehicleState, now: float) -> Hold | None:
    """For as long as every deadline of its plan is safe. None if the plan has no deadline."""
    table = Timetable(state, metric, vehicle, now, vehicle.plan)
    outset, times = table.outset, table.schedule
    ends_by = _with_margin(outset.ends_by, max(state.start.t, vehicle.shift_start))
    if vehicle.left_at is not None:
        ends_by = min(ends_by, _with_margin(vehicle.left_at + vehicle.max_time, vehicle.left_at))
    if outset.rest and all(stop.kind != "break" for stop in vehicle.plan):
        ends_by = min(ends_by, outset.rest.due if times.ends <= outset.rest.due else math.inf)
    calls = [_tightened(*pair) for pair in zip(times.calls, table.visits, strict=True)]
    latest = latest_departure(metric.leg, outset._replace(ends_by=ends_by), calls)
    if latest == math.inf:
        return None
    if state.start.cutoff is not None or state.start.orders_until is not None:
        latest = min(latest, state.last_orders_at)  # nothing is gained by waiting past that
    return Hold(latest)


def _for_window(until: float, collecting: bool) -> Hold:
    return Hold(until, "the goods are not ready" if collecting else "the window is not open yet")


def _tightened(call: Call, visit: Visit) -> Call:
    if visit.order is None:
        return call
    return call._replace(due=_with_margin(call.due, max(visit.order.placed, call.opens)))


def _with_margin(deadline: float, since: float) -> float:
    return deadline if deadline == math.inf else deadline - MARGIN * (deadline - since)
