"""Stop sheets as CSV."""

import csv
import io
from collections.abc import Iterable
from datetime import datetime

from numpy import format_float_positional

from dispatcher.export.columns import Cell, Columns
from dispatcher.export.rows import SheetRow
from dispatcher.files import without_formula
from dispatcher.wording import plain


def as_csv(
    stops: Iterable[SheetRow], columns: Columns, comma: bool = False, screen: bool = False
) -> str:
    """With a decimal `comma`, semicolons part the cells, as Excel expects in such countries."""

    def written(cell: Cell) -> str:
        if cell is None:
            return ""
        if isinstance(cell, str):
            return without_formula(plain(cell) if screen else cell)
        if isinstance(cell, datetime):
            return columns.written(cell)
        number = format_float_positional(cell + 0.0, trim="-")
        return number.replace(".", ",") if comma else number

    file = io.StringIO()
    writer = csv.writer(file, delimiter=";" if comma else ",")
    writer.writerow(columns.names)
    writer.writerows(map(written, columns.cells(stop)) for stop in stops)
    return file.getvalue()
