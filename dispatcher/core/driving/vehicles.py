"""Vehicles on the road: arriving, serving, dropping out, holding and going home."""

import hashlib
import heapq
import math
from collections.abc import Iterable

from dispatcher.core import events as ev
from dispatcher.core.driving.departure import leaves_at
from dispatcher.core.driving.shortage import fleet_is_short
from dispatcher.core.emitter import Emitter
from dispatcher.core.state import LATE_TOLERANCE, OrderState, VehicleState
from dispatcher.core.timetable import room
from feeds.messages import Origin

REPORT_GRACE = 10.0  # ticks by which a driver's report may lag before it is overdue
ORDERS_TO_JUDGE_ROOM = 10


class Driving:
    """Wakes each vehicle when something is due for it, or when an event has touched it."""

    def __init__(self, emitter: Emitter) -> None:
        self._emitter, self._state = emitter, emitter.state
        self._wakes: list[tuple[float, str]] = []
        self._wake_of: dict[str, float] = {}
        self._awake = dict.fromkeys(self._state.vehicles)  # a set that keeps its order
        self._short: bool | None = None  # worked out once an instant, as it looks at every route
        emitter.listeners.append(self._notice)

    def next_time(self) -> float:
        return self._emitter.now if self._awake else self._next_wake()

    def _next_wake(self) -> float:
        while self._wakes and self._wake_of.get(self._wakes[0][1]) != self._wakes[0][0]:
            heapq.heappop(self._wakes)
        return self._wakes[0][0] if self._wakes else math.inf

    def arrive(self) -> None:
        while self._next_wake() <= self._emitter.now:
            _, name = heapq.heappop(self._wakes)
            del self._wake_of[name]
            self._awake[name] = None
        for name in list(self._awake):
            self._arrive(self._state.vehicles[name])

    def leave(self) -> None:
        self._short = None
        for name in list(self._awake):
            wake = self._leave(self._state.vehicles[name])
            del self._awake[name]
            if wake == math.inf:
                self._wake_of.pop(name, None)
            elif self._wake_of.get(name) != wake:
                self._wake_of[name] = wake
                heapq.heappush(self._wakes, (wake, name))

    def depart(self, vehicle: VehicleState, order: OrderState | None) -> None:
        emitter = self._emitter
        distance, ticks = emitter.metric.leg(vehicle.site, order or self._state.depot)
        emitter.emit(
            ev.Departed(
                t=emitter.now,
                vehicle=vehicle.id,
                order=order.id if order else None,
                distance=distance,
                arrives=emitter.now + ticks,
            )
        )

    def serve(self, vehicle: VehicleState, order: OrderState, origin: Origin | None = None) -> None:
        now = self._emitter.now
        late = now > order.due + LATE_TOLERANCE
        self._emitter.emit(
            ev.Served(t=now, vehicle=vehicle.id, order=order.id, late=late, origin=origin)
        )

    def withdraw(self, vehicle: VehicleState, returns: bool, origin: Origin | None = None) -> None:
        orders = ((vehicle.target.id,) if vehicle.target else ()) + vehicle.route
        self._emitter.emit(
            ev.Unavailable(
                t=self._emitter.now,
                vehicle=vehicle.id,
                orders=orders,
                returns=returns,
                origin=origin,
            )
        )

    def wake(self, names: Iterable[str]) -> None:
        self._awake.update(dict.fromkeys(names))

    def _notice(self, event: ev.Event) -> None:
        state = self._state
        if isinstance(event, ev.Planned):
            self.wake(event.routes)
        elif name := getattr(event, "vehicle", None):
            self._awake[name] = None
        # These can change whether any vehicle holds or goes home.
        if isinstance(event, ev.SettingChanged | ev.Over | ev.Unplanned | ev.Cancelled) or (
            isinstance(event, ev.Planned | ev.Unavailable) and (state.finite or state.over)
        ):
            self.wake(state.working)

    def _arrive(self, vehicle: VehicleState) -> None:
        emitter, now = self._emitter, self._emitter.now
        if (target := vehicle.target) and now >= self._stop_time(vehicle, target):
            if self._state.start.confirmed:
                emitter.emit(ev.Overdue(t=now, vehicle=vehicle.id, order=target.id))
            else:
                self.serve(vehicle, target)
        if self._drops_out(vehicle):
            # A finite fleet has no replacement to send, so the vehicle itself comes back.
            self.withdraw(vehicle, returns=self._state.finite)
        if vehicle.homeward and now >= vehicle.arrives:
            emitter.emit(ev.Home(t=now, vehicle=vehicle.id))
        if vehicle.returns and not vehicle.out:
            emitter.emit(ev.Available(t=now, vehicle=vehicle.id))

    def _stop_time(self, vehicle: VehicleState, target: OrderState) -> float:
        starts = max(vehicle.arrives, target.opens)
        if not self._state.start.confirmed:
            return starts
        return math.inf if vehicle.overdue else starts + target.service + REPORT_GRACE

    def _drops_out(self, vehicle: VehicleState) -> bool:
        settings = self._state.settings
        if not (settings.unavailable and vehicle.available and vehicle.just_served):
            return False
        if self._emitter.now != vehicle.free:
            return False
        digest = hashlib.sha256(f"{settings.seed}/{vehicle.just_served}".encode()).digest()
        return int.from_bytes(digest[:6]) / 2**48 < settings.unavailable

    def _leave(self, vehicle: VehicleState) -> float:
        """Let the vehicle go if it is time, and return when to look at it again."""
        state, emitter, now = self._state, self._emitter, self._emitter.now
        if vehicle.target:
            return max(now, self._stop_time(vehicle, vehicle.target))
        if vehicle.homeward or now < vehicle.free or self._drops_out(vehicle):
            return max(now, vehicle.free)
        if vehicle.route:
            time = leaves_at(state, emitter.metric, vehicle, now)
            if time > now and self._fleet_is_short():
                # It holds only for as long as it would otherwise stand before a closed window.
                first = state.orders[vehicle.route[0]]
                time = min(time, first.opens - emitter.metric.leg(vehicle.site, first)[1])
            if time > now:
                if vehicle.holds_until != time:
                    emitter.emit(ev.Holding(t=now, vehicle=vehicle.id, until=time))
                return time
            self.depart(vehicle, state.orders[vehicle.route[0]])
        elif not vehicle.out:
            return math.inf
        elif (time := self._goes_home_at(vehicle)) > now:
            return time
        else:
            self.depart(vehicle, None)
        return self._leave(vehicle)

    def _fleet_is_short(self) -> bool:
        if self._short is None:
            self._short = fleet_is_short(self._state, self._emitter.now)
        return self._short

    def _goes_home_at(self, vehicle: VehicleState) -> float:
        state, totals = self._state, self._state.totals
        left = room(state, vehicle)
        useful = totals.demand / len(state.orders) if state.finite else totals.smallest_demand
        full = left <= 0 or (len(state.orders) >= ORDERS_TO_JUDGE_ROOM and left < useful)
        if not vehicle.available or full or state.stuck or (state.over and not state.untried):
            return -math.inf
        if state.start.closes is None:
            return math.inf
        return state.start.closes - self._emitter.metric.leg(vehicle.site, state.depot)[1]
