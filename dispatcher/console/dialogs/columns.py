"""Before a day starts: what a sheet's columns are, and what the sheet does not say."""

from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar, NamedTuple

from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.content import Content
from textual.suggester import SuggestFromList
from textual.widget import Widget
from textual.widgets import Input, Label

from dispatcher.console.dialogs.base import Dialog, field
from dispatcher.console.model.text import safe
from feeds.fields.columns import ORDER_FIELDS
from feeds.sheets.columns import ColumnReport
from instances.model import InputError

# The flags that it can ask for, with a hint. All but the first two show only if a note names them.
FLAGS = {
    "depot": "LAT,LON or X,Y",
    "capacity": "40, or kg=800,m3=6",
    "vehicles": "a number, or names such as Anna,Bo",
    "kind": "pickup, delivery or shipment",
    "date": "2025-03-04, or today",
    "date_order": "dmy or mdy",
    "decimal": "point or comma",
}
_COMMON = "id lat lon place demand opens due window service kind name note; empty for not used"


class Answers(NamedTuple):
    """What the user has changed, as it would be typed."""

    columns: Mapping[str, str]  # header -> field, or "" for none
    flags: Mapping[str, str]
    save: bool = False


class Understood(NamedTuple):
    """What comes of some answers."""

    columns: list[ColumnReport]
    doubts: list[str]
    fault: str = ""  # why the day cannot start so


class ColumnsDialog(Dialog[Answers]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "app.focus_next", priority=True),
        Binding("up", "app.focus_previous", priority=True),
        Binding("ctrl+s", "apply(True)", priority=True),
    ]
    DEFAULT_CSS = """
    ColumnsDialog #box { width: 110 !important; height: 100% !important; padding: 0 1 !important; }
    ColumnsDialog #sheet { height: 1fr; min-height: 3; scrollbar-size-vertical: 1; }
    ColumnsDialog #notes { height: auto; max-height: 35%; scrollbar-size-vertical: 1; }
    .ascii ColumnsDialog VerticalScroll { scrollbar-visibility: hidden; }
    ColumnsDialog #doubts { width: 100%; color: $warning; }
    ColumnsDialog #fault { width: 100%; }
    ColumnsDialog .column { height: 1; }
    ColumnsDialog .column Label { text-wrap: nowrap; text-overflow: clip; margin-right: 1; }
    ColumnsDialog .header { width: 24; }
    ColumnsDialog .samples { width: 1fr; color: $text-muted; }
    ColumnsDialog .column Input { width: 20 !important; margin-right: 1; }
    ColumnsDialog .column:focus-within .header { color: $accent; text-style: bold; }
    """
    keys = "enter apply and start, ctrl+s also save to the config file, esc leave"

    def __init__(
        self,
        name: str,
        first: Understood,
        flags: Mapping[str, str],
        read: Callable[[Answers], Understood],
    ) -> None:
        """`read` reads the sheet again with some answers."""
        super().__init__(f"How {safe(name)} is read")
        self._shown, self._flags, self._read = first, flags, read
        self._headers = [column.header for column in first.columns]
        self._fields = [column.as_typed for column in first.columns]
        self._chosen: dict[str, str] = {}

    def content(self) -> Iterable[Widget]:
        yield VerticalScroll(Label(id="doubts"), id="notes")
        yield from (field(flag, hint, self._flags.get(flag, "")) for flag, hint in FLAGS.items())
        yield Label(Content(f"Fields: {_COMMON}"), classes="heading")
        rows = [self._row(index, column) for index, column in enumerate(self._shown.columns)]
        yield VerticalScroll(*rows, id="sheet", can_focus=False)

    def _row(self, index: int, column: ColumnReport) -> Widget:
        entry = Input(
            column.as_typed,
            placeholder="not used",
            suggester=SuggestFromList(ORDER_FIELDS),
            id=f"column{index}",
            compact=True,
        )
        entry.cursor_blink = False
        header = Label(Content(safe(column.header)), classes="header")
        samples = Label(Content(safe(", ".join(column.samples))), classes="samples")
        return Horizontal(header, entry, samples, classes="column")

    def on_mount(self) -> None:
        self.call_after_refresh(self._begin)

    def _begin(self) -> None:
        self._show(self._shown, shown_before=False)
        self.query_one("#depot").focus()

    def on_input_submitted(self) -> None:
        self.action_apply(save=False)

    def action_apply(self, save: bool) -> None:
        """Start, unless the answers bring a fault, or a doubt that the user has not seen."""
        for index, header in enumerate(self._headers):
            if (typed := self.value(f"column{index}").lower()) != self._fields[index]:
                self._chosen[header], self._fields[index] = typed, typed
        flags = {f: self.value(f) for f in FLAGS if self.value(f) != self._flags.get(f, "")}
        answers = Answers(dict(self._chosen), flags, save)
        try:
            understood = self._read(answers)
        except InputError as error:
            understood = Understood([], [], str(error))
        if understood.fault or not {*understood.doubts} <= {*self._shown.doubts}:
            self._show(understood, shown_before=True)
        else:
            self.action_answer(answers)

    def _show(self, understood: Understood, shown_before: bool) -> None:
        self._shown = understood
        self.query_one("#doubts", Label).update(Content("\n".join(map(safe, understood.doubts))))
        self.query_one("#notes").display = bool(understood.doubts)
        self.query_one("#fault").display = False
        if understood.fault:
            self.complain(understood.fault)
        said = " ".join([*understood.doubts, understood.fault, ""])
        for flag in list(FLAGS)[2:]:
            row = self.query_one(f"#{flag}").parent
            assert isinstance(row, Widget)
            named = f"--{flag.replace('_', '-')} " in said
            row.display = named or (shown_before and row.display)
        now = {column.header: column.as_typed for column in understood.columns}
        for index, header in enumerate(self._headers):
            if header in now and not understood.fault:
                self._fields[index] = self.query_one(f"#column{index}", Input).value = now[header]
