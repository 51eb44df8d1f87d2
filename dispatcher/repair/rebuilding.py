"""Go through a damaged log, and put back what each gap must have held."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from msgspec.structs import asdict, replace

from dispatcher.core import events as ev
from dispatcher.core.emitter import Emitter
from dispatcher.core.fold import fold
from dispatcher.core.intake.checks import in_day_terms
from dispatcher.core.intake.handling import Intake
from dispatcher.core.metric import Metric
from dispatcher.core.planning.replanning import Replanning
from dispatcher.core.state import State
from dispatcher.log import MISFITS, encode
from dispatcher.repair import names
from dispatcher.repair.implied import ImpliedEvents
from dispatcher.repair.lines import DamagedLine, Line, WholeLine
from dispatcher.repair.lost_rows import LostRows, compare_on_resume
from feeds.messages import Message, NewDepot, NewVehicle, Origin
from instances.model import Order, Vehicle

WITH_FLEET = "put the damaged file back and repair it with --fleet FILE"
UNKNOWN_PLACE = "its line in the log was damaged, so its place and amount are not known"


@dataclass
class Findings:
    """Sentences for the user."""

    damaged: list[str] = field(default_factory=list)
    put_back: list[str] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)


class Rebuilder:
    def __init__(self, start: ev.Start, lines: list[Line], fleet: Sequence[Message] = ()) -> None:
        """`fleet` has the messages of the day's fleet file, if that is at hand."""
        self.findings = Findings()
        self._start, self._lines, self._fleet = start, lines, fleet
        events = [line.event for line in lines if isinstance(line, WholeLine) and line.event]
        self._rows, self._handled = LostRows(start, events), names.kinds_handled(events)
        self._released = {event.origin.held for event in events if event.origin}
        self._last_named = {
            name: line.number
            for line in lines
            if isinstance(line, WholeLine) and line.event
            for name in names.orders_in(line.event)
        }
        self._line = 1  # the number of the one at hand
        self._last_row: dict[str, int] = {}  # by feed
        self._gaps: list[DamagedLine] = []
        self._stand_ins: list[str] = []
        self._lost_orders: set[str] = set()
        self._kept = [lines[0]] if isinstance(lines[0], WholeLine) else []
        self._carry_on_from(State(start))

    def rebuilt(self) -> bytes:
        for index, line in enumerate(self._lines[1:], 1):
            if isinstance(line, DamagedLine):
                self._fill(line, index)
            elif isinstance(line.event, ev.Start) and line.event != self._start:
                self.findings.lost.append(f"line {line.number} and all below it: another day")
                break
            elif line.event is None:
                self._kept.append(line)
            else:
                self._keep(line, line.event)
        for name in self._unknown_places():
            self.findings.lost.append(f"the place of order {name!r}, which is shown at the depot")
        self.findings.lost += (f"order {n!r}; send it again" for n in sorted(self._lost_orders))
        if not self._state.ended:
            self._make_resumable()
        return b"".join(line.data for line in self._kept)

    def _carry_on_from(self, state: State) -> None:
        self._state, self._emitter = state, Emitter(state, Metric(state.start.speed))
        self._implied = ImpliedEvents(self._emitter, self._is_named_later)

    def _is_named_later(self, order: str) -> bool:
        return self._last_named.get(order, 0) >= self._line

    def _keep(self, line: WholeLine, event: ev.Event) -> None:
        self._emitter.now, self._line = event.t, line.number
        try:
            self._introduce(event)
            if self._lost_orders.intersection(names.orders_in(event)):
                if (rest := names.without_orders(event, self._lost_orders)) is None:
                    return
                line, event = WholeLine(line.number, encode([rest]), rest), rest
            if isinstance(event, ev.Start) or (
                isinstance(event, ev.Placed) and event.order in self._state.orders
            ):
                raise ValueError("it is there twice")
            with self._adding(f"worked out from line {line.number}"):
                self._implied.emit_before(event)
            self._emitter.emit(event)
        except MISFITS:
            excerpt = DamagedLine(line.number, line.data).excerpt
            self.findings.lost.append(f"line {line.number}, which does not fit the day: {excerpt}")
            self._carry_on_from(fold(kept.event for kept in self._kept if kept.event))
            return
        self._emitter.pending.clear()
        self._kept.append(line)
        if event.origin and event.origin.row:
            source = event.origin.source
            self._last_row[source] = max(self._last_row.get(source, 0), event.origin.row)

    def _fill(self, gap: DamagedLine, index: int) -> None:
        """Deliver again the messages that the day had at this point."""
        self._gaps.append(gap)
        self.findings.damaged.append(f"line {gap.number}: {gap.excerpt or 'only zeros'}")
        if self._state.ended:
            return
        following = next(self._events_from(index), None)
        now = gap.time(self._state.now, following.t if following else self._state.now)
        with self._adding(None):
            text = f"a damaged line was left out here, line {gap.number} of the log as it was"
            self._emitter.emit(ev.Notice(t=now, text=text, warning=True))
        for number, held in list(self._state.held.items()):
            if number not in self._released and (held.time or 0.0) <= now:
                origin = replace(held.origin or Origin("console"), held=number)
                self._deliver(replace(held, origin=origin), now, "taken from its held message")
        for origin, only_gap in self._next_rows(index):
            for message in self._rows.take_before(origin, now, None if only_gap else gap.data):
                self._deliver(message, now)

    def _events_from(self, index: int) -> Iterator[ev.Event]:
        lines = (self._lines[at] for at in range(index, len(self._lines)))
        return (line.event for line in lines if isinstance(line, WholeLine) and line.event)

    def _next_rows(self, index: int) -> list[tuple[Origin, bool]]:
        """Each feed's first new row after this line, and whether no other gap comes before it."""
        found: dict[str, tuple[Origin, bool]] = {}
        only_gap = True
        for line in self._lines[index + 1 :] if self._start.live else ():
            if isinstance(line, DamagedLine):
                only_gap = False
                continue
            origin = line.event.origin if line.event else None
            if origin and origin.row > self._last_row.get(origin.source, 0):
                found.setdefault(origin.source, (origin, only_gap))
        return list(found.values())

    def _deliver(self, message: Message, now: float, how: str = "") -> None:
        emitter, origin = Emitter(self._state, self._emitter.metric), message.origin
        emitter.now, emitter.pending = now, self._emitter.pending
        with self._adding(how or f"read again from {origin and origin.where}"):
            Intake(emitter, Replanning(emitter)).receive(message)

    def _introduce(self, event: ev.Event) -> None:
        """Add what the event names and the day lacks."""
        state = self._state
        for name in names.depots_in(event):
            if name not in state.depots:
                self._add_depot(name, event.t)
        for name in names.vehicles_in(event):
            if name not in state.vehicles:
                self._add_vehicle(name, event)
        for name in names.orders_in(event):
            if name not in state.orders and name not in self._lost_orders:
                self._add_order(name, event.t)
        if isinstance(event, ev.OrderChanged) and event.order not in state.orders:
            self._lost_orders.remove(event.order)
            with self._adding("taken from its change"):
                self._emitter.emit(ev.Placed.of(event.record(), event.t, event.digest, None))

    def _add_depot(self, name: str, now: float) -> None:
        if not self._add_from_fleet(NewDepot, name, now):
            self.findings.lost.append(
                f"the place of depot {name!r}, which is now that of the first depot; {WITH_FLEET}"
            )
            with self._adding(None):
                self._emitter.emit(ev.DepotSet(t=now, depot=name, **asdict(self._start.depot)))

    def _add_vehicle(self, name: str, event: ev.Event) -> None:
        if self._add_from_fleet(NewVehicle, name, event.t):
            return
        with self._adding(None):
            if self._state.finite:
                self.findings.lost.append(
                    f"the capacity, hours and skills of vehicle {name!r}; send them in a vehicle"
                    f" message, or {WITH_FLEET}"
                )
                self._emitter.emit(ev.VehicleSet.of(Vehicle(id=name), event.t, None))
            elif not isinstance(event, ev.Planned | ev.OrderEvent):  # these call out a new one
                self._emitter.emit(ev.Planned(t=event.t, routes={name: ()}))

    def _add_from_fleet(self, kind: type[NewDepot | NewVehicle], name: str, now: float) -> bool:
        for message in self._fleet:
            if isinstance(message, kind) and message.id == name:
                if depot := getattr(message, "depot", None):
                    self._introduce(ev.VehicleSet(t=now, vehicle=name, depot=depot))
                self._deliver(replace(message, time=None), now)
        return name in (self._state.depots if kind is NewDepot else self._state.vehicles)

    def _add_order(self, name: str, now: float) -> None:
        state, damaged = self._state, b"".join(gap.data for gap in self._gaps)
        if message := self._rows.take_order(name, damaged, now):
            self._deliver(replace(message, time=None), now)
        if name in state.orders:
            return
        if (kind := self._handled.get(name)) is None:
            self._lost_orders.add(name)
            return
        # What the vehicles did for it stays in the log, so it needs some place.
        place = state.depot.place
        order = Order(
            id=name,
            place=place,
            time=now,
            kind=None if kind == "pickup" else kind,
            pickup=place if kind == "shipment" else None,
            demand=in_day_terms(state, 0.0, "demand"),
            details={"note": UNKNOWN_PLACE},
        )
        self._stand_ins.append(name)
        with self._adding(None):
            self._emitter.emit(ev.Placed.of(order, now, "", None))

    def _make_resumable(self) -> None:
        state, now = self._state, self._state.now
        with self._adding(None):
            for name in self._unknown_places():
                if state.orders[name].open:
                    self._emitter.emit(ev.Cancelled(t=now, order=name))
                    self.findings.lost.append(
                        f"order {name!r} was open, and is cancelled so that nobody drives to a"
                        " wrong place; a change with its place and demand reopens it"
                    )
            for event in compare_on_resume(state.cursors, now):
                self._emitter.emit(event)

    def _unknown_places(self) -> list[str]:
        orders = self._state.orders
        return [n for n in self._stand_ins if orders[n].record.details == {"note": UNKNOWN_PLACE}]

    @contextmanager
    def _adding(self, how: str | None) -> Iterator[None]:
        """Keep the events that are emitted meanwhile, each at its time, and tell of them."""
        yield
        for event in self._emitter.pending:
            at = len(self._kept)
            while at > 1 and ((before := self._kept[at - 1].event) is None or before.t > event.t):
                at -= 1
            self._kept.insert(at, WholeLine(0, encode([event]), event))
            if how and not isinstance(event, ev.Notice):
                self.findings.put_back.append(f"{_described(event)}, {how}")
        self._emitter.pending.clear()


def _described(event: ev.Event) -> str:
    keys = ("order", "vehicle", "depot")
    named = [f"{key} {name!r}" for key in keys if (name := getattr(event, key, None))]
    return f"the {event.__struct_config__.tag} event{' of ' * bool(named)}{' and '.join(named)}"
