"""Each vehicle's day as a bar."""

import math
from bisect import bisect_right
from itertools import groupby

from dispatcher.console.drawing.lines import Line, joined, most_needed
from dispatcher.console.model.history import VehicleDay
from dispatcher.console.model.text import round_below
from dispatcher.console.model.view import Cached, View
from dispatcher.console.panes.table import TableColumn
from dispatcher.console.panes.vehicles import FleetPane
from dispatcher.core.state import Activity, VehicleState

# Without an ink of its own a sign takes the vehicle's.
_SIGNS: dict[Activity, tuple[str, str]] = {
    "idle": (" ", "dim"),
    "driving": ("━", ""),
    "returning": ("─", ""),
    "serving": ("■", ""),
    "holding": ("░", "warn"),
    "early": ("·", "dim"),
    "waiting": ("·", "dim"),
    "overdue": ("!", "bad bold"),
    "unavailable": ("×", "bad"),
}
DAY = 24 * 60
_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)
_LEGEND: tuple[Activity, ...] = ("driving", "serving", "holding", "unavailable", "waiting")


class TimelinePane(FleetPane):
    title = "Timeline"
    hints = (("/", "filter"),)

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._bars: Cached[dict[str, Line]] = Cached(view)

    def columns(self, width: int) -> list[TableColumn[VehicleState]]:
        view, names = self.view, self.name_column(width // 6)
        cells = max(1, width - names.width - 1)
        step = (view.horizon - view.begins) / cells
        bars = self._bars.get(dict, view.size, (cells, step), timed=True) if width else {}

        def bar(vehicle: VehicleState) -> Line:
            if vehicle.id not in bars:
                bars[vehicle.id] = self._bar(vehicle, cells, step)
            return bars[vehicle.id]

        return [names, TableColumn(self._axis(cells, step), cells, bar)]

    def note(self, width: int) -> Line:
        if self.filter:
            return super().note(width)
        keys = [[(_SIGNS[a][0], _SIGNS[a][1] or "text"), (f" {a}", "dim")] for a in _LEGEND]
        kept = most_needed([len(a) + 2 for a in _LEGEND], range(len(keys)), width, 1)
        return joined((keys[index] for index in kept), " ")

    def _axis(self, cells: int, step: float) -> str:
        """Round times, at least ten cells apart."""
        view, least, axis = self.view, 10 * step, ""
        spacing = max(1.0, round_below(2.5 * least))
        if moment := view.units.moment(view.begins):
            spacing = next((m for m in _MINUTES if m >= least), DAY * math.ceil(least / DAY))
        since = moment.hour * 60 + moment.minute + moment.second / 60 if moment else view.begins
        tick = view.begins + -since % spacing
        while tick < view.horizon:
            column, label = int((tick - view.begins) / step), f"▏{view.units.time(tick + 0.02)}"
            if len(axis) <= column <= cells - len(label):
                axis = axis.ljust(column) + label
            tick += spacing
        return axis

    def _bar(self, vehicle: VehicleState, cells: int, step: float) -> Line:
        view = self.view
        day, begins = view.history.days.get(vehicle.id, VehicleDay()), view.begins
        signs, now = [], view.now
        for cell in range(min(cells, int(max(0, now - begins) / step) + 1)):
            at = bisect_right(day.times, min(now, begins + (cell + 0.5) * step))
            signs.append(_SIGNS[day.activities[at - 1] if at else "idle"])
        for served in day.served[: vehicle.stops]:  # a stop may be too short to fill a cell
            cell = min(len(signs) - 1, int((served.t - begins) / step))
            signs[cell] = (_SIGNS["serving"][0], "bad" if served.late else "")
        own = view.ink(vehicle.id)
        return [(sign * len(list(run)), ink or own) for (sign, ink), run in groupby(signs)]
