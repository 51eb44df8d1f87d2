"""The command palette: every command by name, with those that apply just now first."""

from typing import NamedTuple

from textual.fuzzy import Matcher
from textual.widgets.option_list import Option

from dispatcher.console.dialogs.base import text_of
from dispatcher.console.dialogs.finder import Finder
from dispatcher.console.drawing.colours import ColourScheme


class PaletteEntry(NamedTuple):
    key: str
    label: str  # the keys as the help writes them
    title: str
    applies: bool


class CommandPalette(Finder[str]):
    """It answers with the command's key."""

    keys = "enter run, esc close"
    hint = "part of a command's name"

    def __init__(self, entries: list[PaletteEntry], scheme: ColourScheme) -> None:
        super().__init__("Commands")
        self._entries, self._scheme = sorted(entries, key=lambda e: not e.applies), scheme

    def find(self, typed: str) -> list[Option]:
        words = typed.casefold().split()
        found = [e for e in self._entries if all(word in e.title.casefold() for word in words)]
        found = found or [e for e in self._entries if Matcher(typed).match(e.title)]
        return [self._option(entry) for entry in found]

    async def choose(self, option: Option | None) -> None:
        if option:
            self.action_answer(option.id)

    def _option(self, entry: PaletteEntry) -> Option:
        inks = ("text", "accent bold") if entry.applies else ("dim", "dim")
        line = [(f"{entry.title:<40}", inks[0]), (f"{entry.label:>12}", inks[1])]
        return Option(text_of(line, self._scheme), id=entry.key)
