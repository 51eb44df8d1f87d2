"""The orders, with the queue at their head."""

from collections.abc import Mapping

from dispatcher.console import phrases
from dispatcher.console.lines import Line, amount, name, safe
from dispatcher.console.panes.table import Column, Table, naturally
from dispatcher.console.view import View
from dispatcher.core.state import OrderState


class Orders(Table[OrderState]):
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

    def columns(self, width: int) -> list[Column[OrderState]]:
        view = self.view
        ids = max(3, min(width // 4, view.chronicle.longest_id))
        clock = phrases.time_width(view)
        vans = max(4, min(width // 6, max(map(len, view.state.start.names), default=0)))

        def ink(order: OrderState) -> str:
            return "text" if order.open else "dim"

        def time(order: OrderState, tick: float) -> Line:
            return [(phrases.time_or_blank(view, tick), ink(order))]

        columns: list[Column[OrderState]] = [
            Column("id", ids, lambda o: [(name(o.id, ids), ink(o))], lambda o: naturally(o.id)),
            Column("status", 11, lambda o: [phrases.order_status(view, o)], self._urgency),
            Column(
                "on",
                vans,
                lambda o: [(name(o.vehicle or "", vans), view.ink(o.vehicle))],
                lambda o: naturally(o.vehicle or ""),
                rank=2,
            ),
            Column(
                "demand",
                6,
                lambda o: [(amount(o.demand), ink(o))],
                lambda o: o.demand,
                rank=4,
                right=True,
            ),
            Column(
                "age",
                7,
                lambda o: [(self._age(o), ink(o))],
                lambda o: phrases.waited(view, o),
                rank=1,
                right=True,
            ),
            Column(
                "at",
                clock,
                lambda o: time(o, view.forecast.starts(o)),
                view.forecast.starts,
                rank=2,
                right=True,
            ),
        ]
        if view.chronicle.has_deadlines:
            columns.append(
                Column("due", clock, lambda o: time(o, o.due), lambda o: o.due, 3, right=True)
            )
        return columns

    def _age(self, order: OrderState) -> str:
        if order.status == "cancelled":
            return ""
        return self.view.units.duration(phrases.waited(self.view, order))

    def _urgency(self, order: OrderState) -> tuple[int, float]:
        """The queue, what runs late, the rest and what is done. By age, which no replan changes."""
        if order.status == "queued":
            return 0, order.placed
        if not order.open:
            return 4, -(order.served or order.placed)
        rank = 1 if self.view.forecast.risk(order) else 2 if order.status == "committed" else 3
        return rank, order.placed
