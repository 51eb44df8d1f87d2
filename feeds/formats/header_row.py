"""Finding the row that heads a table, and telling a table of orders from one of vehicles."""

from collections.abc import Sequence

from feeds.fields.columns import FIELDS, ORDER_FIELDS, PLACE, Topic
from feeds.fields.headers import (
    Basis,
    guesses,
    has_address,
    header_meanings,
    listed,
    names,
    names_a_place,
)
from feeds.fields.places import NEEDS_COORDINATES
from feeds.reading import Reading
from instances.model import InputError

MOST_TITLES = 100  # rows above the header

_PAIRS = ({"x", "y"}, {"lat", "lon"})
_OF_A_FLEET = {"capacity", "shift", "break", "max", "fixed", "factor"}
_IN_ANY_HEADER = {*PLACE, "place", "coordinates", "vehicle", "driver", *_OF_A_FLEET}


def topic_of_header(cells: Sequence[str], reading: Reading) -> Topic | None:
    """Whether a row heads a table of orders, one of vehicles, or nothing."""
    meant = {meaning for cell in cells for meaning in header_meanings(cell)}
    if not (meant & _IN_ANY_HEADER or reading.columns or reading.of_vehicles):
        return None
    has_numbers = any(cell.strip().replace(".", "", 1).isdigit() for cell in cells)
    orders = [(cell, guess) for cell in cells for guess in guesses(cell, "order", reading)]
    named = {guess.field for _, guess in orders if guess.basis < Basis.WORDS}
    if reading.by_words and not has_numbers and _lists_vehicles(cells, named, reading):
        return "vehicle"
    if any(pair <= {g.field.removeprefix("pickup_") for _, g in orders} for pair in _PAIRS):
        return "order"
    in_one_cell = any(g.field == "place" and names_a_place(cell, g) for cell, g in orders)
    # `Location` alone may well be part of a title.
    sure = len({cell for cell, _ in orders}) > 1 or meant & {"coordinates", "lat"}
    return "order" if in_one_cell and (sure or "place" in named) and not has_numbers else None


def _lists_vehicles(cells: Sequence[str], named: set[str], reading: Reading) -> bool:
    own = [cell for cell in cells if guesses(cell, "vehicle", reading)]
    ids = [c for c in own if any(g.field == "id" for g in guesses(c, "vehicle", reading))]
    if reading.of_vehicles:
        return len(own) > 1 or len(ids) == len(cells)
    for_fleet = sum(bool(header_meanings(cell) & _OF_A_FLEET) for cell in own)
    for_orders = sum(bool(guesses(cell, "order", reading)) for cell in cells if cell not in own)
    margin = 2 if any(pair <= named for pair in _PAIRS) else 1
    return bool(ids) and "type" not in named and for_fleet - for_orders >= margin


def check_chosen(headers: Sequence[str], topic: Topic, reading: Reading) -> None:
    """Refuse a `--column` that names none of the headers."""
    for key, wanted in reading.columns.items():
        name = key.partition(".")[0]
        # A field that orders have too is meant for their sheet, not for the fleet's.
        meant = name in FIELDS[topic] and (topic == "order" or name not in ORDER_FIELDS)
        if meant and wanted and not any(names(header, wanted) for header in headers):
            raise InputError(f"--column {key}={wanted} names none of {listed(headers)}")


def no_header(rows: Sequence[Sequence[str]]) -> str:
    """Why rows among which no header was found cannot be read."""
    widest = max(rows, key=lambda row: sum(bool(cell.strip()) for cell in row))
    fix = "add one, or map yours as in --column lat=HEADER --column lon=HEADER"
    return (
        f"no header names a place (x and y, or lat and lon): found {listed(widest)}; "
        f"{NEEDS_COORDINATES if has_address(widest) else fix}"
    )
