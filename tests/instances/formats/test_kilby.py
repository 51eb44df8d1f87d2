import csv
import runpy
from dataclasses import replace

import pytest

from instances.formats.kilby import format_kilby, parse_kilby, write_kilby
from instances.lookup import load_instance
from instances.model import InputError, Instance, Order, Place
from tests.instances.days import KILBY, MATRIX, SOLOMON, edited, refusal


def test_visits_take_their_locations_and_lose_the_sign_of_their_demand():
    assert load_instance(KILBY) == Instance(
        name="small",
        depot=Place(10, 10),
        capacity=20,
        orders=(
            Order(id="1", place=Place(-6.5, 8), demand=7, time=0, service=5),
            Order(id="2", place=Place(3, 4), demand=12, time=40, service=6),
            Order(id="3", place=Place(0, 1250), demand=4, time=125, service=7),
        ),
        length=3000,
        closes=3000,
        rules="open",
        cutoff=0.5,
        best_known=41.5,
    )


def test_rows_are_matched_by_visit_and_not_by_position(tmp_path):
    path = edited(tmp_path, KILBY, "  1 0\n  2 40\n", "  2 40\n  1 0\n")
    assert load_instance(path) == load_instance(KILBY)


def test_without_a_name_the_file_gives_it(tmp_path):
    assert load_instance(edited(tmp_path, KILBY, "NAME: small\n", "")).name == "small"


def test_a_name_carries_no_control_characters(tmp_path):
    assert load_instance(edited(tmp_path, KILBY, "small", "a\x1b[2J")).name == "a[2J"


def test_a_written_day_reads_back_the_same(tmp_path):
    write_kilby(load_instance(KILBY), tmp_path / "copy.dat")
    assert load_instance(tmp_path / "copy.dat") == load_instance(KILBY)


def test_windows_are_written_too():
    day = load_instance(SOLOMON)
    assert parse_kilby(format_kilby(day), "copy").orders == day.orders


def test_ids_that_are_no_visit_numbers_are_written_as_positions():
    day = replace(
        load_instance(KILBY),
        orders=(Order(id="A17", place=Place(1, 2)), Order(id="9", place=Place(3, 4))),
    )
    assert [order.id for order in parse_kilby(format_kilby(day), "copy").orders] == ["1", "2"]


def test_a_day_that_the_format_cannot_hold_is_not_written():
    with pytest.raises(InputError, match="without a distance matrix"):
        format_kilby(load_instance(MATRIX))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 -12", "2 -25", "15: demand 25 exceeds the capacity of 20"),
        ("2 -12", "2 NaN", "15: demand is 'NaN', not a finite number"),
        ("2 -12", "2 12", "15: demand 12 differs in sign"),
        ("2 -12", "1 -12", "15: visit 1 is listed twice in DEMAND_SECTION, first on line 14"),
        ("2 -12", "2.5 -12", "15: visit 2.5 is not a whole number"),
        ("  2 -12\n", "", "15: DEMAND_SECTION has 2 rows, but NUM_VISITS on line 6 says 3"),
        ("0 1250", "0 inf", "21: y is 'inf', not a finite number"),
        ("0 1250", "0 1e400", "21: y '1e400' is beyond the limit"),
        ("0 1250", "0 1,250", "21: y 1,250 is ambiguous; write 1250 or 1.250"),
        ("0 1250", "0", "21: expected 3 values (location, x, y)"),
        ("  3 3\n", "  3 9\n", "27: location 9 is not in LOCATION_COORD_SECTION"),
        ("  2 6\n", "", "30: DURATION_SECTION ends without a row for visit 2"),
        ("  2 6\n", "  8 6\n", "30: DURATION_SECTION lists visit 8"),
        ("2 40", "2 -40", "37: time -40 is negative"),
        ("CAPACITIES: 20", "CAPACITIES: 0", "9: the capacity is 0"),
        ("CAPACITIES: 20\n", "", "9: the header ends without CAPACITIES"),
        ("NUM_DEPOTS: 1", "NUM_DEPOTS: 2", "4: NUM_DEPOTS is 2, but several depots are not"),
        ("NUM_CAPACITIES: 1", "NUM_CAPACITIES: 2", "5: NUM_CAPACITIES is 2, but several kinds"),
        ("NUM_VEHICLES: 3", "SPEED: 2", "8: SPEED is 2"),
        ("NUM_VEHICLES: 3", "MAX_TIME: 200", "8: MAX_TIME asks for a limit on a route's duration"),
        ("NUM_VEHICLES: 3", "NAME: again", "8: a second NAME; the first is on line 3"),
        ("0 0 3000", "0 60 3000", "33: a depot that opens at 60 is not supported"),
        ("EOF", "SKILL_SECTION\n 1 1\nEOF", "39: SKILL_SECTION is not supported"),
        ("EOF", "EOF\n 4 130", "40: data after EOF"),
        ("5\nEOF\n", "", "38: the file ends in TIME_AVAIL_SECTION without EOF"),
    ],
)
def test_a_fault_is_refused_with_its_line(tmp_path, old, new, message):
    assert refusal(edited(tmp_path, KILBY, old, new)).startswith(message)


def test_every_benchmark_day_reads_as_the_referee_reads_it(shared):
    read_plainly = runpy.run_path(str(shared / "referee.py"))["read_kilby"]
    paths = sorted(shared.glob("data/kilby*/*"))
    assert len(paths) == 24
    for path in paths:
        day, file = load_instance(path), read_plainly(path)
        places = file["LOCATION_COORD_SECTION"]
        assert (day.depot, day.capacity) == (Place(*places["0"]), float(file["CAPACITIES"]))
        assert [0, day.closes] == file["DEPOT_TIME_WINDOW_SECTION"]["0"]
        assert day.orders == tuple(
            Order(
                id=visit,
                place=Place(*places[str(int(file["VISIT_LOCATION_SECTION"][visit][0]))]),
                demand=-demand,
                time=file["TIME_AVAIL_SECTION"][visit][0],
                service=file["DURATION_SECTION"][visit][0],
            )
            for visit, [demand] in file["DEMAND_SECTION"].items()
        )
        assert parse_kilby(format_kilby(day), "copy") == day


def test_names_and_best_known_match_the_published_table(shared, monkeypatch):
    monkeypatch.setenv("DISPATCHER_INSTANCES", str(shared / "data/kilby"))
    rows = list(csv.DictReader((shared / "reference/kilby_results.csv").read_text().splitlines()))
    assert len(rows) >= 21
    for row in rows:
        day = load_instance(row["instance"])
        assert (day.name, day.best_known) == (row["instance"], float(row["file_best_known"]))
