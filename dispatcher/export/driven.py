"""The rows for what a log's vehicles have done, or have left for."""

import math
from collections import defaultdict
from collections.abc import Sequence

from dispatcher.core import events as ev
from dispatcher.core.fold import apply
from dispatcher.core.state import State, VehicleState
from dispatcher.export.rows import SheetRow, Work, order_row


def driven_rows(start: ev.Start, events: Sequence[ev.Event]) -> dict[str, list[SheetRow]]:
    follower = _Follower(State(start))
    for event in events:
        follower.follow(event)
    return follower.sheets


class _Follower:
    """It folds the log afresh, since a row shows its order and vehicle as they were then."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.sheets: dict[str, list[SheetRow]] = defaultdict(list)
        self._heading: dict[str, SheetRow] = {}  # by vehicle, the row that it is on its way to

    def follow(self, event: ev.Event) -> None:
        state = self._state
        apply(state, event)
        match event:
            case ev.Departed():
                self._depart(state.vehicles[event.vehicle], event)
            case ev.Served() | ev.Collected():
                status = "served" if isinstance(event, ev.Served) else "collected"
                if row := self._arrive(event.vehicle, status, event.happened):
                    row.service_start, row.remark = event.happened, event.note
                    row.service_end = state.vehicles[event.vehicle].free
            case ev.Failed():
                if row := self._arrive(event.vehicle, "failed", event.t):
                    row.reason = event.reason
            case ev.Home():
                if row := self._arrive(event.vehicle, "home", event.t):
                    row.arrival = event.t
            case ev.Off():
                self._arrive(event.vehicle, "off", event.t)
            case ev.Loaded() if event.orders:
                row = self._stand(event.vehicle, "load", "loaded", event.t, event.until)
                row.loads = tuple(state.orders[name].record for name in event.orders)
            case ev.Resting():
                self._stand(event.vehicle, "break", "taken", event.t, event.until)
            case ev.Stranded():
                self._strand(event)
            case ev.Unavailable():
                if (row := self._heading.get(event.vehicle)) and row.record:
                    self._heading.pop(event.vehicle).status = "handed back"
            case ev.Cancelled() | ev.OrderChanged():
                self._order_altered(event)
            case ev.Planned():
                self._drop_skipped()

    def _depart(self, vehicle: VehicleState, event: ev.Departed) -> None:
        site = vehicle.site
        if vehicle.target:
            collected_at = site.place if event.to == "pickup" else None
            row = order_row(vehicle.target.record, "committed", collected_at)
        else:
            stop: Work = "end" if event.to else "depot"
            row = SheetRow(stop=stop, status="returning", place=site.place)
            row.depot = self._state.depot_name(site)
        row.origin, row.distance, row.driven = vehicle.came_from.place, event.distance, True
        row.departure, row.arrival = event.t, event.arrives
        if overtaken := self._heading.get(vehicle.id):
            overtaken.status, overtaken.arrival = "skipped", None
        self._heading[vehicle.id] = row
        self.sheets[vehicle.id].append(row)

    def _arrive(self, vehicle: str, status: str, time: float) -> SheetRow | None:
        if row := self._heading.pop(vehicle, None):
            row.status, row.on_board = status, self._state.vehicles[vehicle].on_board
            row.arrival = min(time, math.inf if row.arrival is None else row.arrival)
        return row

    def _stand(self, name: str, stop: Work, status: str, time: float, until: float) -> SheetRow:
        """A row for what a vehicle does where it is."""
        vehicle = self._state.vehicles[name]
        row = SheetRow(stop=stop, status=status, place=vehicle.site.place, driven=True)
        row.depot, row.on_board = self._state.depot_name(vehicle.site), vehicle.on_board
        row.service_start, row.service_end = time, until
        self.sheets[name].append(row)
        return row

    def _strand(self, event: ev.Stranded) -> None:
        stranded = self._stand(event.vehicle, "stranded", "stranded", event.t, event.t)
        if row := self._heading.pop(event.vehicle, None):
            row.status, row.arrival = "handed back" if row.record else "cut short", None
            stranded.departure, stranded.arrival = row.departure, event.t

    def _order_altered(self, event: ev.Cancelled | ev.OrderChanged) -> None:
        for name, row in list(self._heading.items()):
            if row.order != event.order:
                continue
            if target := self._state.vehicles[name].target:
                row.record = target.record
            else:
                row.status = "cancelled" if isinstance(event, ev.Cancelled) else "moved"
                del self._heading[name]

    def _drop_skipped(self) -> None:
        """A plan takes a committed stop away only when a driver has reported another first."""
        for name, row in list(self._heading.items()):
            if row.record and self._state.vehicles[name].target is None:
                row.status, row.arrival = "skipped", None
                del self._heading[name]
