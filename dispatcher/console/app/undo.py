"""Undo what was done by hand, with new messages. The log is never rewritten."""

import copy
from typing import Any, NamedTuple

from dispatcher.console.model.text import name
from dispatcher.core import events as ev
from dispatcher.core.intake.changes import as_it_stands, changed_order
from dispatcher.core.planning.moves import quote_move
from dispatcher.core.state import OrderState
from dispatcher.runtime.session import Session
from dispatcher.runtime.source import Batch
from feeds import messages as msg
from feeds.messages import Message
from instances.model import InputError, Order, OrderFields, fields_of

_REPORT = "a report says what has happened"
# The actions that have no opposite: what each is called, and why.
_FOR_GOOD: dict[type, tuple[str, str]] = {
    msg.Done: ("report", _REPORT),
    msg.Collected: ("report", _REPORT),
    msg.Loaded: ("report", _REPORT),
    msg.Fail: ("failed stop", "it stands in the log; once the order has failed, e reopens it"),
    msg.TakeBreak: ("break", "no message calls a break off"),
    msg.Strand: ("breakdown", "its goods wait to be fetched; u brings the vehicle back"),
    msg.Send: ("departure", "the vehicle has left"),
    msg.Finish: ("end of the day", "the day takes no more orders"),
}
_ON_ORDERS = {
    msg.NewOrder: "adding",
    msg.Cancel: "cancellation",
    msg.ChangeOrder: "change",
    msg.Move: "move",
}


class Action(NamedTuple):
    batch: Batch  # it holds the event, once the day has taken the message
    message: Message
    before: OrderState | None  # the order that it is about, as it was

    @property
    def title(self) -> str:
        """As in "the cancellation of a7"."""
        message = self.message
        if type(message) in _FOR_GOOD:
            return f"the {_FOR_GOOD[type(message)][0]}"
        if isinstance(message, msg.Withdraw | msg.Restore):
            way = "out" if isinstance(message, msg.Withdraw) else "back"
            return f"taking {name(message.vehicle)} {way}"
        unpinned = isinstance(message, msg.Move) and message.vehicle is None
        order = getattr(self.batch.events[0], "order", "") if self.batch.events else ""
        what = "unpinning" if unpinned else _ON_ORDERS[type(message)]
        return f"the {what} of {name(order) or 'the order'}"


class Reversal(NamedTuple):
    outcome: str
    messages: list[Message]


class ActionsByHand:
    """The actions on orders and vehicles since the console showed this day, the latest last."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self._actions: list[Action] = []

    def send(self, message: Message) -> None:
        order = self.session.state.orders.get(getattr(message, "id", None) or "")
        self._actions.append(Action(Batch([message]), message, copy.copy(order)))
        self.session.source.add(self._actions[-1].batch)

    def last(self) -> Action | None:
        """One that the day refused or ignored changed nothing, and does not count."""
        actions = self._actions
        while actions and any(
            isinstance(event, ev.Rejected | ev.Ignored) for event in actions[-1].batch.events
        ):
            actions.pop()
        return actions[-1] if actions else None

    def undo(self, reversal: Reversal) -> None:
        self.forget_last()
        self.session.source.add(Batch(reversal.messages))

    def forget_last(self) -> None:
        self._actions.pop()

    def reversal(self, action: Action) -> Reversal:
        """Raises InputError with the reason why it cannot be undone."""
        state, before = self.session.state, action.before
        if type(action.message) in _FOR_GOOD:
            raise InputError(_FOR_GOOD[type(action.message)][1])
        match event := action.batch.events[0]:
            case ev.Placed():
                order = _still_open(state.orders[event.order])
                return Reversal("The order is cancelled.", [msg.Cancel(id=order.id)])
            case ev.Cancelled() if before:
                return self._reopen(state.orders[event.order], before)
            case ev.OrderChanged() if before:
                return self._change_back(state.orders[event.order], before, event.record())
            case ev.Pinned() if before:
                return self._move_back(state.orders[event.order], before, event.vehicle)
            case ev.Unavailable():
                vehicle = state.vehicles[event.vehicle]
                if vehicle.stranded:
                    raise InputError("it has been stranded since")
                if vehicle.available or vehicle.returns:
                    raise InputError("it has been brought back since")
                when = " once it is home" * vehicle.out
                outcome = f"It is in service again{when}. Its orders are planned afresh, unpinned."
                return Reversal(outcome, [msg.Restore(vehicle=vehicle.id)])
            case ev.Available() | ev.Recalled():
                vehicle = state.vehicles[event.vehicle]
                if not (vehicle.available or vehicle.returns):
                    raise InputError("it is out of service again already")
                return Reversal("It is out of service again.", [msg.Withdraw(vehicle=vehicle.id)])
        raise InputError("it waits for an order that has not been placed yet")

    def _reopen(self, order: OrderState, before: OrderState) -> Reversal:
        if order.status != "cancelled":
            raise InputError("the order has been reopened since")
        message = msg.ChangeOrder(id=order.id, vehicle=before.pinned, stated=("vehicle",))
        changed_order(self.session.state, order, message)
        return Reversal("The order is open again, and is planned afresh.", [message])

    def _change_back(self, order: OrderState, before: OrderState, after: Order) -> Reversal:
        if before.status == "failed":
            raise InputError("only a driver can fail a stop again; c cancels the order")
        if _still_open(order).fails and not before.fails:
            raise InputError("its vehicle will pass the stop by; change it once that has happened")
        old, new, now = map(_terms, (as_it_stands(before), after, as_it_stands(order)))
        stated = tuple(field for field in old if old[field] != new[field])
        if since := [field for field in stated if now[field] != new[field]]:
            raise InputError(f"its {since[0]} has been changed again since")
        old["details"] = dict.fromkeys(after.details, "") | before.record.details
        fields = {field: old[field] for field in stated}
        if "pickup" in stated:
            fields["kind"] = old["kind"]
        message = msg.ChangeOrder(id=order.id, stated=tuple(fields), **fields)
        changed_order(self.session.state, order, message)
        if before.open:
            return Reversal(f"The order gets its old {', '.join(stated)} back.", [message])
        messages: list[Message] = [message] if stated else []
        return Reversal("The order is cancelled again.", [*messages, msg.Cancel(id=order.id)])

    def _move_back(self, order: OrderState, before: OrderState, pinned: str | None) -> Reversal:
        session, unpin = self.session, msg.Move(id=order.id)
        if _still_open(order).pinned != pinned:
            raise InputError("its pin has changed since")
        if order.status == "committed":
            raise InputError(f"{name(order.vehicle or '')} has left for it")
        if (vehicle := before.pinned or before.vehicle) is None:
            return Reversal("The order is unpinned. It stays where it is until a replan.", [unpin])
        quote_move(session.state, session.metric, session.now, order, vehicle)
        move = msg.Move(id=order.id, vehicle=vehicle)
        if before.pinned:
            return Reversal(f"The order is pinned to {name(vehicle)} again.", [move])
        return Reversal(f"The order goes back to {name(vehicle)}, unpinned.", [move, unpin])


def _still_open(order: OrderState) -> OrderState:
    if not order.open:
        raise InputError(f"the order is {order.status}")
    return order


def _terms(order: Order) -> dict[str, Any]:
    return fields_of(order, OrderFields) | {"place": order.place, "kind": order.kind or "pickup"}
