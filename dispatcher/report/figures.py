"""What a report says of each vehicle and order. Times are ticks, as in the log."""

import math
from collections import defaultdict

from msgspec import Struct

from dispatcher.core.events import OrderEvent
from dispatcher.core.state import LATE_TOLERANCE, OrderState, State, VehicleState
from dispatcher.core.summary import Summary, summarise
from dispatcher.export.rows import SheetRow, Sheets
from dispatcher.log import Log

WORKED = ("served", "collected", "failed")  # the statuses of a stop that a vehicle has made


class VehicleFigures(Struct, kw_only=True):
    id: str
    distance: float
    first_left: float
    last_back: float | None  # None while it is out
    hours: float  # between those two, at 60 ticks an hour
    trips: int
    stops: int
    served: int
    late: int
    failed: int  # attempts
    fullness: float | None  # the largest share of any capacity that it used; None if it has none
    cost: float
    overtime: bool
    missed_break: bool
    stranded: bool


class OrderFigures(Struct, kw_only=True):
    id: str
    kind: str
    status: str
    vehicle: str | None
    placed: float
    opens: float | None
    due: float | None
    served: float | None
    wait: float | None
    late: bool
    late_by: float  # of its own stop or of its collection, whichever was later
    failures: list[str]  # the reason for each attempt that failed
    reason: str | None  # why it ended as failed, or why no vehicle takes it
    note: str  # the driver's
    details: dict[str, str]


class DayReport(Struct, kw_only=True):
    name: str
    epoch: str | None  # the moment of tick 0, on a day with clock times
    totals: Summary
    vehicles: list[VehicleFigures]
    unused: list[str]
    orders: list[OrderFigures]


def report_on(log: Log, sheets: Sheets) -> DayReport:
    state = log.state
    # As they were asked for: a retry moves an order's window, and a stranding changes its kind.
    asked = {event.order: event for event in log.events if isinstance(event, OrderEvent)}
    stops: dict[str | None, list[SheetRow]] = defaultdict(list)
    for sheet in sheets.values():
        for row in sheet:
            if row.status in WORKED:
                stops[row.order].append(row)
    vehicles = state.vehicles.values()
    return DayReport(
        name=state.start.name,
        epoch=state.start.epoch if state.start.clock else None,
        totals=summarise(state),
        vehicles=[_vehicle(state, v, sheets[v.id]) for v in vehicles if v.used],
        unused=[vehicle.id for vehicle in vehicles if not vehicle.used],
        orders=[_order(state, o, asked[o.id], stops[o.id]) for o in state.orders.values()],
    )


def _vehicle(state: State, vehicle: VehicleState, sheet: list[SheetRow]) -> VehicleFigures:
    driven = [row for row in sheet if row.driven]
    made = [row for row in driven if row.status in WORKED]
    first_left = vehicle.left_at or 0.0
    last_back = None if vehicle.out else vehicle.last_back
    shares = [
        carried / most
        for row in driven
        for carried, most in zip(row.on_board or (), vehicle.capacity, strict=False)
        if 0 < most < math.inf
    ]
    closes = math.inf if state.start.closes is None else state.start.closes
    return VehicleFigures(
        id=vehicle.id,
        distance=vehicle.driven,
        first_left=first_left,
        last_back=last_back,
        hours=((state.now if last_back is None else last_back) - first_left) / 60,
        trips=len({row.trip for row in driven if row.record}),
        stops=len(made),
        served=sum(row.status == "served" for row in made),
        late=sum(bool(row.lateness) for row in made),
        failed=sum(row.status == "failed" for row in made),
        fullness=max(shares, default=None),
        cost=vehicle.cost,
        overtime=vehicle.overtime or vehicle.last_back > closes + LATE_TOLERANCE,
        missed_break=vehicle.missed_break,
        stranded=any(row.stop == "stranded" for row in driven),
    )


def _order(
    state: State, order: OrderState, asked: OrderEvent, stops: list[SheetRow]
) -> OrderFigures:
    stops = sorted(stops, key=lambda row: row.arrival or 0.0)
    return OrderFigures(
        id=order.id,
        kind=asked.kind or "pickup",
        status="left" if state.ended and order.open else order.status,
        vehicle=order.vehicle or order.carrier if order.status != "cancelled" else None,
        placed=order.placed,
        opens=asked.opens,
        due=asked.due,
        served=order.served,
        wait=None if order.served is None else order.served - order.placed,
        late=any(row.lateness for row in stops),
        late_by=max((row.lateness or 0.0 for row in stops), default=0.0),
        failures=[row.reason for row in stops if row.status == "failed"],
        reason=order.failure if order.status == "failed" else state.stuck.get(order.id),
        note="; ".join(row.remark for row in stops if row.remark),
        details=order.record.details,
    )
