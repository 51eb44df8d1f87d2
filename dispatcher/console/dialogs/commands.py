"""The command palette: every command by name, with those that apply just now first."""

from typing import TYPE_CHECKING

from textual.fuzzy import Matcher
from textual.widgets.option_list import Option

from dispatcher.console.commands import COMMANDS, Command
from dispatcher.console.dialogs.base import text_of
from dispatcher.console.dialogs.finder import Finder

if TYPE_CHECKING:
    from dispatcher.console.desk import Desk


class CommandFinder(Finder[Command]):
    keys = "enter run, esc close"
    hint = "part of a command's name"

    def __init__(self, desk: "Desk") -> None:
        super().__init__("Commands")
        self._desk = desk
        self._found: list[Command] = []

    def find(self, typed: str) -> list[Option]:
        listed, words = [c for c in COMMANDS if c.listed], typed.casefold().split()
        found = [c for c in listed if all(word in c.title.casefold() for word in words)]
        found = found or [c for c in listed if Matcher(typed).match(c.title)]
        self._found = sorted(found, key=lambda command: bool(command.obstacle(self._desk)))
        return [self._option(command) for command in self._found]

    async def choose(self, index: int | None) -> None:
        if index is not None:
            self.action_answer(self._found[index])

    def _option(self, command: Command) -> Option:
        inks = ("dim", "dim") if command.obstacle(self._desk) else ("text", "accent bold")
        line = [(f"{command.title:<40}", inks[0]), (f"{command.label:>12}", inks[1])]
        return Option(text_of(line, self._desk.palette))
