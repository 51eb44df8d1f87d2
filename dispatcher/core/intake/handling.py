"""Turn messages into events. Every message gives at least one, so none is lost unseen."""

import heapq
import math

from msgspec.structs import replace

from dispatcher.core import events as ev
from dispatcher.core.driving.vehicles import Driving
from dispatcher.core.emitter import Emitter
from dispatcher.core.intake.admission import admit, check_order
from dispatcher.core.planning.moves import quote_move
from dispatcher.core.planning.replanning import Replanning
from dispatcher.core.settings.changes import check_setting
from dispatcher.core.state import OrderState, VehicleState
from feeds import messages as msg
from feeds.messages import Message, Origin
from instances.model import InputError


class Intake:
    def __init__(self, emitter: Emitter, driving: Driving, replanning: Replanning) -> None:
        self._emitter, self._state = emitter, emitter.state
        self._driving, self._replanning = driving, replanning
        self._held = sorted((held.time or 0.0, n) for n, held in self._state.held.items())

    def next_time(self) -> float:
        return self._held[0][0] if self._held else math.inf

    def release(self) -> None:
        while self.next_time() <= self._emitter.now:
            _, number = heapq.heappop(self._held)
            message = self._state.held[number]
            origin = replace(message.origin or Origin("console"), held=number)
            self.receive(replace(message, origin=origin))

    def receive(self, message: Message) -> None:
        source = message.origin or Origin("console")
        # Only what resuming needs is written: a feed's position, or which held message is spent.
        origin = source if source.cursor is not None or source.held is not None else None
        try:
            if message.time is not None and message.time > self._emitter.now:
                self._hold(message, message.time, origin)
            else:
                self._act(message, origin)
        except InputError as error:
            self._emitter.emit(
                ev.Rejected(
                    t=self._emitter.now,
                    reason=str(error),
                    source=source.source,
                    line=source.line,
                    text=message.text,
                    origin=origin,
                )
            )

    def _hold(self, message: Message, time: float, origin: Origin | None) -> None:
        if isinstance(message, msg.NewOrder):
            check_order(self._state, message)  # now, while the sender can still put it right
        if message.origin:
            message = replace(message, origin=replace(message.origin, cursor=None))
        number = self._state.last_held + 1
        self._emitter.emit(
            ev.Held(t=self._emitter.now, number=number, message=message, origin=origin)
        )
        heapq.heappush(self._held, (time, number))

    def _act(self, message: Message, origin: Origin | None) -> None:
        state, emit, now = self._state, self._emitter.emit, self._emitter.now
        match message:
            case msg.NewOrder():
                emit(admit(state, message, now, origin))
            case msg.Cancel():
                self._cancel(message, origin)
            case msg.Done():
                self._done(self._order(message.id), origin)
            case msg.Withdraw():
                self._withdraw(self._vehicle(message.vehicle), origin)
            case msg.Restore():
                self._restore(self._vehicle(message.vehicle), origin)
            case msg.Move():
                self._move(self._order(message.id), message.vehicle, origin)
            case msg.Send():
                if self._vehicle(message.vehicle).holds_until is None:
                    raise InputError(f"vehicle {message.vehicle!r} is not holding")
                emit(ev.Sent(t=now, vehicle=message.vehicle, origin=origin))
            case msg.ReplanNow():
                self._replanning.wanted = "asked"
                emit(ev.Notice(t=now, text="a replan was asked for", origin=origin))
            case msg.ChangeSetting(name=name, value=value):
                check_setting(name, value, state.settings.solver, state.parameters)
                emit(ev.SettingChanged(t=now, name=name, value=value, origin=origin))
            case msg.Finish():
                emit(ev.Over(t=now, final=True, origin=origin))
            case msg.Fleet():
                self._fleet(message, origin)
            case msg.BadLine():
                raise InputError(message.reason)

    def _ignore(self, reason: str, origin: Origin | None) -> None:
        self._emitter.emit(ev.Ignored(t=self._emitter.now, reason=reason, origin=origin))

    def _order(self, name: str) -> OrderState:
        if name not in self._state.orders:
            raise InputError(f"there is no order {name!r}")
        return self._state.orders[name]

    def _vehicle(self, name: str) -> VehicleState:
        if name not in self._state.vehicles:
            raise InputError(f"there is no vehicle {name!r}")
        return self._state.vehicles[name]

    def _fleet(self, message: msg.Fleet, origin: Origin | None) -> None:
        state = self._state
        stated = (message.depot, message.capacity, len(message.names) or message.vehicles)
        actual = (state.depot.place, state.start.capacity, state.start.vehicles)
        if state.orders and any(
            new not in (None, old) for new, old in zip(stated, actual, strict=True)
        ):
            raise InputError("the fleet cannot change once the day has orders")
        self._ignore("the fleet is set", origin)

    def _cancel(self, message: msg.Cancel, origin: Origin | None) -> None:
        if message.id not in self._state.orders:
            for held in self._state.held.values():
                if isinstance(held, msg.NewOrder) and held.id == message.id and held.time:
                    # It follows its order in, so the order is cancelled before anything sees it.
                    self._hold(replace(message, time=held.time), held.time, origin)
                    return
        order = self._order(message.id)
        if order.status == "served":
            raise InputError(f"order {order.id!r} is served already")
        if order.status == "cancelled":
            self._ignore(f"order {order.id!r} is cancelled already", origin)
        else:
            self._emitter.emit(ev.Cancelled(t=self._emitter.now, order=order.id, origin=origin))

    def _done(self, order: OrderState, origin: Origin | None) -> None:
        state, emit, now = self._state, self._emitter.emit, self._emitter.now
        if not state.start.confirmed:
            raise InputError("drivers' reports count only with --confirm")
        if order.status == "served":
            self._ignore(f"order {order.id!r} is served already", origin)
            return
        if order.status == "queued":
            self._replanning.insert([order])
        if order.vehicle is None:
            cause = "is cancelled" if order.status == "cancelled" else "is on no vehicle"
            raise InputError(f"order {order.id!r} {cause}")
        vehicle = state.vehicles[order.vehicle]
        if vehicle.target is not order:  # the driver took the stops in another order
            if vehicle.homeward:
                emit(ev.Home(t=now, vehicle=vehicle.id))
            skipped = (vehicle.target.id,) if vehicle.target else ()
            route = (order.id, *skipped, *(stop for stop in vehicle.route if stop != order.id))
            if route != vehicle.route:
                emit(ev.Planned(t=now, routes={vehicle.id: route}))
            self._driving.depart(vehicle, order)
        self._driving.serve(vehicle, order, origin)

    def _withdraw(self, vehicle: VehicleState, origin: Origin | None) -> None:
        if vehicle.available or vehicle.returns:
            self._driving.withdraw(vehicle, returns=False, origin=origin)
        else:
            self._ignore(f"vehicle {vehicle.id!r} is unavailable already", origin)

    def _restore(self, vehicle: VehicleState, origin: Origin | None) -> None:
        if vehicle.available or vehicle.returns:
            self._ignore(f"vehicle {vehicle.id!r} is in service, or will be once home", origin)
        else:
            kind = ev.Recalled if vehicle.out else ev.Available
            self._emitter.emit(kind(t=self._emitter.now, vehicle=vehicle.id, origin=origin))

    def _move(self, order: OrderState, vehicle: str | None, origin: Origin | None) -> None:
        emitter = self._emitter
        if vehicle is not None:
            quote = quote_move(self._state, emitter.metric, emitter.now, order, vehicle)
            emitter.emit(ev.Planned(t=emitter.now, routes=quote.routes))
        elif order.pinned is None:
            raise InputError(f"order {order.id!r} is not pinned")
        emitter.emit(ev.Pinned(t=emitter.now, order=order.id, vehicle=vehicle, origin=origin))
