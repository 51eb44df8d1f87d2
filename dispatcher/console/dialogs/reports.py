"""The forms for what a driver rings to say: a failed stop, a break, a breakdown, a loading."""

from dispatcher.console.dialogs.form import ShortForm, axes
from dispatcher.console.model.text import name
from dispatcher.core.intake.checks import check_place
from dispatcher.core.state import OrderState, VehicleState
from dispatcher.runtime.session import Session
from dispatcher.wording import count
from feeds.fields.values import read_list
from feeds.messages import Loaded, Message, Strand
from instances.model import InputError

USUAL_BREAK = 30.0  # ticks, offered for a vehicle that has no break of its own
MOST_NAMED = 40  # orders in the sentence on a loading


def fail_form(session: Session, order: OrderState) -> ShortForm:
    start = session.state.start
    stop = "collection" if order.to_collect else "stop"
    when = "has failed" if start.confirmed else "fails when the vehicle gets there"
    goods = ", and its goods come back" if order.carrier or order.to_load else ""
    outcome = f"The {stop} {when}. Without a retry the order is closed{goods}."
    retry = f"{'14:30' if start.clock else 'a tick'}, or 45m after it; empty for none"
    return ShortForm(
        f"Fail order {name(order.id)}",
        session,
        outcome,
        {"type": "fail", "id": order.id},
        {"reason": "such as: nobody home", "retry": retry},
    )


def break_form(session: Session, vehicle: VehicleState) -> ShortForm:
    return ShortForm(
        f"A break for {name(vehicle.id)}",
        session,
        "It begins after the current stop.",
        {"type": "break", "vehicle": vehicle.id},
        {"length": "such as 30m"},
        {"length": f"{vehicle.record.break_length or USUAL_BREAK:g}m"},
    )


class StrandedForm(ShortForm):
    def __init__(self, session: Session, vehicle: VehicleState) -> None:
        on_board = sum(order.open for order in vehicle.cargo.values())
        fetched = f" Other vehicles fetch the {count(on_board, 'order')} on board." * bool(on_board)
        super().__init__(
            f"{name(vehicle.id)} is stranded",
            session,
            f"It cannot drive, and hands back its stops.{fetched} This cannot be undone.",
            {"type": "stranded", "vehicle": vehicle.id},
            dict.fromkeys(axes(session.state.depot.place.geographic), "empty: as the plan has it"),
        )

    def message(self) -> Message:
        message = super().message()
        if isinstance(message, Strand) and message.place:
            check_place(self.session.state, message.place, "the place")
        return message


class LoadedForm(ShortForm):
    def __init__(self, session: Session, vehicle: VehicleState, orders: list[OrderState]) -> None:
        self._vehicle, self._ids = vehicle.id, [order.id for order in orders]
        listed = ", ".join(map(name, self._ids[:MOST_NAMED])) + ", ..." * (len(orders) > MOST_NAMED)
        super().__init__(
            f"Report {name(vehicle.id)} as loaded",
            session,
            f"It has left the depot with {count(len(orders), 'order')}: {listed}.",
            {},
            {"without": "ids that stayed behind, with commas between"},
        )

    def message(self) -> Message:
        left = read_list(text, "without") if (text := self.value("without")) else ()
        if unknown := [key for key in left if key not in self._ids]:
            raise InputError(f"order {unknown[0]!r} is not in this load")
        if not (ids := tuple(key for key in self._ids if key not in left)):
            raise InputError("that leaves nothing to load")
        return Loaded(vehicle=self._vehicle, ids=ids)
