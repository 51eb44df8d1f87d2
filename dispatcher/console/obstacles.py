"""Why a command does not apply just now. Each gives None when it does."""

from typing import TYPE_CHECKING

from dispatcher.console.lines import name
from dispatcher.runtime.replay import Replay

if TYPE_CHECKING:
    from dispatcher.console.desk import Desk


def running(desk: "Desk") -> str | None:
    if desk.view.session is None:
        return "A recorded day cannot be changed."
    return "The day has ended." if desk.view.session.state.ended else None


def ticking(desk: "Desk") -> str | None:
    return running(desk) if desk.view.session else None


def paced(desk: "Desk") -> str | None:
    session = desk.view.session
    return "This day runs in real time." if session and session.real_time else ticking(desk)


def steppable(desk: "Desk") -> str | None:
    session = desk.view.session
    if desk.view.past or session is None:
        return None
    return "A live day cannot be stepped." if session.live else running(desk)


def replay(desk: "Desk") -> str | None:
    return None if isinstance(desk.view.session, Replay) else "Only a replay can do that."


def finishable(desk: "Desk") -> str | None:
    session = desk.view.session
    if session and not session.live:
        return "A replay ends by itself."
    return running(desk) or ("The day is finishing." if desk.view.state.final else None)


def solving(desk: "Desk") -> str | None:
    session = desk.view.session
    busy = session and session.planner.phase in ("solving", "improving")
    return running(desk) or (None if busy else "No solve is running.")


def adoptable(desk: "Desk") -> str | None:
    ready = desk.what_if in desk.shown and desk.what_if.choice
    return running(desk) or (None if ready else "Choose a policy in the what-if pane (w) first.")


def open_order(desk: "Desk") -> str | None:
    if (order := desk.view.order) is None:
        return running(desk) or "Select an order first."
    return running(desk) or (None if order.open else f"{name(order.id)} is {order.status}.")


def movable(desk: "Desk") -> str | None:
    order = desk.view.order
    if order and order.status == "committed":
        return running(desk) or f"A vehicle has left for {name(order.id)}, so it cannot move."
    return open_order(desk)


def pinned(desk: "Desk") -> str | None:
    order = desk.view.order
    return movable(desk) or (None if order and order.pinned else "That order is not pinned.")


def reportable(desk: "Desk") -> str | None:
    view = desk.view
    if not view.state.start.confirmed:
        return "Drivers' reports count only with --confirm."
    if view.order is None and view.vehicle and view.vehicle.target:
        return running(desk)
    return open_order(desk)


def vehicle(desk: "Desk") -> str | None:
    return running(desk) or (None if desk.view.vehicle else "Select a vehicle first.")


def holding(desk: "Desk") -> str | None:
    chosen = desk.view.vehicle
    if chosen and chosen.holds_until is None:
        return running(desk) or f"{name(chosen.id)} is not holding."
    return vehicle(desk)
