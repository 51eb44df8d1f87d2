"""A workbook and the CSV that is saved from it give the same day."""

import datetime as dt

import openpyxl
import pytest

from feeds.recording import load_recording
from tests.feeds.sources.reading import without_remarks

PLACED = dt.datetime(2025, 6, 17, 8)


def saved(tmp_path, rows, form=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if form:
        book.active.cell(len(rows), len(rows[-1])).number_format = form
    book.save(tmp_path / "day.xlsx")
    return load_recording(tmp_path / "day.xlsx")


@pytest.mark.parametrize(
    ("field", "cell", "form", "shown", "tick"),
    [
        ("due", dt.date(2025, 6, 17), "yyyy-mm-dd", "2025-06-17", 960),
        ("due", dt.datetime(2025, 6, 17), "dd/mm/yyyy", "17/06/2025", 960),
        ("opens", dt.date(2025, 6, 18), "d-mmm-yy", "18-Jun-25", 960),
        ("due", dt.datetime(2025, 6, 18), "yyyy-mm-dd hh:mm", "2025-06-18 00:00", 960),
        ("due", 1, "[h]:mm", "24:00", 960),
        ("due", 1, "hh:mm", "24:00", 960),
        ("due", 0.5, "h:mm AM/PM", "12:00 PM", 240),
        ("service", 5 / 1440, "h:mm", "0:05", 5),
    ],
)
def test_a_time_is_read_as_the_cell_shows_it(tmp_path, field, cell, form, shown, tick):
    (tmp_path / "day.csv").write_text(f"x,y,time,{field}\n1,2,{PLACED},{shown}\n")
    (from_csv,) = load_recording(tmp_path / "day.csv").messages
    (order,) = saved(tmp_path, [["x", "y", "time", field], [1, 2, PLACED, cell]], form).messages
    assert getattr(order, field) == getattr(from_csv, field) == tick


def test_a_header_is_found_above_places_in_one_cell(tmp_path):
    rows = [["Monday"], ["Job", "Destination", "Colour"], ["A", "48.211, 16.351", "red"]]
    (order,) = without_remarks(saved(tmp_path, rows).messages)
    assert (order.id, order.place.y, order.details) == ("A", 48.211, {"Colour": "red"})
