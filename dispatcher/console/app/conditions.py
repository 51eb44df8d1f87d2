"""Why a command does not apply just now. Each gives None when it does."""

from dispatcher.console.model.text import name
from dispatcher.console.panes.workspace import Workspace
from dispatcher.runtime.replay import Replay


def running(space: Workspace) -> str | None:
    if space.view.session is None:
        return "A recorded day cannot be changed."
    return "The day has ended." if space.view.session.state.ended else None


def ticking(space: Workspace) -> str | None:
    return running(space) if space.view.session else None


def paced(space: Workspace) -> str | None:
    session = space.view.session
    return "This day runs in real time." if session and session.real_time else ticking(space)


def steppable(space: Workspace) -> str | None:
    session = space.view.session
    if space.view.past or session is None:
        return None
    return "A live day cannot be stepped." if session.live else running(space)


def replay(space: Workspace) -> str | None:
    return None if isinstance(space.view.session, Replay) else "Only a replay can do that."


def finishable(space: Workspace) -> str | None:
    session = space.view.session
    if session and not session.live:
        return "A replay ends by itself."
    return running(space) or ("The day is finishing." if space.view.state.final else None)


def solving(space: Workspace) -> str | None:
    session = space.view.session
    busy = session and session.planner.phase in ("solving", "improving")
    return running(space) or (None if busy else "No solve is running.")


def adoptable(space: Workspace) -> str | None:
    ready = space.what_if in space.shown and space.what_if.choice
    return running(space) or (None if ready else "Choose a policy in the what-if pane (w) first.")


def open_order(space: Workspace) -> str | None:
    if (order := space.view.order) is None:
        return running(space) or "Select an order first."
    return running(space) or (None if order.open else f"{name(order.id)} is {order.status}.")


def movable(space: Workspace) -> str | None:
    order = space.view.order
    if order and order.status == "committed":
        return running(space) or f"A vehicle has left for {name(order.id)}, so it cannot move."
    return open_order(space)


def pinned(space: Workspace) -> str | None:
    order = space.view.order
    return movable(space) or (None if order and order.pinned else "That order is not pinned.")


def reportable(space: Workspace) -> str | None:
    view = space.view
    if not view.state.start.confirmed:
        return "Drivers' reports count only with --confirm."
    if view.order is None and view.vehicle and view.vehicle.target:
        return running(space)
    return open_order(space)


def vehicle(space: Workspace) -> str | None:
    return running(space) or (None if space.view.vehicle else "Select a vehicle first.")


def holding(space: Workspace) -> str | None:
    chosen = space.view.vehicle
    if chosen and chosen.holds_until is None:
        return running(space) or f"{name(chosen.id)} is not holding."
    return vehicle(space)


def suspendable(space: Workspace) -> str | None:
    session = space.view.session
    if session and session.live and not session.state.ended:
        return (
            "A live day is not suspended, since it would take no orders or reports meanwhile."
            " Quit with q, and carry on later with: dispatcher resume"
        )
    return None
