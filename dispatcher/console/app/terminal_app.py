"""What the console shares with a dialog that is shown by itself: the terminal and the looks."""

import asyncio
import os
from typing import ClassVar, Generic, TypeVar

from textual.app import App
from textual.binding import Binding, BindingType
from textual.screen import Screen

from dispatcher.console.app.terminal_driver import (
    TerminalDriver,
    TerminalOutput,
    stop_until_foreground,
)
from dispatcher.console.drawing.colours import textual_theme

Answer = TypeVar("Answer")


class TerminalApp(App[None]):
    TITLE = "dispatcher"
    CSS_PATH = "console.tcss"
    ENABLE_COMMAND_PALETTE = False  # ours looks like the other dialogs and works without colour
    ALLOW_SELECT = False  # a drag pans the map; terminals still select with Shift
    NOTIFICATION_TIMEOUT = 4
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+c", "quit", priority=True),
        Binding("ctrl+z", "suspend_process", priority=True),
    ]

    def __init__(self, theme: str, ascii: bool) -> None:
        self.colour = not os.environ.get("NO_COLOR")
        super().__init__(driver_class=TerminalDriver, ansi_color=not self.colour)
        self.animation_level = "none"
        self.output, self.opened = TerminalOutput(), asyncio.Event()
        for name in ("dark", "light"):
            self.register_theme(textual_theme(name))
        self.theme = theme
        self.set_class(ascii, "ascii")
        self.set_class(not self.colour, "colourless")

    def on_mount(self) -> None:
        self.opened.set()

    def action_suspend_process(self) -> None:
        with self.suspend():
            stop_until_foreground()


class LoneDialog(TerminalApp, Generic[Answer]):
    """A question that comes before there is a day to show."""

    def __init__(self, dialog: Screen[Answer | None], theme: str, ascii: bool) -> None:
        super().__init__(theme, ascii)
        self._dialog = dialog
        self.answer: Answer | None = None

    async def on_mount(self) -> None:  # type: ignore[override]
        await self.push_screen(self._dialog, self._answered)

    def _answered(self, answer: Answer | None) -> None:
        self.answer = answer
        self.exit()
