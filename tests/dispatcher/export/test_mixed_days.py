import json

import pytest
from openpyxl import load_workbook

from dispatcher.export.sheets import sheets_of
from dispatcher.log import read_log
from instances.model import InputError
from tests.dispatcher.export.commands import MIXED_DAY, export, mixed_day, rows

FIRST_PLAN = 9  # lines of the mixed day


def test_a_sheet_has_each_loading_stop_and_break_with_what_is_on_board_after_it():
    assert rows(MIXED_DAY, "trip", "stop", "order", "status", "on_board_kg", "depot") == [
        ("1", "load", "", "loaded", "100", ""),
        ("1", "delivery", "A", "served", "45", ""),
        ("1", "delivery", "B", "failed", "45", ""),
        ("1", "depot", "", "home", "0", "North"),
        ("1", "break", "", "taken", "0", "North"),
        ("2", "load", "", "loaded", "15", "North"),
        ("2", "delivery", "D", "handed back", "", ""),
        ("2", "stranded", "", "stranded", "0", ""),
        ("1", "collection", "C", "collected", "8", ""),
        ("1", "drop", "C", "served", "0", ""),
        ("1", "collection", "D", "collected", "15", ""),
        ("1", "drop", "D", "served", "0", ""),
    ]
    assert rows(MIXED_DAY, "loads", "demand_m3", "collect_kg", "needs", "name", "reason")[:3] == [
        ("A, B", "1.5", "", "", "", ""),
        ("", "1", "5", "cold", "Bakery", ""),
        ("", "0.5", "", "", "", "nobody in"),
    ]


def test_a_plan_shows_all_its_trips_before_anything_has_left(tmp_path):
    assert rows(mixed_day(tmp_path, FIRST_PLAN), "trip", "stop", "order", "service_start") == [
        ("1", "load", "", "5"),
        ("1", "delivery", "A", "10"),
        ("1", "delivery", "B", "17"),
        ("1", "depot", "", ""),
        ("2", "load", "", "23"),
        ("2", "delivery", "D", "28"),
        ("2", "depot", "", ""),
        ("1", "collection", "C", "10"),
        ("1", "drop", "C", "17"),
    ]


def test_a_planned_loading_is_no_sooner_than_the_first_window_needs(tmp_path):
    log = mixed_day(tmp_path, FIRST_PLAN, **{'"service":2': '"service":2,"opens":90'})
    assert rows(log, "departure", "service_start")[:2] == [("", "85"), ("85", "90")]


@pytest.mark.parametrize(("lines", "status"), [(FIRST_PLAN, "planned"), (None, "loaded")])
def test_a_loading_list_has_the_last_stops_goods_first(tmp_path, lines, status):
    names = ("trip", "for_stop", "order", "status", "demand_kg", "depot")
    assert rows(mixed_day(tmp_path, lines), *names, flags=["--loading-lists"]) == [
        ("1", "3", "B", status, "40", ""),
        ("1", "2", "A", status, "60", ""),
        ("2", "2", "D", status, "15", "North"),
    ]


def test_a_folder_and_a_workbook_have_the_loading_lists_beside_the_sheets(tmp_path):
    export(MIXED_DAY, "--out", tmp_path / "sheets")
    export(MIXED_DAY, "--out", tmp_path / "day.xlsx")
    names = ["van", "bike", "unassigned", "van+load", "bike+load"]
    assert {path.stem for path in (tmp_path / "sheets").iterdir()} == set(names)
    assert load_workbook(tmp_path / "day.xlsx").sheetnames == names
    with pytest.raises(InputError, match="not a map"):
        export(MIXED_DAY, "--loading-lists", "--format", "geojson")


def test_at_any_moment_every_order_is_shown_and_the_legs_add_up(tmp_path):
    for lines in range(1, len(MIXED_DAY.read_text().splitlines()) + 1):
        log = read_log(mixed_day(tmp_path, lines))
        shown = [row for sheet in sheets_of(log).values() for row in sheet]
        assert {row.order for row in shown} - {None} == set(log.state.orders)
        assert sum(row.distance or 0 for row in shown if row.driven) == log.state.totals.distance


def test_details_stay_text_and_never_take_the_place_of_our_columns(tmp_path):
    details = {
        "name": "<b>=1+1</b>",
        "phone": "+43 1",
        "status": "007",
        "=key": "=1+1",
        "kind": "a",
    }
    log = mixed_day(tmp_path, **{'{"name":"Bakery"}': json.dumps(details)})
    headers = ("name", "phone", "details_status", "'=key", "status")
    assert rows(log, *headers)[1] == ("<b>=1+1</b>", "'+43 1", "007", "'=1+1", "served")
    export(log, "--out", tmp_path / "day.xlsx")
    tab = load_workbook(tmp_path / "day.xlsx")["van"]
    assert [(cell.value, cell.data_type) for cell in tab[3][-5:]] == [
        (text, "s") for text in details.values()
    ]
    features = json.loads(export(log, "--format", "geojson").stdout)["features"]
    first = next(f["properties"] for f in features if f["properties"].get("order") == "A")
    assert first.items() >= {"kind": "stop", "details_kind": "a", "=key": "=1+1"}.items()


def test_rare_details_share_a_last_column(tmp_path):
    details = {f"key{number}": "x" for number in range(32)}
    log = mixed_day(tmp_path, **{'{"name":"Bakery"}': json.dumps(details)})
    assert rows(log, "key29", "other_details")[1] == ("x", "key30: x; key31: x")


def test_a_map_has_every_depot_and_starts_each_line_where_its_vehicle_did():
    features = json.loads(export(MIXED_DAY, "--format", "geojson").stdout)["features"]
    by_kind = {
        kind: [f["geometry"]["coordinates"] for f in features if f["properties"]["kind"] == kind]
        for kind in ("depot", "trip")
    }
    assert by_kind["depot"] == [[0, 0], [0, 8]]
    assert [line[0] for line in by_kind["trip"]] == [[0, 0], [0, 8], [6, 0]]
