"""Stop sheets as CSV."""

import csv
import io
from datetime import datetime

from numpy import format_float_positional

from dispatcher.export.columns import Cell, ExportTable
from dispatcher.export.times import Times
from dispatcher.files import without_formula
from dispatcher.wording import plain


def as_csv(table: ExportTable, times: Times, comma: bool = False, screen: bool = False) -> str:
    """With a decimal `comma`, semicolons part the cells, as Excel expects in such countries."""

    def written(cell: Cell) -> str:
        if cell is None:
            return ""
        if isinstance(cell, str):
            return without_formula(plain(cell) if screen else cell)
        if isinstance(cell, datetime):
            return times.written(cell)
        number = format_float_positional(cell + 0.0, trim="-")
        return number.replace(".", ",") if comma else number

    file = io.StringIO()
    writer = csv.writer(file, delimiter=";" if comma else ",")
    writer.writerow(map(written, table.header))
    writer.writerows(map(written, cells) for cells in table.rows)
    return file.getvalue()
