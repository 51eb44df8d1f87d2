"""A table that sorts, filters and draws only the rows in sight."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

from rich.cells import set_cell_size

from dispatcher.console.drawing.lines import Line, fit, joined, message, most_needed, on
from dispatcher.console.model.view import SMALL, Cached, Selection, View
from dispatcher.console.panes.base import Movement, Pane

Row = TypeVar("Row")


@dataclass
class TableColumn(Generic[Row]):
    title: str
    width: int
    cell: Callable[[Row], Line]
    key: Callable[[Row], Any] | None = None  # to sort by
    rank: int = 0  # the highest is the first to go from a narrow pane
    right: bool = False

    @classmethod
    def of_figures(
        cls,
        title: str,
        width: int,
        value: Callable[[Row], float],
        write: Callable[[float], str],
        rank: int,
        ink: Callable[[Row], str] = lambda row: "text",
    ) -> "TableColumn[Row]":
        """It sorts by the figure that it shows. An infinite one is left blank."""

        def cell(row: Row) -> Line:
            return [(write(figure), ink(row))] if (figure := value(row)) < math.inf else []

        return cls(title, width, cell, value, rank, right=True)


class _KeptRow(NamedTuple):
    terms: object  # its id, and how the table was arranged
    standing: object  # when the cursor came to it
    place: int


class TablePane(Pane, Generic[Row]):
    """The cursor is the view's selection, so it stays with its row however the rows move."""

    kind: ClassVar[Literal["vehicle", "order"]]
    nothing: ClassVar[str]
    hints: ClassVar[tuple[tuple[str, str], ...]] = (("/", "filter"), ("←→", "sort"))
    filters = True

    def __init__(self, view: View, sorted_by: str) -> None:
        super().__init__(view)
        self._sorted_by, self._descending = sorted_by, False
        self._cached: Cached[tuple[list[str], dict[str, int]]] = Cached(view)
        self._written: Cached[dict[str, Line]] = Cached(view)
        self._top = self._first_line = 0
        self._followed: str | None = None
        self._kept: _KeptRow | None = None
        self._shown: list[TableColumn[Row]] = []
        self._drawn: list[str] = []

    def rows(self) -> Mapping[str, Row]:
        raise NotImplementedError

    def columns(self, width: int) -> list[TableColumn[Row]]:
        raise NotImplementedError

    def words(self, row: Row) -> str:
        """What the filter looks through."""
        raise NotImplementedError

    def standing(self, row: Row) -> object:
        """When this changes for the row under the cursor, the row keeps its place on screen."""
        raise NotImplementedError

    def preface(self, width: int) -> list[Line]:
        return []

    def keys(self) -> list[str]:
        return self._arranged()[0]

    def draw(self, width: int, height: int) -> list[Line]:
        lines = self.preface(width)[: max(0, height - 2)]
        columns = self.columns(width)
        widths, ranks = [c.width for c in columns], [c.rank for c in columns]
        self._shown = [columns[index] for index in most_needed(widths, ranks, width, 1)]
        spare = width - sum(column.width for column in self._shown)
        self._gap = " " * max(1, min(3, spare // max(1, len(self._shown) - 1)))
        lines.append(joined(map(self._heading, self._shown), self._gap))
        self._first_line, self.page = len(lines), max(1, height - len(lines))
        keys, cursor, rows = self.keys(), self._cursor(), self.rows()
        if cursor is not None and (keys[cursor] != self._followed or keys[cursor] in self._drawn):
            self._top = min(cursor, max(self._top, cursor - self.page + 1))
        self._followed = None if cursor is None else keys[cursor]
        self._top = max(0, min(self._top, len(keys) - self.page))
        self._drawn = keys[self._top : self._top + self.page]
        self.extent = self._top, self.page, len(keys)
        written = self._written_rows(width)
        for key in self._drawn:
            if key == self._followed or key not in written:
                cells = (fit(c.cell(rows[key]), c.width, c.right) for c in self._shown)
                written[key] = joined(cells, self._gap)
            line = written[key]
            lines.append(on(fit(line, width), "cursor") if key == self._followed else line)
        if not keys:
            lines += message("Nothing matches." if rows else self.nothing, width, self.page)
        return lines

    def note(self, width: int) -> Line:
        shown, known = len(self.keys()), len(self.rows())
        return [(f"{shown:,} of {known:,}" if self.filter else f"{known:,}", "dim")]

    def steer(self, move: Movement) -> None:
        titles = [column.title for column in self._shown if column.key]
        if move in ("left", "right") and titles:
            # Each column comes twice: ascending, then descending.
            at = titles.index(self._sorted_by) if self._sorted_by in titles else 0
            turn = (2 * at + self._descending + (1 if move == "right" else -1)) % (2 * len(titles))
            self._sorted_by, self._descending = titles[turn // 2], bool(turn % 2)
        super().steer(move)

    def advance(self, rows: int) -> None:
        if keys := self.keys():
            cursor = self._cursor()
            at = self._top + rows - (rows > 0) if cursor is None else cursor + rows
            self.view.selected = Selection(self.kind, keys[max(0, min(at, len(keys) - 1))])

    def click(self, x: int, y: int) -> None:
        row = y - self._first_line
        if 0 <= row < len(self._drawn):
            self.view.selected = Selection(self.kind, self._drawn[row])
        elif row == -1:
            for column in self._shown:
                if 0 <= x <= column.width and column.key:
                    self._descending = column.title == self._sorted_by and not self._descending
                    self._sorted_by = column.title
                x -= column.width + len(self._gap)

    def wheel(self, x: int, y: int, down: int) -> None:
        self._top += 3 * down
        self._drawn = []  # so that the cursor may scroll out of sight

    def _written_rows(self, width: int) -> dict[str, Line]:
        """On a large day, a key's frame takes the rows that were written a moment ago."""
        if self.view.size <= SMALL:
            return {}
        terms = width, [(column.title, column.width) for column in self._shown]
        return self._written.get(dict, self.view.size, terms, timed=True)

    def _selected(self) -> str | None:
        row = self.view.vehicle if self.kind == "vehicle" else self.view.order
        return row.id if row else None

    def _cursor(self) -> int | None:
        key = self._selected()
        return None if key is None else self._arranged()[1].get(key)

    def _heading(self, column: TableColumn[Row]) -> Line:
        if column.title != self._sorted_by:
            return fit([(column.title, "dim")], column.width, column.right)
        title = set_cell_size(column.title, column.width - 1).rstrip() + (
            "↓" if self._descending else "↑"
        )
        return fit([(title, "text bold")], column.width, column.right)

    def _arranged(self) -> tuple[list[str], dict[str, int]]:
        """A row that is cancelled under the cursor would else take the cursor to the far end."""
        key, kept = self._selected(), self._kept
        terms = self.filter, self._sorted_by, self._descending
        mark = key, terms, self.view.jumps
        standing = None if key is None else self.standing(self.rows()[key])
        changed = kept is not None and kept.terms == mark and kept.standing != standing
        stays = (key, kept.place) if key is not None and kept and changed else None
        arrange = partial(self._arrange, stays)
        keys, places = self._cached.get(arrange, len(self.rows()), (terms, stays), timed=True)
        if not changed:
            self._kept = _KeptRow(mark, standing, places[key]) if key in places else None
        return keys, places

    def _arrange(self, stays: tuple[str, int] | None) -> tuple[list[str], dict[str, int]]:
        rows = self.rows()
        keys = [key for key in rows if not self.filter or self.matches(self.words(rows[key]))]
        order = next((c.key for c in self.columns(0) if c.title == self._sorted_by), None)
        if order:
            keys.sort(key=lambda key: order(rows[key]), reverse=self._descending)
        if stays and stays[0] in keys:
            keys.remove(stays[0])
            keys.insert(stays[1], stays[0])
        return keys, {key: index for index, key in enumerate(keys)}
