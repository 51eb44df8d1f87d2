"""The fleet: what each vehicle does, carries and has ahead of it."""

import math
from collections.abc import Mapping

from dispatcher.console.drawing import phrases
from dispatcher.console.drawing.lines import Line, gauge, width_of
from dispatcher.console.model.text import amount, figure, name, naturally
from dispatcher.console.model.view import View
from dispatcher.console.panes.table import TableColumn, TablePane
from dispatcher.core.state import VehicleState

STATE = len("unavailable")


class FleetPane(TablePane[VehicleState]):
    """A table with a row for each vehicle."""

    kind = "vehicle"
    nothing = "No vehicle has been called out yet."

    def __init__(self, view: View, sorted_by: str = "id") -> None:
        super().__init__(view, sorted_by)
        self._widest = (0, 0)  # for how many vehicles, and the width

    def rows(self) -> Mapping[str, VehicleState]:
        return self.view.state.vehicles

    def words(self, row: VehicleState) -> str:
        return f"{row.id} {row.activity(self.view.now)}"

    def name_column(self, most: int) -> TableColumn[VehicleState]:
        view, rows = self.view, self.rows()
        if self._widest[0] != len(rows):
            self._widest = len(rows), max((width_of([(name(key), "")]) for key in rows), default=0)
        width = max(3, min(most, self._widest[1]))
        return TableColumn(
            "id",
            width,
            lambda vehicle: [(name(vehicle.id, width), f"{view.ink(vehicle.id)} bold")],
            lambda vehicle: naturally(vehicle.id),
        )


class VehiclesPane(FleetPane):
    title = "Vehicles"

    def __init__(self, view: View) -> None:
        super().__init__(view, sorted_by="state")

    def columns(self, width: int) -> list[TableColumn[VehicleState]]:
        view, estimates = self.view, self.view.estimates
        capacity = amount(view.state.start.capacity)
        stop = max(5, min(width // 7, view.history.longest_id))
        narrow = width < 50
        places = 1 if view.state.start.depot.lat is not None else 0
        plan = 4 if narrow else 5
        load = 4 if narrow else max(5, 2 * len(capacity) + 1)
        figures = TableColumn[VehicleState].of_figures

        def to_go(distance: float) -> str:
            return figure(distance, plan, places) if distance else ""

        return [
            self.name_column(width // 6),
            TableColumn("state", STATE, self._state, self._standing),
            TableColumn("", 5, self._gauge, rank=4),
            TableColumn("load", load, lambda v: self._load(v, narrow), lambda v: v.load, 1, True),
            TableColumn("next", stop, lambda v: self._next(v, stop), rank=1, right=True),
            figures("at", phrases.time_width(view), self._arrival, view.time, rank=1),
            figures("stops", 5, self._stops, lambda stops: f"{stops or ''}", rank=5),
            figures("driven", 6, estimates.driven, lambda d: figure(d, 6, places), rank=2),
            figures("plan", plan, estimates.planned, to_go, rank=3, ink=lambda v: "dim"),
        ]

    def note(self, width: int) -> Line:
        state = self.view.state
        if self.filter or not state.vehicles:
            return super().note(width)
        out = sum(vehicle.out for vehicle in state.working.values())
        return [(f"{out:,} of {len(state.vehicles):,} out", "dim")]

    def _state(self, vehicle: VehicleState) -> Line:
        word, ink = phrases.activity(self.view, vehicle)
        if word == "holding" and vehicle.holds_until is not None:
            until = self.view.time(vehicle.holds_until)
            forms = (f"holds → {until}", f"holds→{until}", f"‖ →{until}")
            word = next((form for form in forms if len(form) <= STATE), word)
        return [(word, ink)]

    def _standing(self, vehicle: VehicleState) -> tuple[bool, bool, str]:
        """Those at work, then the idle, then those out of service. Rows seldom change places."""
        parked = vehicle.id not in self.view.state.working
        return parked, parked and not vehicle.available, naturally(vehicle.id)

    def _gauge(self, vehicle: VehicleState) -> Line:
        return gauge(vehicle.load / self.view.state.start.capacity, 5, self.view.ink(vehicle.id))

    def _load(self, vehicle: VehicleState, as_share: bool) -> Line:
        capacity = self.view.state.start.capacity
        if as_share:
            return [(f"{vehicle.load / capacity:.0%}", "text")]
        return [(amount(vehicle.load), "text"), (f"/{amount(capacity)}", "dim")]

    def _stops(self, vehicle: VehicleState) -> int:
        return len(vehicle.route) + (vehicle.target is not None)

    def _next(self, vehicle: VehicleState, width: int) -> Line:
        if vehicle.homeward:
            return [("depot", "dim")]
        if not self._stops(vehicle):
            return []
        order = vehicle.target or self.view.state.orders[vehicle.route[0]]
        return [(name(order.id, width), phrases.RISK_INKS[self.view.estimates.risk(order)])]

    def _arrival(self, vehicle: VehicleState) -> float:
        if vehicle.target and vehicle.arrives <= self.view.now:
            return self.view.estimates.starts(vehicle.target)
        if vehicle.target or vehicle.homeward:
            return vehicle.arrives
        return self.view.estimates.table(vehicle).visits[0].arrives if vehicle.route else math.inf
