"""The form for an order that is added by hand."""

from collections.abc import Iterable

from textual.widget import Widget

from dispatcher.console.dialogs.base import Dialog, field
from dispatcher.core.intake.admission import order_from
from dispatcher.core.start import epoch_of
from dispatcher.runtime.live import Live
from dispatcher.runtime.session import Session
from feeds.fields.times import Timebase
from feeds.fields.to_message import message_from
from feeds.messages import Message, NewOrder
from feeds.reading import Reading
from instances.model import InputError


class OrderForm(Dialog[Message]):
    keys = "tab next, enter add, esc close"

    def __init__(self, session: Session) -> None:
        super().__init__("Add an order")
        self._session = session
        start, depot = session.state.start, session.state.depot.place
        # Until a live day has begun, nothing says on what kind of map it is.
        self._begun = not isinstance(session, Live) or session.begun
        self._fields = {"x": f"the depot is at {depot.x:g}", "y": f"the depot is at {depot.y:g}"}
        if not self._begun:
            self._fields = {"x": "", "y": "", "lat": "in place of x and y", "lon": ""}
        elif depot.geographic:
            self._fields = {"lat": self._fields["y"], "lon": self._fields["x"]}
        self._fields |= {"demand": "1", "id": "made up if left empty"}
        if start.rules == "workday":
            time = "14:30, or 90m from now" if start.clock else "a tick, or 90m from now"
            self._fields |= {"service": f"{start.service:g}", "opens": time, "due": time}

    def content(self) -> Iterable[Widget]:
        return (field(name, hint) for name, hint in self._fields.items())

    def on_input_submitted(self) -> None:
        state = self._session.state
        try:
            order = message_from({name: self.value(name) for name in self._fields}, self._reading())
            assert isinstance(order, NewOrder)
            if order.id in state.orders:
                raise InputError(f"order {order.id!r} exists already")
            if self._begun:
                order_from(state, order, 0.0)
        except InputError as error:
            self.complain(error)
        else:
            self.action_answer(order)

    def _reading(self) -> Reading:
        session = self._session
        if isinstance(session, Live):
            return session.reading
        timebase = Timebase(epoch_of(session.state.start))
        timebase.now = lambda: session.now
        return Reading(timebase)
