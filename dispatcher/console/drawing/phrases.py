"""How vehicles and orders are put into words and signs, the same in every pane."""

import math

from dispatcher.console.drawing.lines import Line, Span
from dispatcher.console.model.text import name, safe
from dispatcher.console.model.view import View
from dispatcher.core.planning.policies import parse_policy
from dispatcher.core.planning.replanning import queue_view
from dispatcher.core.state import Activity, OrderState, VehicleState
from instances.model import InputError

DEPOT, QUEUED, PLANNED, SERVED, RISK, PIN, NEXT = "⌂○●·!◆►"

ACTIVITY_INKS: dict[Activity, str] = {
    "idle": "dim",
    "holding": "warn",
    "driving": "text",
    "early": "dim",
    "serving": "good",
    "overdue": "bad bold",
    "waiting": "dim",
    "returning": "dim",
    "unavailable": "bad bold",
}
RISK_INKS = {"": "text", "at risk": "warn bold", "late": "bad bold"}
_STATUSES = {
    "queued": (QUEUED, "queued", "warn"),
    "planned": (PLANNED, "planned", "text"),
    "committed": (NEXT, "next", "accent"),
    "served": ("✓", "served", "dim"),
    "cancelled": ("×", "cancelled", "dim"),
}


def vehicle_name(view: View, vehicle: str) -> Span:
    return name(vehicle), f"{view.ink(vehicle)} bold"


def activity(view: View, vehicle: VehicleState) -> Span:
    doing = vehicle.activity(view.now)
    parked = doing == "unavailable" and not vehicle.out
    return doing, "bad" if parked else ACTIVITY_INKS[doing]


def order_status(view: View, order: OrderState) -> Span:
    sign, word, ink = _STATUSES[order.status]
    if risk := view.estimates.risk(order):
        return f"{RISK if order.open else sign} {risk}", RISK_INKS[risk]
    if order.id in view.state.stuck:
        return f"{sign} unplanned", "bad"
    if order.pinned and order.status == "planned":
        return f"{PIN} pinned", ink
    return f"{sign} {word}", ink


def time_or_blank(view: View, tick: float) -> str:
    return view.time(tick) if tick < math.inf else ""


def time_width(view: View) -> int:
    """Room for any time in a table, which on a day that spans dates says which one."""
    last = max(view.horizon, view.history.last_due)
    ends = (view.begins, last if view.state.start.clock else 2 * last)  # vehicles stay out longer
    return max(4, *(len(view.time(tick)) for tick in ends))


def next_replan(view: View) -> str:
    """What the policy is waiting for."""
    state = view.state
    if state.over:
        return "at once, as the day is over"
    try:
        policy = parse_policy(view.setting("policy"))
    except InputError:  # a log may name a plug-in that is not installed here
        return f"by {safe(state.settings.policy)}"
    queue = queue_view(state, view.now)
    if queue.orders and policy.next_replan(queue) <= view.now:
        return "due now"
    trigger = policy.trigger(queue, lambda tick: f"at {view.time(tick)}")
    return safe(trigger if trigger.startswith("at ") else f"on {trigger}")


def why_queued(view: View, order: OrderState) -> str:
    return safe(view.state.stuck.get(order.id, "")) or f"the next replan is {next_replan(view)}"


def standstill(view: View) -> str | None:
    """Why nothing moves, when that is no fault."""
    session = view.session
    if session is None or view.past or session.state.ended:
        return None
    if session.waiting and not session.state.orders:
        return safe(session.waiting[:1].upper() + session.waiting[1:]) + "…"
    if session.planner.phase == "starting":
        meanwhile = "Insertion plans meanwhile" if session.live else "The replay waits"
        solver = name(view.setting("solver"))
        return f"Loading {solver}; the first time it may compile for some seconds. {meanwhile}."
    return None


def labelled(label: str, value: str, ink: str = "text") -> Line:
    return [(f"{label} ", "dim"), (value, ink)]
