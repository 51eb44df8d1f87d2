"""What the commands do to the console itself: panes, selection and the clock."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from textual import events

from dispatcher.console.commands import BY_KEY, Command
from dispatcher.console.dispatching import Dispatching
from dispatcher.console.palette import Palette
from dispatcher.console.panes.base import Move, Pane
from dispatcher.console.panes.table import Table
from dispatcher.console.view import Selection, View
from dispatcher.runtime.replay import Replay
from dispatcher.runtime.session import FASTEST, SLOWEST

if TYPE_CHECKING:
    from dispatcher.console.app import Console
    from dispatcher.console.desk import Desk

SPEED_STEP = 2.0


class Actions:
    app: "Console"
    desk: "Desk"
    view: View
    day: Dispatching

    def __init__(self, app: "Console") -> None:
        self.app, self.desk, self.view = app, app.desk, app.desk.view
        self.day = Dispatching(app)
        self._came_from: Pane | None = None  # the pane from which Detail was opened

    def pause(self) -> None:
        view = self.view
        if view.session is None and not view.past:
            view.look_at(view.begins)
        clock = view.session or view.playback
        clock.paused = not clock.paused

    def speed(self, steps: int) -> None:
        clock = self.view.session or self.view.playback
        clock.pace = min(FASTEST, max(SLOWEST, clock.pace * SPEED_STEP**steps))

    def step(self) -> None:
        if isinstance(self.view.session, Replay) and not self.view.past:
            self.view.session.step()
        else:
            self.view.step(forward=True)

    def scrub(self, share: float) -> None:
        view = self.view
        view.look_at(view.now + share * (view.horizon - view.begins) + 1e-9)

    def steer(self, move: Move) -> None:
        self.desk.pane.steer(move)

    def select_vehicle(self, step: int) -> None:
        vehicle = self.view.vehicle
        self._select("vehicle", self.desk.vehicles.keys(), vehicle.id if vehicle else None, step)

    def select_stop(self, step: int) -> None:
        """Along the selected route, or without one through the table of orders."""
        order, vehicle = self.view.order, self.view.vehicle
        stops = [stop.id for stop in self.view.forecast.stops(vehicle)] if vehicle else []
        self._select("order", stops or self.desk.orders.keys(), order.id if order else None, step)

    async def enter(self) -> None:
        desk = self.desk
        if desk.pane is desk.what_if:
            await self.app.follow(BY_KEY["A"])
            return
        if desk.pane is desk.events:
            desk.events.select()
        elif self.view.selected is None:
            desk.pane.advance(1)
        self._came_from = desk.pane
        desk.go_to(desk.detail)

    def escape(self) -> None:
        desk = self.desk
        if desk.pane.filter:
            desk.pane.filter = ""
        elif desk.pane is desk.detail and (pane := self._came_from):
            self._came_from = None
            desk.go_to(pane)
        elif self.view.selected:
            self.view.selected = None
        elif desk.enlarged:
            desk.enlarged = False
        elif self.view.session:
            self.view.look_at(self.view.present)

    def start_filter(self) -> None:
        if not self.desk.pane.filters:
            self.desk.go_to(self.desk.orders)
        self.desk.typing = True

    def type_filter(self, event: events.Key) -> bool:
        """Whether the key was for the filter. Arrows and the like stay commands."""
        desk, pane = self.desk, self.desk.pane
        if event.key in ("enter", "escape"):
            desk.typing = False
            if event.key == "escape":
                pane.filter = ""
            elif isinstance(pane, Table) and len(keys := pane.keys()) == 1:
                self.view.selected = Selection(pane.kind, keys[0])
        elif event.key in ("backspace", "ctrl+u"):
            pane.filter = pane.filter[:-1] if event.key == "backspace" else ""
        elif event.is_printable and event.character:
            pane.filter += event.character
        else:
            return False
        return True

    def show_pane(self, index: int) -> None:
        self._came_from = None
        self.desk.go_to(self.desk.panes[index])

    def next_pane(self, step: int) -> None:
        panes = self.desk.panes
        self.show_pane((panes.index(self.desk.pane) + step) % len(panes))

    def enlarge(self) -> None:
        self.desk.enlarged = not self.desk.enlarged

    def toggle_theme(self) -> None:
        old = self.desk.palette
        self.app.theme = theme = "light" if old.theme == "dark" else "dark"
        self.desk.repaint(Palette(theme, colour=old.colour, ascii=old.ascii))

    async def help(self) -> None:
        from dispatcher.console.dialogs.help import Help

        await self.app.push_screen(Help(self.desk.palette))

    async def palette(self) -> None:
        from dispatcher.console.dialogs.commands import CommandFinder

        def chosen(command: Command | None) -> None:
            if command:
                self.app.call_later(self.app.follow, command)

        await self.app.push_screen(CommandFinder(self.desk), chosen)

    def _select(
        self, kind: Literal["vehicle", "order"], keys: Sequence[str], current: str | None, step: int
    ) -> None:
        if keys:
            at = keys.index(current) + step if current in keys else min(0, step)
            self.view.selected = Selection(kind, keys[at % len(keys)])
