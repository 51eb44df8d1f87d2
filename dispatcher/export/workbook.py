"""Stop sheets as an Excel workbook. Its cells have types, so an id such as 007 stays as it is."""

import io
from datetime import datetime

from openpyxl import Workbook
from openpyxl.styles import Font

from dispatcher.export.columns import Cell, Columns
from dispatcher.export.rows import Sheets
from dispatcher.export.sheet_names import sheet_names
from dispatcher.wording import plain

TIME_FORMATS = {"year": "yyyy-mm-dd hh:mm", "date": "d mmm hh:mm", "time": "hh:mm"}
WIDEST = 40  # characters


def as_workbook(sheets: Sheets, columns: Columns) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    time_format = TIME_FORMATS[columns.known]
    for vehicle, name in sheet_names(sheets).items():
        tab = book.create_sheet(name)
        widths = [0] * len(columns.names)
        rows: list[list[Cell]] = [[*columns.names], *map(columns.cells, sheets[vehicle])]
        for row, cells in enumerate(rows, 1):
            for index, value in enumerate(cells):
                cell = tab.cell(row, index + 1)
                if isinstance(value, datetime):
                    cell.value, cell.number_format = value.replace(tzinfo=None), time_format
                    value = time_format
                elif isinstance(value, str):
                    cell.value = plain(value).replace("\ufffe", "").replace("\uffff", "")  # XML
                    cell.data_type = "s"  # openpyxl takes a leading = for a formula
                else:
                    cell.value = value
                widths[index] = max(widths[index], len(str(value)))
        for cell, width in zip(tab[1], widths, strict=True):
            cell.font = Font(bold=True)
            tab.column_dimensions[cell.column_letter].width = min(width, WIDEST) + 2
        tab.freeze_panes, tab.print_title_rows = "A2", "1:1"
        tab.page_setup.orientation, tab.page_setup.fitToHeight = "landscape", 0
        tab.sheet_properties.pageSetUpPr.fitToPage = True
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
