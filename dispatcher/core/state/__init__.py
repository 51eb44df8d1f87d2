"""The state of a day. Only `fold.apply` changes it."""

from dispatcher.core.state.day import State, Totals
from dispatcher.core.state.orders import BREAK, LATE_TOLERANCE, OrderState, Status, Stop
from dispatcher.core.state.vehicles import Activity, VehicleState

__all__ = [
    "BREAK",
    "LATE_TOLERANCE",
    "Activity",
    "OrderState",
    "State",
    "Status",
    "Stop",
    "Totals",
    "VehicleState",
]
