"""The picker for another day to replay: a sample, or a file in any folder."""

import asyncio
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widget import Widget
from textual.widgets import Input, OptionList

from dispatcher.console.dialogs.base import Choices, Dialog, field
from dispatcher.console.panes.table import naturally
from dispatcher.runtime.replay import Replay
from dispatcher.wording import plain
from instances.lookup import SAMPLES, known_days
from instances.model import InputError

DAY_FILES = (".vrp", ".dat", ".txt", ".csv", ".tsv", ".json", ".jsonl", ".xlsx")
MOST_LISTED = 300


class DayPicker(Dialog[Replay]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("down", "move(1)"), Binding("up", "move(-1)")]
    keys = "enter open, esc close"

    def __init__(self, reopen: Callable[[str], Replay]) -> None:
        super().__init__("Open a day")
        self._reopen, self._known = reopen, known_days()
        self._choices = Choices(compact=True)
        self._choices.can_focus = False
        self._paths: list[str] = []

    def content(self) -> Iterable[Widget]:
        yield field("find", "part of a name, or a path")
        yield self._choices

    def on_mount(self) -> None:
        self._list("")

    def on_input_changed(self, event: Input.Changed) -> None:
        self._list(event.value.strip())

    def action_move(self, step: int) -> None:
        if self._paths:
            self._choices.highlighted = ((self._choices.highlighted or 0) + step) % len(self._paths)

    async def on_input_submitted(self) -> None:
        at = self._choices.highlighted or 0
        await self._open(self._paths[at] if self._paths else self.value("find"))

    async def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        await self._open(self._paths[event.option_index])

    async def _open(self, path: str) -> None:
        entry = self.query_one(Input)
        if path.endswith(os.sep):
            entry.value = os.path.normpath(path).rstrip(os.sep) + os.sep
            entry.cursor_position = len(entry.value)
        elif path == "-" or Path(path).is_fifo() or Path(path).is_char_device():
            self.complain(f"{path} is a stream; only a file can be opened here")
        else:
            try:
                self.action_answer(await asyncio.to_thread(self._reopen, path))
            except (InputError, OSError) as error:
                self.complain(error)

    def _list(self, typed: str) -> None:
        folder, part = os.path.split(os.path.expanduser(typed))
        known = [] if folder else self._known
        found = [
            (path.stem, "sample" if path.parent == SAMPLES else str(path.parent), str(path))
            for path in known
        ]
        found += [(name, "", os.path.join(folder, name)) for name in _entries(folder or ".")]
        found = [entry for entry in found if part.casefold() in entry[0].casefold()][:MOST_LISTED]
        self._paths = [path for _, _, path in found]
        self._choices.set_options(
            Content.assemble(plain(name), (f"  {plain(where)}", "dim")) for name, where, _ in found
        )
        self._choices.highlighted = 0 if found else None


def _entries(folder: str) -> list[str]:
    """The files that may be days, then the folders."""
    try:
        with os.scandir(folder) as scan:
            entries = [entry for entry in scan if not entry.name.startswith(".")]
        files = [e.name for e in entries if e.is_file() and e.name.lower().endswith(DAY_FILES)]
        folders = [entry.name + os.sep for entry in entries if entry.is_dir()]
    except (OSError, ValueError):
        return []
    return [*sorted(files, key=naturally), *sorted(folders, key=naturally), os.pardir + os.sep]
