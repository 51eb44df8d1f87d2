"""Every stop of a day, driven or to come, and the orders that no vehicle has."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from dispatcher.core import events as ev
from dispatcher.core.metric import Metric, Site, straight_line
from dispatcher.core.state import LATE_TOLERANCE, OrderState, State, VehicleState
from dispatcher.core.timetable import free_at, timetable
from dispatcher.log import Log
from feeds.messages import NewOrder
from instances.model import Place


@dataclass(kw_only=True)
class SheetRow:
    """A row of a sheet. The way home is one too, so that the legs add up to the day's distance."""

    status: str
    place: Place
    vehicle: str | None = None
    trip: int | None = None
    sequence: int | None = None
    order: str | None = None
    demand: float | None = None
    opens: float | None = None
    due: float | None = None
    departure: float | None = None
    arrival: float | None = None
    service_start: float | None = None
    distance: float | None = None
    driven: bool = False  # whether the vehicle has left for it

    @property
    def lateness(self) -> float | None:
        if self.service_start is None or self.due is None:
            return None
        behind = self.service_start - self.due
        return behind if behind > LATE_TOLERANCE else 0.0


# By vehicle. None holds the orders that are on no vehicle.
Sheets = dict[str | None, list[SheetRow]]


def sheets_of(log: Log) -> Sheets:
    state = log.state
    sheets: Sheets = {name: [] for name in state.vehicles}
    for event in log.events:
        _follow(sheets, state, event)
    metric = Metric(state.start.speed)
    if state.start.metric == "road":
        metric = _LikeSoFar(state, sheets)
    for vehicle in state.working.values():
        _look_ahead(sheets[vehicle.id], state, metric, vehicle)
    shown = {(stop.order, stop.status) for sheet in sheets.values() for stop in sheet}
    sheets[None] = [stop for stop in _unassigned(state) if (stop.order, stop.status) not in shown]
    return sheets


def _follow(sheets: Sheets, state: State, event: ev.Event) -> None:
    """Note what an event does to the stop that a vehicle is heading for."""

    def heading(name: str | None) -> SheetRow | None:
        sheet = sheets.get(name)
        return sheet[-1] if sheet and sheet[-1].status in ("committed", "returning") else None

    match event:
        case ev.Departed():
            if last := heading(event.vehicle):  # its driver reported another stop first
                last.status, last.arrival = "skipped", None
            if event.order is None:
                stop = SheetRow(status="returning", place=state.depot.place)
            else:
                stop = _stop_for(state.orders[event.order], "committed")
            stop.departure, stop.arrival = event.t, event.arrives
            stop.distance, stop.driven = event.distance, True
            _append(sheets[event.vehicle], event.vehicle, stop)
        case ev.Served() if last := heading(event.vehicle):
            last.status, last.service_start = "served", event.t
            last.arrival = min(event.t, math.inf if last.arrival is None else last.arrival)
        case ev.Home() if last := heading(event.vehicle):
            last.status, last.arrival = "home", event.t
        case ev.Unavailable() if (last := heading(event.vehicle)) and last.order is not None:
            last.status = "handed back"
        case ev.Cancelled():
            for last in map(heading, sheets):
                if last and last.order == event.order:
                    last.status = "cancelled"


def _look_ahead(sheet: list[SheetRow], state: State, metric: Metric, vehicle: VehicleState) -> None:
    """Add what the vehicle will do if the plan stands, as of the log's last event."""
    if vehicle.target:
        sheet[-1].service_start = max(vehicle.arrives, vehicle.target.opens)
        if vehicle.overdue:
            sheet[-1].status = "overdue"
    elif sheet and sheet[-1].status == "committed":  # the log ends amid a driver's report
        sheet[-1].status, sheet[-1].arrival = "skipped", None
    if vehicle.homeward and not vehicle.route:
        return
    table = timetable(state, metric, vehicle, state.now)
    here, leaves = vehicle.site, max(free_at(vehicle, state.now), vehicle.holds_until or -math.inf)
    for visit in table.visits:
        stop = _stop_for(visit.order, "planned")
        stop.departure, stop.arrival, stop.service_start = leaves, visit.arrives, visit.starts
        stop.distance = metric.leg(here, visit.order)[0]
        _append(sheet, vehicle.id, stop)
        here, leaves = visit.order, visit.starts + visit.order.service
    home = SheetRow(status="planned", place=state.depot.place, departure=leaves, arrival=table.home)
    home.distance = metric.leg(here, state.depot)[0]
    _append(sheet, vehicle.id, home)


def _unassigned(state: State) -> Iterator[SheetRow]:
    for order in state.orders.values():
        if order.status in ("queued", "cancelled"):
            yield _stop_for(order, order.status)
    for held in state.held.values():
        if isinstance(held, NewOrder):
            yield SheetRow(
                status="held",
                place=held.place,
                order=held.id,
                demand=held.demand,
                opens=held.opens,
                due=held.due,
            )


def _stop_for(order: OrderState, status: str) -> SheetRow:
    return SheetRow(
        status=status,
        place=order.place,
        order=order.id,
        demand=order.demand,
        opens=order.opens or None,
        due=order.due if order.due < math.inf else None,
    )


def _append(sheet: list[SheetRow], vehicle: str, stop: SheetRow) -> None:
    trip, sequence = (sheet[-1].trip or 0, sheet[-1].sequence or 0) if sheet else (0, 0)
    if not sheet or sheet[-1].order is None:
        trip, sequence = trip + 1, 0
    stop.vehicle, stop.trip, stop.sequence = vehicle, trip, sequence + 1
    sheet.append(stop)


class _LikeSoFar(Metric):
    """A log holds no road table, so legs to come get the detour and pace of those driven."""

    def __init__(self, state: State, sheets: Sheets) -> None:
        straight = driven = ticks = 0.0
        for sheet in sheets.values():
            here = state.depot.place
            for stop in sheet:
                if stop.arrival is not None and stop.departure is not None:
                    straight += straight_line(here, stop.place)
                    driven += stop.distance or 0.0
                    ticks += stop.arrival - stop.departure
                here = stop.place
        measured = straight > 0 and driven > 0 and ticks > 0
        super().__init__(straight / ticks if measured else state.start.speed)
        self._detour = driven / straight if measured else 1.0

    def leg(self, start: Site, end: Site) -> tuple[float, float]:
        distance, ticks = super().leg(start, end)
        return distance * self._detour, ticks
