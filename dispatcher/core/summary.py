"""The figures of a day."""

import numpy as np
from msgspec import Struct

from dispatcher.core.state import State


class Summary(Struct, frozen=True, kw_only=True):
    """Waits run from placing an order to the start of its service, in ticks."""

    distance: float
    orders: int
    served: int
    late: int
    cancelled: int
    rejected: int
    open: int  # neither served nor cancelled, those held for a later time included
    vehicles: int
    unavailable: int
    overtime: int  # trips that ended after closing time
    reassigned: int
    mean_wait: float
    p95_wait: float
    max_wait: float
    replans: int
    fallbacks: int
    solver_seconds: float
    duration: float
    finished: bool


def summarise(state: State) -> Summary:
    totals = state.totals
    waits = np.array(totals.waits or [0.0])
    held = sum(hasattr(message, "place") for message in state.held.values())
    return Summary(
        distance=totals.distance,
        orders=len(state.orders),
        served=totals.served,
        late=totals.late,
        cancelled=totals.cancelled,
        rejected=totals.rejected,
        open=state.open_orders + held,
        vehicles=sum(vehicle.used for vehicle in state.vehicles.values()),
        unavailable=totals.unavailable,
        overtime=totals.overtime,
        reassigned=totals.reassigned,
        mean_wait=float(waits.mean()),
        p95_wait=float(np.percentile(waits, 95)),
        max_wait=float(waits.max()),
        replans=totals.replans,
        fallbacks=totals.fallbacks,
        solver_seconds=totals.solver_seconds,
        duration=state.now - state.start.t,
        finished=state.ended,
    )
