"""What the console remembers of a day's history. Each event is read once."""

import copy
import math
from array import array
from bisect import bisect_left
from collections import defaultdict, deque
from dataclasses import dataclass, field

from rich.cells import cell_len

from dispatcher.console.model.odometer import Odometer
from dispatcher.console.model.text import name
from dispatcher.core import events as ev
from dispatcher.core.fold import apply
from dispatcher.core.state import Activity, State, VehicleState

CHECKPOINT_EVERY = 2000  # events
MOST_CHECKPOINTS = 32

_ROUTINE = (ev.Planned, ev.Departed, ev.Held)


@dataclass
class VehicleDay:
    """One vehicle's day. Its last activities may lie ahead, and give way to later events."""

    times: list[float] = field(default_factory=list)
    activities: list[Activity] = field(default_factory=list)
    served: list[ev.Served] = field(default_factory=list)

    def note(self, vehicle: VehicleState, now: float) -> None:
        kept = bisect_left(self.times, now)
        del self.times[kept:], self.activities[kept:]
        opens = vehicle.target.opens if vehicle.target else now
        for time in sorted({now, vehicle.arrives, opens, vehicle.free}):
            if time >= now and self.activities[-1:] != [activity := vehicle.activity(time)]:
                self.times.append(time)
                self.activities.append(activity)


class History:
    def __init__(self, events: list[ev.Event]) -> None:
        start = events[0]
        assert isinstance(start, ev.Start)
        self.events = events
        self.count = 1  # of the events read so far
        self._state = State(start)
        self._checkpoints = [(1, State(start))]
        self._spacing = CHECKPOINT_EVERY
        self.first_order: float | None = None
        # The day's figures at the end of each instant.
        self.times = array("d", [start.t])
        self.queued, self.open = array("d", [0]), array("d", [0])
        self.odometer = Odometer(start.t)
        self.switches: list[ev.SettingChanged] = []
        self.days: defaultdict[str, VehicleDay] = defaultdict(VehicleDay)
        self.listed = [0]  # the indexes of the events that the event pane lists
        # A row of each of these for every order, and for every leg that a vehicle set out on.
        self.order_ids: list[str] = []
        self.order_points = array("d")
        self.leg_indexes: list[int] = []
        self.leg_vehicles: list[str] = []
        self.leg_points = array("d")
        self.served_points = array("d")
        self.longest_id = 0
        self.last_due = -math.inf

    @property
    def behind(self) -> bool:
        return self.count < len(self.events)

    @property
    def has_deadlines(self) -> bool:
        return self.last_due > -math.inf

    def read(self, most: float = math.inf) -> list[ev.Event]:
        """Read on, and give the events that were new."""
        events = self.events[self.count : int(min(len(self.events), self.count + most))]
        for event in events:
            apply(self._state, event)
            self._note(event)
            self.count += 1
            if self.count - self._checkpoints[-1][0] >= self._spacing:
                self._checkpoints.append((self.count, _fork(self._state)))
                if len(self._checkpoints) > MOST_CHECKPOINTS:
                    self._checkpoints, self._spacing = self._checkpoints[::2], 2 * self._spacing
        return events

    def state_after(self, count: int, known: tuple[int, State] | None = None) -> State:
        """The state after that many events. A `known` earlier state may be moved on to it."""
        done, state = next(point for point in reversed(self._checkpoints) if point[0] <= count)
        done, state = known if known and done <= known[0] <= count else (done, _fork(state))
        for event in self.events[done:count]:
            apply(state, event)
        return state

    def _note(self, event: ev.Event) -> None:
        state = self._state
        if event.t > self.times[-1]:
            for series in (self.times, self.queued, self.open):
                series.append(event.t)
        self.queued[-1], self.open[-1] = len(state.queue), state.open_orders
        if not isinstance(event, _ROUTINE):
            self.listed.append(self.count)
        vehicles = [getattr(event, "vehicle", None)]
        match event:
            case ev.Placed():
                self.first_order = event.t if self.first_order is None else self.first_order
                self.order_ids.append(event.order)
                self.order_points.extend(state.orders[event.order].point)
                self.longest_id = max(self.longest_id, cell_len(name(event.order)))
                if event.due is not None:
                    self.last_due = max(self.last_due, event.due)
            case ev.Departed():
                vehicle = state.vehicles[event.vehicle]
                self.odometer.set_out(event.t, event.arrives, event.distance)
                self.leg_indexes.append(self.count)
                self.leg_vehicles.append(vehicle.id)
                self.leg_points.extend((*vehicle.came_from.point, *vehicle.site.point))
            case ev.Served():
                self.days[event.vehicle].served.append(event)
                self.served_points.extend(state.orders[event.order].point)
            case ev.SettingChanged(name="policy" | "solver" | "depart"):
                self.switches.append(event)
            case ev.Planned():
                vehicles = list(event.routes)
            case ev.Cancelled():
                vehicles = list(state.working)
        for touched in vehicles:
            if touched in state.vehicles:
                self.days[touched].note(state.vehicles[touched], event.t)


def _fork(state: State) -> State:
    """A state that goes its own way. Orders that are closed never change, so they are shared."""
    twin = copy.copy(state)
    for attribute, value in vars(state).items():
        if isinstance(value, dict | list | set | deque):
            setattr(twin, attribute, value.copy())
    twin.parameters = copy.deepcopy(state.parameters)
    twin.totals = copy.copy(state.totals)
    twin.totals.waits = state.totals.waits.copy()
    orders = twin.orders
    orders.update({key: copy.copy(order) for key, order in orders.items() if order.open})
    twin.queue = {key: orders[key] for key in state.queue}
    twin.recent = deque((orders[order.id] for order in state.recent), state.recent.maxlen)
    twin.vehicles = {key: copy.copy(vehicle) for key, vehicle in state.vehicles.items()}
    twin.working = {key: twin.vehicles[key] for key in state.working}
    for vehicle in twin.vehicles.values():
        vehicle.site = orders.get(vehicle.site.id, state.depot)
        vehicle.came_from = orders.get(vehicle.came_from.id, state.depot)
        vehicle.target = vehicle.target and orders[vehicle.target.id]
    return twin
