"""What the commands do to the day. Each sends a message, as a feed would.

Dialogs are imported when they are first opened, which keeps them off the way to the first frame.
"""

from collections.abc import Awaitable, Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

from textual.screen import Screen

from dispatcher.console.lines import name
from dispatcher.runtime.replay import Replay
from dispatcher.runtime.session import Session
from dispatcher.wording import count
from feeds import messages as msg
from solvers.registry import solver_names

if TYPE_CHECKING:
    from dispatcher.console.app import Console

Answer = TypeVar("Answer")


class Dispatching:
    def __init__(self, app: "Console") -> None:
        self._app, self._desk, self._view = app, app.desk, app.desk.view

    @property
    def _session(self) -> Session:
        assert self._view.session
        return self._view.session

    def cycle_policy(self, step: int) -> None:
        self._cycle("policy", self._view.policies(), step)

    def cycle_solver(self, step: int) -> None:
        self._cycle("solver", solver_names(installed_only=True), step)

    def toggle_departure(self) -> None:
        self._cycle("depart", ("now", "patient"), 1)

    async def choose_settings(self) -> None:
        from dispatcher.console.dialogs.settings import Settings

        await self._ask(Settings(self._view), self._change)

    def adopt(self) -> None:
        choice = self._desk.what_if.choice
        assert choice
        settings = (("policy", choice.policy), ("depart", choice.depart))
        self._change([(key, value) for key, value in settings if value != self._view.setting(key)])

    def replan(self) -> None:
        self._session.send(msg.ReplanNow())

    def stop_solve(self) -> None:
        self._session.planner.stop_early()

    async def add_order(self) -> None:
        from dispatcher.console.dialogs.order import OrderForm

        await self._ask(OrderForm(self._session), self._session.send)

    async def cancel_order(self) -> None:
        order = self._view.order
        assert order
        question = f"Cancel order {name(order.id)}?"
        await self._confirm(question, "This cannot be undone.", msg.Cancel(id=order.id))

    async def move_order(self) -> None:
        from dispatcher.console.dialogs.move import MovePicker

        assert self._view.order
        picker = MovePicker(self._view, self._desk.palette, self._view.order)
        await self._ask(picker, self._session.send)

    def unpin_order(self) -> None:
        assert self._view.order
        self._session.send(msg.Move(id=self._view.order.id))

    async def report_done(self) -> None:
        vehicle = self._view.vehicle
        order = self._view.order or (vehicle and vehicle.target)
        assert order
        question = f"Report {name(order.id)} as done?"
        await self._confirm(question, "It counts as served now.", msg.Done(id=order.id))

    async def service(self) -> None:
        vehicle = self._view.vehicle
        assert vehicle
        if not vehicle.available and not vehicle.returns:
            self._session.send(msg.Restore(vehicle=vehicle.id))
            return
        orders = count(len(self._view.forecast.stops(vehicle)), "order")
        await self._confirm(
            f"Take {name(vehicle.id)} out of service?",
            f"It hands back {orders}{' and drives home' * vehicle.out}.",
            msg.Withdraw(vehicle=vehicle.id),
        )

    def send_now(self) -> None:
        assert self._view.vehicle
        self._session.send(msg.Send(vehicle=self._view.vehicle.id))

    async def finish(self) -> None:
        orders = count(self._view.state.open_orders, "open order")
        outcome = f"The day ends once the vehicles have served {orders} and are home."
        await self._confirm("Finish the day?", outcome, msg.Finish())

    async def restart(self) -> None:
        old = self._session
        assert isinstance(old, Replay)
        await self._swap(Replay(old.recording, old.options, pace=old.pace))

    async def open_day(self) -> None:
        from dispatcher.console.dialogs.days import DayPicker

        if self._app.host and self._app.host.reopen:
            await self._ask(DayPicker(self._app.host.reopen), self._swap)

    async def _swap(self, replay: Replay) -> None:
        assert self._app.host
        await self._app.host.swap(replay)
        self._view.show(replay)
        self._desk.map.steer("reset")
        self._desk.touch()

    def _cycle(self, setting: str, values: Sequence[str], step: int) -> None:
        current = self._view.setting(setting)
        at = values.index(current) + step if current in values else 0
        self._view.change(setting, values[at % len(values)])

    def _change(self, settings: list[tuple[str, str]]) -> None:
        for setting, value in settings:
            self._view.change(setting, value)

    async def _confirm(self, question: str, outcome: str, message: msg.Message) -> None:
        from dispatcher.console.dialogs.base import Confirmation

        await self._ask(Confirmation(question, outcome), lambda yes: self._session.send(message))

    async def _ask(
        self, dialog: Screen[Answer | None], then: Callable[[Answer], Awaitable[None] | None]
    ) -> None:
        """A replay waits for the answer, so that what the dialog says stays true."""
        session, paused = self._session, self._session.paused
        if not session.live:
            session.paused = True

        async def answered(answer: Answer | None) -> None:
            if not session.live:
                session.paused = paused
            if answer is not None and (work := then(answer)):
                await work
            self._desk.touch()

        await self._app.push_screen(dialog, answered)
