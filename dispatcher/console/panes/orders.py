"""The orders, with the queue at their head."""

import math
from collections.abc import Mapping
from functools import partial

from dispatcher.console.drawing import phrases
from dispatcher.console.drawing.lines import Line
from dispatcher.console.model.text import amount, name, naturally, safe
from dispatcher.console.model.view import View
from dispatcher.console.panes.table import TableColumn, TablePane
from dispatcher.core.state import OrderState


class OrdersPane(TablePane[OrderState]):
    title = "Orders"
    kind = "order"
    nothing = "No order has come in yet."

    def __init__(self, view: View) -> None:
        super().__init__(view, sorted_by="status")

    def rows(self) -> Mapping[str, OrderState]:
        return self.view.state.orders

    def words(self, row: OrderState) -> str:
        return (
            f"{row.id} {row.status} {phrases.order_status(self.view, row)[0]} {row.vehicle or ''}"
        )

    def preface(self, width: int) -> list[Line]:
        view, state = self.view, self.view.state
        if state.ended:
            return []
        queue = phrases.labelled("queue", f"{len(state.queue):,}", "warn bold")
        if not state.queue:
            queue = [("queue empty", "dim")]
        lines = [[*queue, (" · replan ", "dim"), (phrases.next_replan(view), "text")]]
        if state.stuck:
            reason = safe(next(reversed(state.stuck.values())))
            lines.append([(f"{len(state.stuck):,} unplanned: {reason}", "bad")])
        return lines

    def columns(self, width: int) -> list[TableColumn[OrderState]]:
        view = self.view
        ids = max(3, min(width // 4, view.history.longest_id))
        clock = phrases.time_width(view)
        vans = max(4, min(width // 6, max(map(len, view.state.start.names), default=0)))

        def ink(order: OrderState) -> str:
            return "text" if order.open else "dim"

        def title(order: OrderState) -> Line:
            return [(name(order.id, ids), ink(order))]

        def vehicle(order: OrderState) -> Line:
            return [(name(order.vehicle or "", vans), view.ink(order.vehicle))]

        figures = partial(TableColumn[OrderState].of_figures, ink=ink)
        columns = [
            TableColumn("id", ids, title, lambda o: naturally(o.id)),
            TableColumn("status", 11, lambda o: [phrases.order_status(view, o)], self._urgency),
            TableColumn("on", vans, vehicle, lambda o: naturally(o.vehicle or ""), rank=2),
            figures("demand", 6, lambda o: o.demand, amount, rank=4),
            figures("age", 7, self._age, view.units.duration, rank=1),
            figures("at", clock, view.estimates.starts, view.time, rank=2),
        ]
        if view.history.has_deadlines:
            columns.append(figures("due", clock, lambda o: o.due, view.time, rank=3))
        return columns

    def _age(self, order: OrderState) -> float:
        if order.status == "cancelled":
            return math.inf
        return (self.view.now if order.served is None else order.served) - order.placed

    def _urgency(self, order: OrderState) -> tuple[int, float]:
        """The queue, what runs late, the rest and what is done. By age, which no replan changes."""
        if order.status == "queued":
            return 0, order.placed
        if not order.open:
            return 4, -(order.served or order.placed)
        rank = 1 if self.view.estimates.risk(order) else 2 if order.status == "committed" else 3
        return rank, order.placed
