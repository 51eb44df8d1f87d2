"""Every key, and what the signs on the map mean."""

from collections.abc import Iterable
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widget import Widget
from textual.widgets import Static

from dispatcher.console.dialogs.base import Dialog, text_of
from dispatcher.console.drawing import phrases
from dispatcher.console.drawing.colours import ColourScheme
from dispatcher.console.drawing.lines import Line, fit

COLUMN = 37
KEYS = 10

_MOUSE = (
    ("click", "Select; sort by a heading"),
    ("drag", "Pan; move the time slider"),
    ("wheel", "Scroll; zoom the map"),
)


class _Pages(VerticalScroll):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("j", "scroll_down"), Binding("k", "scroll_up")]


class HelpDialog(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("question_mark", "answer(None)", priority=True),
    ]
    DEFAULT_CLASSES = "wide"
    keys = "j k scroll, esc close"

    def __init__(self, groups: dict[str, list[tuple[str, str]]], scheme: ColourScheme) -> None:
        super().__init__("Keys")
        self._groups = groups | {"Mouse": list(_MOUSE), "On the map": list(phrases.LEGEND)}
        self._scheme = scheme

    def content(self) -> Iterable[Widget]:
        columns: list[list[Line]] = [
            [] for _ in range(max(1, min(4, (self.app.size.width - 6) // COLUMN)))
        ]
        for title, entries in self._groups.items():
            column = min(columns, key=len)
            column += [[]] * bool(column) + [[(title, "text bold")]]
            column += [
                [(f"{keys:<{KEYS}}", "accent bold"), (words, "text")] for keys, words in entries
            ]
        rows = [
            [
                span
                for column in columns
                for span in fit(column[row] if row < len(column) else [], COLUMN)
            ]
            for row in range(max(map(len, columns)))
        ]
        yield _Pages(Static(Text("\n").join(text_of(row, self._scheme) for row in rows)))
