"""The application: its themes, its timer, and the way from a key to a command."""

import asyncio
import inspect
import os
from typing import ClassVar

from textual import events
from textual.app import App
from textual.binding import Binding, BindingType

from dispatcher.console.actions import Actions
from dispatcher.console.commands import Command, command_for
from dispatcher.console.desk import Desk
from dispatcher.console.driver import Driver
from dispatcher.console.host import Host
from dispatcher.console.palette import Palette, textual_theme
from dispatcher.console.view import View

FRAMES_A_SECOND = 15


class Console(App[None]):
    TITLE = "dispatcher"
    CSS_PATH = "console.tcss"
    ENABLE_COMMAND_PALETTE = False  # ours looks like the other dialogs and works without colour
    ALLOW_SELECT = False  # a drag pans the map; terminals still select with Shift
    NOTIFICATION_TIMEOUT = 4
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+c", "quit", priority=True)]

    def __init__(
        self, view: View, host: Host | None, *, theme: str = "dark", ascii: bool = False
    ) -> None:
        colour = not os.environ.get("NO_COLOR")
        super().__init__(driver_class=Driver, ansi_color=not colour)
        self.animation_level = "none"
        self.host, self.opened = host, asyncio.Event()
        self.desk = Desk(view, Palette(theme, colour=colour, ascii=ascii))
        self.actions = Actions(self)
        self._objected: str | None = None  # to the last command
        for name in ("dark", "light"):
            self.register_theme(textual_theme(name))
        self.theme = theme
        self.set_class(ascii, "ascii")
        self.set_class(not colour, "colourless")

    def get_default_screen(self) -> Desk:
        return self.desk

    def on_mount(self) -> None:
        # Textual makes tasks eager where Python can. The day must run as it does headless.
        asyncio.get_running_loop().set_task_factory(None)
        self.desk.redraw()
        self.set_interval(1 / FRAMES_A_SECOND, self._tick)
        self.opened.set()

    async def on_event(self, event: events.Event) -> None:
        # Keys are followed here, one by one. Through the widgets' queues, what is typed quickly
        # after `/` or `a` would arrive before the filter or the form, and be taken for commands.
        if not isinstance(event, events.Key | events.Paste) or self.screen is not self.desk:
            await super().on_event(event)
        elif event.is_forwarded:
            return  # it was typed into a dialog that has closed since
        elif isinstance(event, events.Paste):
            if self.desk.typing:
                self.desk.pane.filter += " ".join(event.text[:200].split())
                self.desk.redraw()
        elif self.desk.typing and self.actions.type_filter(event):
            self.desk.redraw()
        elif command := command_for(event):
            await self.follow(command)

    async def follow(self, command: Command) -> None:
        desk = self.desk
        desk.catch_up()
        if command.acts and desk.view.session and desk.view.past:
            desk.view.look_at(float("inf"))
        if self._objected:
            self.clear_notifications()
        self._objected = obstacle = command.obstacle(desk)
        if obstacle:
            self.notify(obstacle, severity="warning", markup=False)
        elif inspect.isawaitable(result := command.run(self.actions)):
            await result
        if self._message_queue.empty():
            desk.redraw()
        else:
            desk.touch()  # a key that is held down must not queue up frames

    async def action_quit(self) -> None:
        if self.host:
            self.host.session.stop()
        self.exit()

    def _tick(self) -> None:
        if not (isinstance(self._driver, Driver) and self._driver.backed_up):
            self.desk.tick()
