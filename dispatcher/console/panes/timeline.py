"""Each vehicle's day as a bar."""

from bisect import bisect_right
from itertools import groupby

from dispatcher.console.chronicle import Shift
from dispatcher.console.lines import Line, joined, most_needed
from dispatcher.console.panes.table import Column
from dispatcher.console.panes.vehicles import Fleet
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
_LEGEND: tuple[Activity, ...] = ("driving", "serving", "holding", "unavailable", "waiting")


class Timeline(Fleet):
    title = "Timeline"
    hints = (("/", "filter"),)

    def columns(self, width: int) -> list[Column[VehicleState]]:
        view, names = self.view, self.name_column(width // 6)
        cells = max(1, width - names.width - 1)
        step = (view.horizon - view.begins) / cells
        axis = ""
        while (
            len(axis) + len(label := f"▏{view.units.time(view.begins + len(axis) * step)}") <= cells
        ):
            axis += label.ljust(max(12, len(label) + 2))
        return [names, Column(axis[:cells], cells, lambda v: self._bar(v, cells, step))]

    def note(self, width: int) -> Line:
        if self.filter:
            return super().note(width)
        keys = [[(_SIGNS[a][0], _SIGNS[a][1] or "text"), (f" {a}", "dim")] for a in _LEGEND]
        kept = most_needed([len(a) + 2 for a in _LEGEND], range(len(keys)), width, 1)
        return joined((keys[index] for index in kept), " ")

    def _bar(self, vehicle: VehicleState, cells: int, step: float) -> Line:
        view = self.view
        shift, begins = view.chronicle.shifts.get(vehicle.id, Shift()), view.begins
        signs = []
        for cell in range(min(cells, int((view.now - begins) / step) + 1)):
            at = bisect_right(shift.times, min(view.now, begins + (cell + 0.5) * step))
            signs.append(_SIGNS[shift.activities[at - 1] if at else "idle"])
        for served in shift.served[: vehicle.stops]:  # a stop may be too short to fill a cell
            cell = min(len(signs) - 1, int((served.t - begins) / step))
            signs[cell] = (_SIGNS["serving"][0], "bad" if served.late else "")
        own = view.ink(vehicle.id)
        return [(sign * len(list(run)), ink or own) for (sign, ink), run in groupby(signs)]
