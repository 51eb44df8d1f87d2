"""Before a day starts: what a sheet's columns are, and what the sheet does not say."""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar, NamedTuple

from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.content import Content
from textual.widget import Widget
from textual.widgets import Input, Label

from dispatcher.console.dialogs.base import Dialog, Entry, field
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
_HOW = (
    "Beside a column, type its field: id, lat, lon, place, demand, demand.kg, opens, due, window,"
    " service, kind, name, note or any other. Leave it empty if it is not used."
)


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
        Binding("ctrl+s", "apply(True)"),
    ]
    DEFAULT_CLASSES = "sheet"
    keys = "tab next, enter start, ctrl+s save the answers and start, esc leave"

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
        titles = {"header": "column", "chosen": "is read as", "samples": "first values"}
        yield Horizontal(*(Label(v, classes=k) for k, v in titles.items()), classes="column titles")
        rows = [self._row(index, column) for index, column in enumerate(self._shown.columns)]
        yield VerticalScroll(*rows, id="sheet", can_focus=False)
        yield Label(Content(_HOW), id="about")

    def _row(self, index: int, column: ColumnReport) -> Widget:
        entry = Entry(f"column{index}", column.as_typed, words=ORDER_FIELDS).add_class("chosen")
        header = Label(Content(safe(column.header)), classes="header")
        samples = Label(Content(safe(", ".join(column.samples))), classes="samples")
        return Horizontal(header, entry, samples, classes="column")

    def on_mount(self) -> None:
        self._show(self._shown, shown_before=False)

    def first_focus(self) -> Widget:
        """The first thing that is in doubt."""
        said = " ".join(self._shown.doubts)
        doubted = [n for n, header in enumerate(self._headers) if repr(header) in said]
        if doubted and not self._shown.fault:
            return self.query_one(f"#column{doubted[0]}")
        return self.query_one("#capacity" if self._shown.fault == "give the capacity" else "#depot")

    def on_input_submitted(self) -> None:
        self.action_apply(save=False)

    def action_apply(self, save: bool) -> None:
        """Start, unless the answers bring a fault, or a doubt that the user has not seen."""
        for index, header in enumerate(self._headers):
            if (typed := self.value(f"column{index}").lower()) != self._fields[index]:
                if typed and (wanted := typed.partition(".")[0]) not in ORDER_FIELDS:
                    close = difflib.get_close_matches(wanted, ORDER_FIELDS, 1)
                    self.complain(
                        f"there is no field {wanted!r}"
                        + "".join(f"; did you mean {c}?" for c in close)
                    )
                    self.set_focus(self.query_one(f"#column{index}"))
                    return
                self._chosen[header], self._fields[index] = typed, typed
            elif typed in self._offered(header):  # the user lets it stand, which settles the doubt
                self._chosen[header] = typed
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

    def _offered(self, header: str) -> list[str]:
        """The fields that the doubts suggest for a column."""
        said = " ".join([*self._shown.doubts, self._shown.fault])
        return re.findall(rf"--column '?([\w.]+)={re.escape(header)}(?!\w)", said)

    def _show(self, understood: Understood, shown_before: bool) -> None:
        self._shown = understood
        self.query_one("#doubts", Label).update(Content("\n".join(map(safe, understood.doubts))))
        self.query_one("#notes").display = bool(understood.doubts)
        self.complain(understood.fault)
        said = " ".join([*understood.doubts, understood.fault, ""])
        for flag in list(FLAGS)[2:]:
            row = self.query_one(f"#{flag}").parent
            assert isinstance(row, Widget)
            named = f"--{flag.replace('_', '-')} " in said
            row.display = named or (shown_before and row.display)
        now = {column.header: column.as_typed for column in understood.columns}
        for index, header in enumerate(self._headers):
            entry = self.query_one(f"#column{index}", Input)
            offered = self._offered(header)
            entry.placeholder = f"not used; {offered[0]}?" if offered else "not used"
            if header in now and not understood.fault:
                self._fields[index] = entry.value = now[header]
