"""The selected vehicle or order in full; with nothing selected, the day's summary."""

import math
from collections.abc import Callable
from functools import partial

from dispatcher.console.drawing import phrases
from dispatcher.console.drawing.lines import Line, fit, flow, on
from dispatcher.console.drawing.phrases import labelled
from dispatcher.console.model.text import amount, name
from dispatcher.console.model.view import Cached, Selection, View
from dispatcher.console.panes.base import Pane
from dispatcher.core.state import OrderState, VehicleState
from dispatcher.core.summary import summarise
from dispatcher.wording import count, summary_rows

USUAL_ROWS = 5  # of the summary; those after them count what rarely happens


class DetailPane(Pane):
    title = "Detail"

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._top = 0
        self._about: Selection | None = None
        self._stops: dict[int, str] = {}  # the order on each row
        self._summary: Cached[list[tuple[str, str]]] = Cached(view)

    def draw(self, width: int, height: int) -> list[Line]:
        view = self.view
        order, vehicle = view.order, view.vehicle
        if view.selected != self._about:
            self._about, self._top = view.selected, 0
        head = self._order(order) if order else self._vehicle(vehicle) if vehicle else []
        lines = [line for parts in head for line in flow(parts, width)] or self._day(width)
        # A route may be long, so only its rows in sight are written.
        rows = self._route(vehicle, width) if vehicle else []
        total = len(lines) + len(rows)
        self._top, self.page = max(0, min(self._top, total - height)), height
        self.extent, self._stops = (self._top, height, total), {}
        shown = lines[self._top :]
        for stop, write in rows[max(0, self._top - len(lines)) :][: max(0, height - len(shown))]:
            self._stops[len(shown)] = stop
            line = write()
            shown.append(on(fit(line, width), "cursor") if order and order.id == stop else line)
        return shown

    def advance(self, rows: int) -> None:
        self._top += rows

    def click(self, x: int, y: int) -> None:
        if stop := self._stops.get(y):
            self.view.selected = Selection("order", stop)

    def _day(self, width: int) -> list[Line]:
        state = self.view.state
        rows = self._summary.get(
            lambda: summary_rows(summarise(state), state.start), state.totals.served
        )
        lines: list[Line] = [
            [("The day has ended", "good bold") if state.ended else ("The day so far", "text bold")]
        ]
        # The summary counts a leg from its start, and the status line as it is driven.
        driven = {"distance": self.view.units.distance(self.view.estimates.distances()[0])}
        usual = dict(rows[:USUAL_ROWS]) | driven
        lines += [labelled(f"{label:<8}", value) for label, value in usual.items()]
        rare = [[(f"{value} ", "text"), (label, "dim")] for label, value in rows[USUAL_ROWS:]]
        return lines + flow(rare, width)

    def _vehicle(self, vehicle: VehicleState) -> list[list[Line]]:
        view, distance = self.view, self.view.units.distance
        word, ink = phrases.activity(view, vehicle)
        if word == "holding" and vehicle.holds_until is not None:
            word += f" until {view.time(vehicle.holds_until)}"
        elif word == "overdue" and vehicle.target:
            word = f"overdue: no report of {name(vehicle.target.id)}"
        elif word == "early" and vehicle.target:
            word = f"early, waits until {view.time(vehicle.target.opens)}"
        elif vehicle.returns:
            word += " until it is home"
        load = f"{amount(vehicle.load)} of {amount(view.state.start.capacity)}"
        return [
            [[phrases.vehicle_name(view, vehicle.id)], [(word, ink)], labelled("load", load)],
            [
                labelled("driven", distance(view.estimates.driven(vehicle))),
                labelled("planned", distance(view.estimates.planned(vehicle))),
                labelled("served", f"{vehicle.stops:,}"),
            ],
        ]

    def _order(self, order: OrderState) -> list[list[Line]]:
        view, place = self.view, order.place
        starts, duration = view.estimates.starts(order), view.units.duration
        title: list[Line] = [[(f"order {name(order.id, 200)}", "text bold")]]
        title.append([phrases.order_status(view, order)])
        if order.vehicle:
            title.append([("on ", "dim"), phrases.vehicle_name(view, order.vehicle)])
        where = f"{place.y:.5f},{place.x:.5f}" if place.geographic else f"{place.x:g},{place.y:g}"
        facts = [labelled("at", where), labelled("demand", amount(order.demand))]
        if order.service:
            facts.append(labelled("service", duration(order.service)))
        times = [labelled("placed", view.time(order.placed))]
        if order.opens:
            times.append(labelled("opens", view.time(order.opens)))
        if order.due < math.inf:
            times.append(labelled("due", view.time(order.due)))
        if starts < math.inf:
            times.append(labelled("expected" if order.open else "served", view.time(starts)))
            times.append(labelled("wait", duration(starts - order.placed)))
        lines = [title, facts, times]
        if order.status == "queued":
            lines.append([[(f"Not planned yet: {phrases.why_queued(view, order)}.", "warn")]])
        elif view.estimates.risk(order):
            behind = max(starts, view.now if order.open else starts) - order.due
            lines.append([[(f"{duration(behind)} after it is due", "bad")]])
        return lines

    def _route(self, vehicle: VehicleState, width: int) -> list[tuple[str, Callable[[], Line]]]:
        view = self.view
        clock, deadlines = phrases.time_width(view), view.history.has_deadlines
        ids = max(5, min(view.history.longest_id, width - 17 - (clock + 1) * (1 + deadlines)))

        def row(sign: str, stop: str, at: str, load: str, wait: str, due: str, ink: str) -> Line:
            figures = f" {at:>{clock}} {load:>6} {wait:>7}" + f" {due:>{clock}}" * deadlines
            return [*fit([(f"{sign} {stop}", ink)], ids + 2), (figures, ink)]

        def visit(order: OrderState, load: float | None) -> Line:
            starts, (status, ink) = view.estimates.starts(order), phrases.order_status(view, order)
            return row(
                status[0],
                name(order.id, ids),
                view.time(starts),
                "" if load is None else amount(load),
                view.units.duration(starts - order.placed),
                phrases.time_or_blank(view, order.due),
                ink,
            )

        rows: list[tuple[str, Callable[[], Line]]] = []
        load = 0.0 if vehicle.homeward else vehicle.load
        for order in view.estimates.stops(vehicle):
            load += order.demand
            rows.append((order.id, partial(visit, order, load)))
        if vehicle.id in view.state.working:
            home = view.time(view.estimates.table(vehicle).home)
            rows.append(("", partial(row, phrases.DEPOT, "depot", home, "", "", "", "dim")))
        if vehicle.stops and (day := view.history.days.get(vehicle.id)):
            rows.append(("", lambda: [(f"{count(vehicle.stops, 'stop')} served", "dim bold")]))
            for served in reversed(day.served[: vehicle.stops]):
                rows.append((served.order, partial(visit, view.state.orders[served.order], None)))
        heading = partial(row, " ", "stop", "at", "load", "wait", "due", "dim")
        return [("", heading), *rows] if rows else []
