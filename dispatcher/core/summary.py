"""The figures of a day."""

import numpy as np
from msgspec import Struct

from dispatcher.core.state import State
from feeds.messages import NewOrder


class Summary(Struct, frozen=True, kw_only=True):
    """Waits run from placing an order to the start of its service, in ticks."""

    distance: float
    orders: int
    served: int
    late: int
    cancelled: int
    rejected: int
    open: int  # not served, cancelled or failed, those held for a later time included
    vehicles: int
    unavailable: int
    overtime: int  # trips that ended after closing time, and vehicles that worked past their hours
    reassigned: int
    mean_wait: float
    p95_wait: float
    max_wait: float
    replans: int
    fallbacks: int
    solver_seconds: float
    duration: float
    finished: bool
    cost: float = 0.0  # the vehicles' fixed costs and costs of distance
    failed: int = 0
    left: int = 0  # open when the day ended, since no vehicle could take them
    missed_breaks: int = 0


def summarise(state: State) -> Summary:
    totals = state.totals
    waits = np.array(totals.waits or [0.0])
    held = sum(isinstance(message, NewOrder) for message in state.held.values())
    used = [vehicle for vehicle in state.vehicles.values() if vehicle.used]
    return Summary(
        distance=totals.distance,
        orders=len(state.orders),
        served=totals.served,
        late=totals.late,
        cancelled=totals.cancelled,
        rejected=totals.rejected,
        open=state.open_orders + held,
        vehicles=len(used),
        unavailable=totals.unavailable,
        overtime=totals.overtime + sum(vehicle.overtime for vehicle in used),
        reassigned=totals.reassigned,
        mean_wait=float(waits.mean()),
        p95_wait=float(np.percentile(waits, 95)),
        max_wait=float(waits.max()),
        replans=totals.replans,
        fallbacks=totals.fallbacks,
        solver_seconds=totals.solver_seconds,
        duration=state.now - state.start.t,
        finished=state.ended,
        cost=sum((vehicle.cost for vehicle in used), 0.0),
        failed=totals.failed,
        left=len(state.left),
        missed_breaks=sum(vehicle.missed_break for vehicle in used),
    )
