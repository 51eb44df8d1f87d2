"""Orders, vehicles and quotes as programs read them. Times are ticks, as in the log."""

from datetime import timedelta
from typing import Any, Literal

from msgspec import Struct
from msgspec.structs import asdict

from dispatcher.core.event_base import Coordinates, coordinates_of
from dispatcher.core.planning.quotes import Quote
from dispatcher.core.start import epoch_of
from dispatcher.core.state import LATE_TOLERANCE, Activity, OrderState, Status, VehicleState
from dispatcher.core.timetable import Timetable, Visit
from dispatcher.runtime.session import Session
from feeds.messages import NewOrder
from instances.model import Order, OrderFields, fields_of
from solvers.routes import StopKind

OrderStatus = Literal[Status, "held"]  # a held order's time has not come


class OrderView(OrderFields, frozen=True, kw_only=True, omit_defaults=True):
    id: str
    status: OrderStatus
    vehicle: str | None  # whose plan it is on, or who served it
    eta: float | None  # when its service starts, or started
    eta_time: str | None  # the same in ISO 8601
    late: bool
    time: float | None  # when it is placed
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None
    pickup: Coordinates | None = None  # type: ignore[assignment]
    pinned: str | None = None
    reason: str | None = None  # why no vehicle can take it, or why it failed


class StopView(Struct):
    kind: StopKind
    id: str  # of the order or the depot
    eta: float
    eta_time: str | None
    late: bool
    committed: bool


class VehicleView(Struct):
    id: str
    state: Activity
    stops: list[StopView]
    link: str
    silent_for: float | None  # real seconds since its driver's page was heard from


class OfferView(Struct):
    vehicle: str | None
    eta: float | None
    eta_time: str | None
    added_distance: float | None
    late: bool  # whether the order itself would be, or would make another
    late_by: float = 0.0
    makes_late: tuple[str, ...] = ()


class QuoteView(OfferView):
    """The best offer, with the next best in `others`. Without a vehicle, `reason` says why."""

    others: list[OfferView] = []
    window: tuple[float, float] | None = None  # the earliest that makes nobody late
    reason: str | None = None


class Views:
    """For one answer, in which each vehicle's timetable is worked out once."""

    def __init__(self, day: Session) -> None:
        self._day, self._epoch = day, epoch_of(day.state.start)
        self._visits: dict[str, dict[str, Visit]] = {}

    def order(self, order: OrderState | NewOrder) -> OrderView:
        if isinstance(order, NewOrder):
            return _held(order)
        eta, late = order.served, order.late
        if order.open:
            visit = self._visit(order)
            eta = visit.starts if visit else None
            late = max(self._day.now, eta or 0.0) > order.due + LATE_TOLERANCE
        return OrderView(
            **_fields(order.record, kind=order.kind, vehicle=order.vehicle),
            id=order.id,
            status=order.status,
            eta=eta,
            eta_time=self._time(eta),
            late=late,
            time=order.placed,
            pinned=order.pinned,
            reason=self._day.state.stuck.get(order.id) or order.failure,
        )

    def vehicle(self, vehicle: VehicleState, link: str, silent_for: float | None) -> VehicleView:
        stops = [
            StopView(
                *visit.stop, visit.starts, self._time(visit.starts), visit.late, visit.committed
            )
            for visit in self._ahead(vehicle)
        ]
        return VehicleView(vehicle.id, vehicle.activity(self._day.now), stops, link, silent_for)

    def quote(self, quote: Quote) -> QuoteView:
        offers = [
            OfferView(
                offer.vehicle,
                offer.eta,
                self._time(offer.eta),
                offer.added_distance,
                bool(offer.late_by or offer.late),
                offer.late_by,
                offer.late,
            )
            for offer in quote.offers
        ]
        best = asdict(offers[0] if offers else OfferView(None, None, None, None, False))
        return QuoteView(
            **best, others=offers[1:], window=quote.window, reason=quote.reason or None
        )

    def _ahead(self, vehicle: VehicleState) -> list[Visit]:
        day = self._day
        return Timetable(day.state, day.metric, vehicle, day.now).ahead

    def _visit(self, order: OrderState) -> Visit | None:
        if (name := order.vehicle) is None:
            return None
        if order.id not in self._visits.get(name, ()):
            ahead = self._ahead(self._day.state.vehicles[name])
            self._visits[name] = {v.stop.id: v for v in ahead if v.stop.kind == "order"}
        return self._visits[name].get(order.id)

    def _time(self, tick: float | None) -> str | None:
        if tick is None or self._epoch is None:
            return None
        try:
            moment = (self._epoch + timedelta(minutes=tick)).astimezone()
        except (OverflowError, ValueError):
            return None
        return moment.isoformat(timespec="seconds")


def _held(message: NewOrder) -> OrderView:
    demand = 1.0 if message.demand is None else message.demand
    return OrderView(
        **_fields(message, vehicle=None, demand=demand, service=message.service or 0.0),
        id=message.id or "",
        status="held",
        eta=None,
        eta_time=None,
        late=False,
        time=message.time,
        pinned=message.vehicle,
    )


def _fields(order: Order | NewOrder, **instead: object) -> dict[str, Any]:
    pickup = {"pickup": order.pickup and coordinates_of(order.pickup)}
    return fields_of(order, OrderFields) | asdict(coordinates_of(order.place)) | pickup | instead
