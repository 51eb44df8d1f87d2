"""What the commands do to orders and vehicles. Each sends a message, as a feed would.

Dialogs are imported when they are first opened, which keeps them off the way to the first frame.
"""

from textual.app import App
from textual.screen import Screen

from dispatcher.console.app.asking import ask, confirm
from dispatcher.console.app.conditions import order_in_hand
from dispatcher.console.app.undo import Action, ActionsByHand, Reversal
from dispatcher.console.model.text import name, safe
from dispatcher.console.panes.workspace import PaneSpace
from dispatcher.core.state import OrderState, VehicleState
from dispatcher.core.stops import next_load
from dispatcher.runtime.session import Session
from dispatcher.web.links import links_of
from dispatcher.wording import count
from feeds import messages as msg
from instances.model import InputError


class HandActions:
    """`conditions` has seen to it that the day runs, and that what is needed is selected."""

    def __init__(self, app: App[None], space: PaneSpace) -> None:
        self._app, self._space, self._view = app, space, space.view
        self._taken: ActionsByHand | None = None

    async def add_order(self) -> None:
        from dispatcher.console.dialogs.order import OrderForm

        await self._ask(OrderForm(self._view, self._space.scheme))

    async def change_order(self) -> None:
        from dispatcher.console.dialogs.order import ChangeForm

        await self._ask(ChangeForm(self._view, self._order))

    async def cancel_order(self) -> None:
        order = self._order
        goods = f"Its goods stay on {name(order.carrier)} for now. " if order.carrier else ""
        question = f"Cancel order {name(order.id)}?"
        await self._confirm(question, f"{goods}U undoes this.", msg.Cancel(id=order.id))

    async def move_order(self) -> None:
        from dispatcher.console.dialogs.move import MovePicker

        await self._ask(MovePicker(self._view, self._space.scheme, self._order))

    def unpin_order(self) -> None:
        self._actions.send(msg.Move(id=self._order.id))

    async def fail_stop(self) -> None:
        from dispatcher.console.dialogs.reports import fail_form

        await self._ask(fail_form(self._session, self._order))

    async def report_done(self) -> None:
        order = self._order
        outcome = f"It counts as {'collected and ' * order.to_collect}served now."
        await self._confirm(f"Report {name(order.id)} as done?", outcome, msg.Done(id=order.id))

    async def report_collected(self) -> None:
        order = self._order
        outcome = f"It is on board {name(order.vehicle or 'the likeliest vehicle')} from now."
        message = msg.Collected(id=order.id, vehicle=order.vehicle)
        await self._confirm(f"Report {name(order.id)} as collected?", outcome, message)

    async def report_loaded(self) -> None:
        from dispatcher.console.dialogs.reports import LoadedForm

        session, vehicle = self._session, self._vehicle
        await self._ask(LoadedForm(session, vehicle, next_load(session.state, vehicle)))

    async def take_break(self) -> None:
        from dispatcher.console.dialogs.reports import break_form

        await self._ask(break_form(self._session, self._vehicle))

    async def strand(self) -> None:
        from dispatcher.console.dialogs.reports import StrandedForm

        await self._ask(StrandedForm(self._session, self._vehicle))

    async def service(self) -> None:
        vehicle = self._vehicle
        if not vehicle.available and not vehicle.returns:
            self._actions.send(msg.Restore(vehicle=vehicle.id))
            return
        orders = count(len(self._view.estimates.stops(vehicle)), "order")
        ending = " and drives home" if vehicle.depot else " and is stranded where it stands"
        await self._confirm(
            f"Take {name(vehicle.id)} out of service?",
            f"It hands back {orders}{ending * vehicle.out}.",
            msg.Withdraw(vehicle=vehicle.id),
        )

    def send_now(self) -> None:
        self._actions.send(msg.Send(vehicle=self._vehicle.id))

    async def show_link(self) -> None:
        from dispatcher.console.dialogs.driver_link import DriverLinkDialog

        links = links_of(self._session)
        assert links
        await self._app.push_screen(DriverLinkDialog(links, self._vehicle.id, self._space.scheme))

    async def finish(self) -> None:
        orders = count(self._view.state.open_orders, "open order")
        outcome = f"The day ends once the vehicles have served {orders} and are home."
        await self._confirm("Finish the day?", outcome, msg.Finish())

    async def undo(self) -> None:
        action = self._actions.last()
        if action is None:
            self._warn("There is no action on an order or a vehicle to undo.")
        elif not action.batch.events:
            self._warn("The day has yet to take the last action in.")
        elif reversal := self._reversal(action):

            def undo() -> None:
                # A live day has gone on while the question was open.
                if fresh := self._reversal(action):
                    self._actions.undo(fresh)

            await confirm(self._app, self._session, f"Undo {action.title}?", reversal.outcome, undo)

    def _reversal(self, action: Action) -> Reversal | None:
        try:
            return self._actions.reversal(action)
        except InputError as error:
            self._actions.forget_last()
            earlier = self._actions.last()
            more = f" U now undoes {earlier.title}." if earlier else ""
            self._warn(f"Cannot undo {action.title}: {safe(str(error))}.{more}")
            return None

    @property
    def _session(self) -> Session:
        assert self._view.session
        return self._view.session

    @property
    def _actions(self) -> ActionsByHand:
        if self._taken is None or self._taken.session is not self._session:
            self._taken = ActionsByHand(self._session)
        return self._taken

    @property
    def _order(self) -> OrderState:
        order = order_in_hand(self._view)
        assert order
        return order

    @property
    def _vehicle(self) -> VehicleState:
        assert self._view.vehicle
        return self._view.vehicle

    def _warn(self, text: str) -> None:
        self._app.notify(text, severity="warning", markup=False)

    async def _ask(self, dialog: Screen[msg.Message | None]) -> None:
        await ask(self._app, self._session, dialog, self._send)

    async def _confirm(self, question: str, outcome: str, message: msg.Message) -> None:
        await confirm(self._app, self._session, question, outcome, lambda: self._send(message))

    def _send(self, message: msg.Message) -> None:
        if self._session.state.ended:
            self._warn("The day ended while the dialog was open, so nothing was sent.")
        else:
            self._actions.send(message)
