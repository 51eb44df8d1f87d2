"""What the dialogs share, and the plainest of them."""

from collections.abc import Iterable
from typing import ClassVar, TypeVar

from rich.segment import Segment
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.screen import ModalScreen
from textual.strip import Strip
from textual.widget import Widget
from textual.widgets import Button, Input, Label, OptionList

from dispatcher.console.drawing.colours import ColourScheme
from dispatcher.console.drawing.lines import Line
from dispatcher.console.model.text import safe

Answer = TypeVar("Answer")


class Dialog(ModalScreen[Answer | None]):
    """A titled box. Escape closes it without an answer."""

    # With priority, so that keys typed right after a Tab reach the next field.
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "answer(None)", priority=True),
        Binding("q", "app.quit"),
        Binding("tab", "app.focus_next", priority=True),
        Binding("shift+tab", "app.focus_previous", priority=True),
    ]
    keys: ClassVar[str]

    def __init__(self, heading: str) -> None:
        super().__init__()
        self._heading = heading

    def content(self) -> Iterable[Widget]:
        raise NotImplementedError

    def compose(self) -> ComposeResult:
        box = Vertical(*self.content(), Label(id="fault"), id="box")
        box.border_title, box.border_subtitle = Content(self._heading), Content(self.keys)
        yield box

    def on_mount(self) -> None:
        self.query_one("#fault").display = False
        if self.focus_chain:
            self.set_focus(self.focus_chain[0])

    def action_answer(self, answer: Answer | None) -> None:
        if self.is_active:  # a key may be repeated while the dialog closes
            self.dismiss(answer)

    def complain(self, fault: object) -> None:
        label = self.query_one("#fault", Label)
        label.update(Content(safe(str(fault))))
        label.display = True

    def value(self, field: str) -> str:
        return self.query_one(f"#{field}", Input).value.strip()


class Choices(OptionList):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("j", "cursor_down"), Binding("k", "cursor_up")]

    def render_line(self, y: int) -> Strip:
        """A sign marks the choice, since colour alone may not be there to."""
        strip = super().render_line(y)
        if y + self.scroll_offset.y != self.highlighted:
            return strip
        sign = Segment(">" if self.app.has_class("ascii") else "►", next(iter(strip)).style)
        return Strip([sign, *strip.crop(1)], strip.cell_length)


class Confirmation(Dialog[bool]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("y", "answer(True)", priority=True),
        Binding("n", "answer(None)", priority=True),
        Binding("left,right,h,l", "app.focus_next", priority=True),
    ]
    keys = "y yes, n no"

    def __init__(self, question: str, outcome: str) -> None:
        super().__init__(question)
        self._outcome = outcome

    def content(self) -> Iterable[Widget]:
        yield Label(Content(self._outcome))
        yield Horizontal(Button("Yes", id="yes", compact=True), Button("No", compact=True))

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self.action_answer(event.button.id == "yes" or None)


def field(name: str, hint: str = "", value: str = "") -> Widget:
    entry = Input(value, placeholder=hint, id=name, compact=True)
    entry.cursor_blink = False
    return Horizontal(Label(name), entry, classes="field")


def text_of(line: Line, scheme: ColourScheme) -> Text:
    """A line for Textual's widgets, which bring their own background."""
    text = Text(no_wrap=True, overflow="ellipsis")
    for words, ink in line:
        text.append(scheme.spell(words), scheme.foreground(ink))
    return text
