"""What the plan means from here on: where vehicles are, when stops start and which run late."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from dispatcher.core.metric import Metric
from dispatcher.core.state import LATE_TOLERANCE, OrderState, State, VehicleState
from dispatcher.core.timetable import Timetable, free_at, timetable

Risk = Literal["", "at risk", "late"]


class _Run(NamedTuple):
    terms: object
    table: Timetable
    starts: dict[str, float]


class Estimates:
    """A vehicle's timetable is worked out again only when its route or its leaving time changes."""

    def __init__(self) -> None:
        self._runs: dict[str, _Run] = {}
        self._checked: dict[str, _Run] = {}
        self._distances: tuple[float, float] | None = None

    def move_to(self, state: State, metric: Metric, now: float) -> None:
        self._state, self._metric, self._now = state, metric, now
        self._checked, self._distances = {}, None

    def table(self, vehicle: VehicleState) -> Timetable:
        return self._run(vehicle).table

    def position(self, vehicle: VehicleState) -> tuple[float, float]:
        (x, y), (to_x, to_y) = vehicle.came_from.point, vehicle.site.point
        share = vehicle.progress(self._now)
        return x + (to_x - x) * share, y + (to_y - y) * share

    def driven(self, vehicle: VehicleState) -> float:
        return max(0.0, vehicle.driven - self._rest_of_leg(vehicle))

    def planned(self, vehicle: VehicleState) -> float:
        """The distance that is still to go, the way home included."""
        return self._rest_of_leg(vehicle) + self.table(vehicle).distance

    def distances(self) -> tuple[float, float]:
        """The whole fleet's, driven and planned."""
        if self._distances is None:
            working = self._state.working.values()
            ahead = sum(map(self._rest_of_leg, working))
            planned = sum(self.table(vehicle).distance for vehicle in working)
            self._distances = max(0.0, self._state.totals.distance - ahead), ahead + planned
        return self._distances

    def starts(self, order: OrderState) -> float:
        """When its service started or will start; inf if it is on no vehicle."""
        if order.served is not None:
            return order.served
        if order.vehicle is None:
            return math.inf
        vehicle = self._state.vehicles[order.vehicle]
        if order.status == "committed":
            return max(vehicle.arrives, order.opens)
        return self._run(vehicle).starts[order.id]

    def risk(self, order: OrderState) -> Risk:
        """Late once its time has passed; at risk if the plan, or a fresh vehicle, would be late."""
        if order.due == math.inf or not order.open:
            return "late" if order.late else ""
        due = order.due + LATE_TOLERANCE
        if self._now > due:
            return "late"
        if order.vehicle is None:
            soonest = self._now + self._metric.leg(self._state.depot, order)[1]
            return "at risk" if soonest > due else ""
        return "at risk" if self.starts(order) > due else ""

    def stops(self, vehicle: VehicleState) -> list[OrderState]:
        planned = [self._state.orders[stop] for stop in vehicle.route]
        return [vehicle.target, *planned] if vehicle.target else planned

    def open_orders(self) -> Iterator[OrderState]:
        yield from self._state.queue.values()
        for vehicle in self._state.working.values():
            yield from self.stops(vehicle)

    def _rest_of_leg(self, vehicle: VehicleState) -> float:
        return vehicle.leg * (1 - vehicle.progress(self._now))

    def _run(self, vehicle: VehicleState) -> _Run:
        if run := self._checked.get(vehicle.id):
            return run
        leaves = max(free_at(vehicle, self._now), vehicle.holds_until or -math.inf)
        terms = (vehicle.route, vehicle.site, leaves)
        run = self._runs.get(vehicle.id)
        if run is None or run.terms != terms:
            table = timetable(self._state, self._metric, vehicle, self._now)
            run = _Run(terms, table, {visit.order.id: visit.starts for visit in table.visits})
        self._runs[vehicle.id] = self._checked[vehicle.id] = run
        return run
