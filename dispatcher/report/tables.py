"""A report's figures in words, which the terminal and the page both show."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from dispatcher.core.state import State
from dispatcher.export.times import Times
from dispatcher.report.figures import DayReport, OrderFigures, VehicleFigures
from dispatcher.wording import Units, count, plain, summary_rows

T = TypeVar("T")
MOST_NAMED = 12  # unused vehicles; more are only counted


class ShownColumn(NamedTuple):
    header: str
    numeric: bool
    cells: list[str]
    total: str = ""


class ReportWords:
    def __init__(self, report: DayReport, state: State) -> None:
        self._report, self._start, self.units = report, state.start, Units(state.start)
        self._now, self._under_way = state.now, state.under_way
        # Times on another date than that of the first departure say so.
        self._today = min((v.first_left for v in report.vehicles), default=state.now)

    @property
    def title(self) -> str:
        return plain(self._report.name) or "The day"

    @property
    def subtitle(self) -> str:
        day = Times(self._start).date(self._today)
        unfinished = (
            "" if self._report.totals.finished else f"unfinished, at {self.time(self._now)}"
        )
        return ", ".join(filter(None, [day, unfinished]))

    def time(self, tick: float | None) -> str:
        return "" if tick is None else self.units.time(tick, self._today)

    def totals(self) -> list[tuple[str, str]]:
        rows = summary_rows(self._report.totals, self._start, self._under_way)
        return [row for row in rows if row[0] != "replans"]

    def unused(self) -> str:
        names = self._report.unused
        if len(names) > MOST_NAMED:
            return f"Not used: {count(len(names), 'vehicle')}."
        return f"Not used: {', '.join(map(plain, names))}." if names else ""

    def vehicles(self) -> list[ShownColumn]:
        vehicles, units = self._report.vehicles, self.units

        def summed(header: str, name: str, words: Callable[[float], str]) -> ShownColumn:
            values = [getattr(vehicle, name) for vehicle in vehicles]
            return ShownColumn(header, True, [*map(words, values)], words(sum(values)))

        whole = "{:,}".format
        columns = [
            _column("vehicle", vehicles, lambda v: v.id)._replace(total="total"),
            summed("distance", "distance", units.distance),
            _column("start", vehicles, lambda v: self.time(v.first_left), True),
            _column("end", vehicles, lambda v: self.time(v.last_back) or "out", True),
            summed("time", "hours", lambda hours: units.duration(hours * 60)),
            *(summed(name, name, whole) for name in ("trips", "stops", "served", "late")),
            _column("full", vehicles, _fullness, True),
            summed("cost", "cost", "{:,.2f}".format),
            _column("remarks", vehicles, _vehicle_remarks),
        ]
        return [column for column in columns if any(column.cells)]

    def orders(self) -> list[ShownColumn]:
        orders, mixed = self._report.orders, len({o.kind for o in self._report.orders}) > 1
        columns = [
            _column("order", orders, lambda o: o.id),
            _column("name", orders, lambda o: o.details.get("name", "")),
            _column("kind", orders, lambda o: o.kind * mixed),
            _column("promised", orders, self._promised),
            _column("served", orders, lambda o: self.time(o.served), True),
            _column("late by", orders, self._late_by, True),
            _column("vehicle", orders, lambda o: o.vehicle or ""),
            _column("status", orders, lambda o: o.status),
            _column("remarks", orders, _order_remarks),
        ]
        return [column for column in columns if any(column.cells)]

    def _promised(self, order: OrderFigures) -> str:
        opens, due = self.time(order.opens or None), self.time(order.due)
        if opens and due:
            return f"{opens} to {due}"
        return f"from {opens}" if opens else f"by {due}" if due else ""

    def _late_by(self, order: OrderFigures) -> str:
        if not order.late:
            return ""
        return (
            "<1m" if self._start.clock and order.late_by < 1 else self.units.duration(order.late_by)
        )


def _column(
    header: str, items: Sequence[T], cell: Callable[[T], str], numeric: bool = False
) -> ShownColumn:
    return ShownColumn(header, numeric, [plain(" ".join(cell(item).split())) for item in items])


def _fullness(vehicle: VehicleFigures) -> str:
    return "" if vehicle.fullness is None else f"{vehicle.fullness:.0%}"


def _vehicle_remarks(vehicle: VehicleFigures) -> str:
    remarks = {
        "stranded": vehicle.stranded,
        "overtime": vehicle.overtime,
        "missed its break": vehicle.missed_break,
        count(vehicle.failed, "failed stop"): vehicle.failed,
    }
    return ", ".join(text for text, holds in remarks.items() if holds)


def _order_remarks(order: OrderFigures) -> str:
    attempts = order.failures[:-1] if order.status == "failed" else order.failures
    earlier = [f"failed before: {reason}" if reason else "failed before" for reason in attempts]
    return "; ".join(filter(None, [order.reason, *earlier, order.note]))
