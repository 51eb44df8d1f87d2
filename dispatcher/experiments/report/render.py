"""A report in the terminal, and as Markdown."""

import io
import re
import sys
from collections.abc import Sequence
from pathlib import Path

import rich.box
import rich.table
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from dispatcher.experiments.report.tables import ReportTable
from dispatcher.wording import plain

MOST_SHOWN = 30  # rows of a table by instance; a longer one is in the Markdown alone
WIDEST = 24
FEWEST_FIGURES = 3  # which always take in distance and mean wait


def show(made: Sequence[ReportTable], remarks: Sequence[str]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a locale without ± must not cost the report
    console = Console(markup=False, highlight=False, emoji=False)
    room = console.width if console.is_terminal else None
    if room is None:
        console.width = 10_000
    for table in made:
        if not table.detail or len(table.rows) <= MOST_SHOWN:
            grid = _grid(table, room)
            hidden = (table.names + table.figures)[len(grid.columns) :]
            more = f" In report.md as well: {', '.join(hidden)}." if hidden else ""
            console.print(plain(table.title), style="bold")
            console.print(grid)
            console.print(plain(table.caption + more), "", sep="\n", style="dim")
    for remark in remarks:
        console.print(plain(remark), soft_wrap=True)


def _grid(table: ReportTable, room: int | None) -> rich.table.Table:
    """A narrow terminal breaks headings and leaves out the last columns, but cuts no figure."""
    grid = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, padding=0)
    names, widths = [*map(plain, table.names + table.figures)], []
    for index, name in enumerate(names):
        cells = [*(name.split() if room else [name]), *(row[index] for row in table.rows)]
        widths.append(min(max(map(cell_len, cells)), WIDEST if room else 10_000))
    airy = room is None or sum(widths) + 2 * (len(widths) - 1) <= room
    used = -1
    for index, name in enumerate(names):
        width = widths[index] + (airy and index > 0)
        used += width + 1
        if room and used > room and index >= len(table.names) + FEWEST_FIGURES:
            break
        if index < len(table.names):
            grid.add_column(Text(name), overflow="fold", width=width)
        else:
            grid.add_column(Text(name), justify="right", overflow="fold", width=width)
    for row in table.rows:
        grid.add_row(*map(Text, row[: len(grid.columns)]))
    return grid


def markdown(
    name: str, made: Sequence[ReportTable], remarks: Sequence[str], images: list[Path]
) -> str:
    parts = [f"# {_escaped(name)}", *map(_escaped, remarks)]
    for table in made:
        rule = ["---"] * len(table.names) + ["--:"] * len(table.figures)
        header, *rows = ([*map(_escaped, r)] for r in (table.names + table.figures, *table.rows))
        lines = "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *rows))
        parts += [f"## {_escaped(table.title)}", _escaped(table.caption), lines]
    if images:
        parts += ["## Figures", *(f"![{image.stem}]({image.name})" for image in images)]
    return "\n\n".join(parts) + "\n"


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$]|\b_|_\b", lambda mark: "\\" + mark[0], plain(text))
