"""What the commands do to the day. Each sends a message, as a feed would.

Dialogs are imported when they are first opened, which keeps them off the way to the first frame.
"""

from collections.abc import Awaitable, Callable
from typing import TypeVar

from textual.app import App
from textual.screen import Screen

from dispatcher.console.app.session_runner import SessionRunner
from dispatcher.console.model.text import name
from dispatcher.console.panes.workspace import Workspace
from dispatcher.runtime.replay import Replay
from dispatcher.runtime.session import Session
from dispatcher.wording import count
from feeds import messages as msg

Answer = TypeVar("Answer")


class DayActions:
    def __init__(self, app: App[None], space: Workspace, runner: SessionRunner | None) -> None:
        self._app, self._space, self._view, self._runner = app, space, space.view, runner

    @property
    def session(self) -> Session:
        assert self._view.session
        return self._view.session

    def cycle(self, setting: str, step: int) -> None:
        values, current = self._view.choices(setting), self._view.setting(setting)
        at = values.index(current) + step if current in values else 0
        self._view.change(setting, values[at % len(values)])

    async def choose_settings(self) -> None:
        from dispatcher.console.dialogs.options import OptionsDialog

        await self._ask(OptionsDialog(self._view), self._change)

    def adopt(self) -> None:
        choice = self._space.what_if.choice
        assert choice
        settings = (("policy", choice.policy), ("depart", choice.depart))
        self._change([(key, value) for key, value in settings if value != self._view.setting(key)])

    def stop_solve(self) -> None:
        self.session.planner.stop_early()

    async def add_order(self) -> None:
        from dispatcher.console.dialogs.order import OrderForm

        await self._ask(OrderForm(self.session), self.session.send)

    async def cancel_order(self) -> None:
        order = self._view.order
        assert order
        question = f"Cancel order {name(order.id)}?"
        await self._confirm(question, "This cannot be undone.", msg.Cancel(id=order.id))

    async def move_order(self) -> None:
        from dispatcher.console.dialogs.move import MovePicker

        assert self._view.order
        picker = MovePicker(self._view, self._space.scheme, self._view.order)
        await self._ask(picker, self.session.send)

    def unpin_order(self) -> None:
        assert self._view.order
        self.session.send(msg.Move(id=self._view.order.id))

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
            self.session.send(msg.Restore(vehicle=vehicle.id))
            return
        orders = count(len(self._view.estimates.stops(vehicle)), "order")
        await self._confirm(
            f"Take {name(vehicle.id)} out of service?",
            f"It hands back {orders}{' and drives home' * vehicle.out}.",
            msg.Withdraw(vehicle=vehicle.id),
        )

    def send_now(self) -> None:
        assert self._view.vehicle
        self.session.send(msg.Send(vehicle=self._view.vehicle.id))

    async def finish(self) -> None:
        orders = count(self._view.state.open_orders, "open order")
        outcome = f"The day ends once the vehicles have served {orders} and are home."
        await self._confirm("Finish the day?", outcome, msg.Finish())

    async def restart(self) -> None:
        old = self.session
        assert isinstance(old, Replay)
        await self._swap(Replay(old.recording, old.options, pace=old.pace))

    async def open_day(self) -> None:
        from dispatcher.console.dialogs.open_day import DayPicker

        if self._runner and self._runner.reopen:
            await self._ask(DayPicker(self._runner.reopen), self._swap)

    async def _swap(self, replay: Replay) -> None:
        assert self._runner
        await self._runner.swap(replay)
        self._view.show(replay)
        self._space.map.steer("reset")

    def _change(self, settings: list[tuple[str, str]]) -> None:
        for setting, value in settings:
            self._view.change(setting, value)

    async def _confirm(self, question: str, outcome: str, message: msg.Message) -> None:
        from dispatcher.console.dialogs.base import Confirmation

        await self._ask(Confirmation(question, outcome), lambda yes: self.session.send(message))

    async def _ask(
        self, dialog: Screen[Answer | None], then: Callable[[Answer], Awaitable[None] | None]
    ) -> None:
        """A replay waits for the answer, so that what the dialog says stays true."""
        session, paused = self.session, self.session.paused
        if not session.live:
            session.paused = True

        async def answered(answer: Answer | None) -> None:
            if not session.live:
                session.paused = paused
            if answer is not None and (work := then(answer)):
                await work

        await self._app.push_screen(dialog, answered)
