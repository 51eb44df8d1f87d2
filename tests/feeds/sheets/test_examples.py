"""Sheets in the shapes that people use are read as examples/expected.json says."""

import csv
import io
import json
import shlex
from pathlib import Path

import openpyxl
import pytest

from dispatcher.days import load_day
from dispatcher.log import encode
from dispatcher.simulate import simulate
from feeds.messages import NewOrder, Remark
from feeds.recording import load_recording
from tests.dispatcher.days import of
from tests.dispatcher.processes import call
from tests.feeds.sheets.checking import checked, settings, with_clock_times
from tests.feeds.sources.reading import drain

FOLDER = Path(__file__).with_name("examples")
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def rows_of(name):
    return list(csv.reader((FOLDER / f"{name}.csv").read_text(encoding="utf-8").splitlines()))


def as_csv(rows, separator=",", encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def is_number(cell):
    return cell.replace(".", "", 1).isdecimal() and (cell[0] != "0" or not cell[1:2].isdecimal())


def with_decimal_commas(rows):
    return [[cell.replace(".", ",") if is_number(cell) else cell for cell in row] for row in rows]


def as_workbook(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([json.loads(cell) if is_number(cell) else cell for cell in row])
    book.save(data)
    return data.getvalue()


FORMS = {
    "utf-8 with a mark": lambda rows: as_csv(rows, encoding="utf-8-sig"),
    "utf-16 and tabs": lambda rows: as_csv(rows, "\t", "utf-16"),
    "cp1252 and semicolons": lambda rows: as_csv(with_decimal_commas(rows), ";", "cp1252"),
    "quoted, with bars": lambda rows: as_csv(rows, "|", quoting=csv.QUOTE_ALL),
    "upper case": lambda rows: as_csv([[cell.upper() for cell in rows[0]], *rows[1:]]),
    "lower case": lambda rows: as_csv([[cell.lower() for cell in rows[0]], *rows[1:]]),
    "workbook": as_workbook,
}


def holds(found, wanted):
    if isinstance(wanted, dict):
        return all(holds(found.get(key), value) for key, value in wanted.items())
    return found == wanted


def assert_as_expected(name, orders, said):
    expected = EXPECTED[name]
    for word in expected.get("warns", ()):
        assert word.lower() in said.lower()
    if "orders" in expected:
        assert orders.keys() == expected["orders"].keys()
        orders = {id: {"kind": "pickup", **order} for id, order in orders.items()}
        assert holds(orders, expected["orders"]), orders


@pytest.mark.parametrize("name", EXPECTED)
def test_an_example_is_replayed_as_its_owner_meant_it(name):
    files, options = settings(EXPECTED[name]["flags"] + " --solver insertion")
    day = simulate(load_day(FOLDER / f"{name}.csv", files, options), options)
    start, *events = map(json.loads, encode(day.events).splitlines())
    orders = {e["order"]: with_clock_times(e, start.get("epoch")) for e in of(events, "order")}
    assert_as_expected(name, orders, "\n".join(of(events, "notice", "text")))
    assert day.summary.served == len(orders)


def test_a_headless_run_warns_on_standard_error_once():
    flags = shlex.split(EXPECTED["unknown-columns"]["flags"])
    done = call("replay", FOLDER / "unknown-columns.csv", *flags, "--solver", "insertion", "--json")
    assert [done.stderr.count(f"'{name}'") for name in ("Crates out", "Slot", "Colour")] == [1] * 3
    assert json.loads(done.stdout)["served"] == 2


@pytest.mark.parametrize("form", FORMS)
def test_so_are_all_when_they_are_saved_otherwise(form, tmp_path):
    for name, expected in EXPECTED.items():
        (path := tmp_path / name).write_bytes(FORMS[form](rows_of(name)))
        found = checked(path, expected["flags"])
        assert found.rejected == []
        assert_as_expected(name, found.orders, "\n".join(found.loud))


def test_the_case_of_a_cell_changes_nothing_but_text(tmp_path):
    for name, expected in EXPECTED.items():
        (path := tmp_path / name).write_bytes(as_csv(rows_of(name)).upper())
        flags = expected["flags"].replace("Anna,Bo", "ANNA,BO")
        keys = ("kind", "demand", "opens", "due", "priority", "pickup")
        plain = checked(FOLDER / f"{name}.csv", expected["flags"])
        assert checked(path, flags).each(*keys) == plain.each(*keys)


@pytest.mark.parametrize("name", EXPECTED)
def test_json_keys_are_read_as_headers_are(name, tmp_path):
    header, *rows = rows_of(name)
    objects = [{k: v for k, v in zip(header, row, strict=True) if v} for row in rows]
    (path := tmp_path / name).write_text(json.dumps(objects))
    found = checked(path, EXPECTED[name]["flags"])
    assert_as_expected(name, found.orders, "\n".join(found.loud))


@pytest.mark.parametrize("name", EXPECTED)
async def test_a_followed_sheet_gives_the_orders_and_warnings_of_a_replay(name):
    def reading():
        files, options = settings(EXPECTED[name]["flags"])
        reading = files.reading()
        reading.amounts, reading.vehicles = options.amounts, options.names
        return reading

    def gist(messages):
        orders = [m for m in messages if isinstance(m, NewOrder)]
        warnings = [m.text for m in messages if isinstance(m, Remark) and m.warning]
        return sorted((o.id or "", o.digest, o.details) for o in orders if o.id), warnings

    path = FOLDER / f"{name}.csv"
    assert gist(await drain(path, reading())) == gist(load_recording(path, reading()).messages)
