"""Why a command does not apply just now. Each gives None when it does."""

from dispatcher.console.model.text import name
from dispatcher.console.model.view import View
from dispatcher.console.panes.workspace import PaneSpace
from dispatcher.core.state import OrderState
from dispatcher.core.stops import next_load
from dispatcher.runtime.replay import Replay
from dispatcher.web.links import links_of


def running(space: PaneSpace) -> str | None:
    if space.view.session is None:
        return "A recorded day cannot be changed."
    return "The day has ended." if space.view.session.state.ended else None


def ticking(space: PaneSpace) -> str | None:
    return running(space) if space.view.session else None


def paced(space: PaneSpace) -> str | None:
    session = space.view.session
    return "This day runs in real time." if session and session.real_time else ticking(space)


def steppable(space: PaneSpace) -> str | None:
    session = space.view.session
    if space.view.past or session is None:
        return None
    return "A live day cannot be stepped." if session.live else running(space)


def replay(space: PaneSpace) -> str | None:
    return None if isinstance(space.view.session, Replay) else "Only a replay can do that."


def finishable(space: PaneSpace) -> str | None:
    session = space.view.session
    if session and not session.live:
        return "A replay ends by itself."
    return running(space) or ("The day is finishing." if space.view.state.final else None)


def solving(space: PaneSpace) -> str | None:
    session = space.view.session
    busy = session and session.planner.phase in ("solving", "improving")
    return running(space) or (None if busy else "No solve is running.")


def adoptable(space: PaneSpace) -> str | None:
    ready = space.what_if in space.shown and space.what_if.choice
    return running(space) or (None if ready else "Choose a policy in the what-if pane (w) first.")


def order_in_hand(view: View) -> OrderState | None:
    """The selected order, or the one that the selected vehicle has left for."""
    return view.order or (view.vehicle.target if view.vehicle else None)


def _closed(order: OrderState | None) -> str | None:
    if order is None:
        return "Select an order first."
    return None if order.open else f"{name(order.id)} is {order.status}."


def open_order(space: PaneSpace) -> str | None:
    return running(space) or _closed(space.view.order)


def open_stop(space: PaneSpace) -> str | None:
    return running(space) or _closed(order_in_hand(space.view))


def changeable(space: PaneSpace) -> str | None:
    order = space.view.order
    return running(space) if order and order.status != "served" else open_order(space)


def _not_left_for(space: PaneSpace) -> str | None:
    order = space.view.order
    if order and order.status == "committed":
        return running(space) or f"A vehicle has left for {name(order.id)}, so it cannot move."
    return open_order(space)


def movable(space: PaneSpace) -> str | None:
    order = space.view.order
    if order and order.open and order.carrier:
        goods = f"The goods of {name(order.id)} are on {name(order.carrier)}"
        return running(space) or f"{goods}, so it cannot move."
    return _not_left_for(space)


def pinned(space: PaneSpace) -> str | None:
    order = space.view.order
    return _not_left_for(space) or (None if order and order.pinned else "That order is not pinned.")


def _confirmed(space: PaneSpace) -> str | None:
    confirmed = space.view.state.start.confirmed
    return None if confirmed else "Drivers' reports count only with --confirm."


def reportable(space: PaneSpace) -> str | None:
    return _confirmed(space) or open_stop(space)


def collectable(space: PaneSpace) -> str | None:
    order = order_in_hand(space.view)
    if (refusal := reportable(space)) or order is None or order.to_collect:
        return refusal
    if order.kind == "shipment":
        return f"{name(order.id)} is on board already."
    return f"{name(order.id)} is a {order.kind}; only a shipment is collected. D reports it done."


def loadable(space: PaneSpace) -> str | None:
    chosen = space.view.vehicle
    if (refusal := _confirmed(space) or vehicle(space)) or chosen is None:
        return refusal
    return (
        None if next_load(space.view.state, chosen) else f"{name(chosen.id)} has nothing to load."
    )


def in_service(space: PaneSpace) -> str | None:
    chosen = space.view.vehicle
    if chosen and (chosen.off or not chosen.available):
        return running(space) or f"{name(chosen.id)} is not in service."
    return vehicle(space)


def not_stranded(space: PaneSpace) -> str | None:
    chosen = space.view.vehicle
    if chosen and chosen.stranded:
        return running(space) or f"{name(chosen.id)} is stranded already; u brings it back."
    return vehicle(space)


def link(space: PaneSpace) -> str | None:
    session = space.view.session
    if session and not links_of(session):
        return running(space) or "Drivers have pages only on a live day with --listen."
    return vehicle(space)


def vehicle(space: PaneSpace) -> str | None:
    return running(space) or (None if space.view.vehicle else "Select a vehicle first.")


def holding(space: PaneSpace) -> str | None:
    chosen = space.view.vehicle
    if chosen and chosen.holds_until is None:
        return running(space) or f"{name(chosen.id)} is not holding."
    return vehicle(space)


def alarm(space: PaneSpace) -> str | None:
    return None if len(space.view.alarms) else "No alarm is waiting."


def followable(space: PaneSpace) -> str | None:
    return None if space.map.following or space.view.vehicle else "Select a vehicle first."


def suspendable(space: PaneSpace) -> str | None:
    session = space.view.session
    if session and session.live and not session.state.ended:
        return (
            "A live day is not suspended, since it would take no orders or reports meanwhile."
            " Quit with q, and carry on later with: dispatcher resume"
        )
    return None
