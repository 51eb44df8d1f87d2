import pytest
import vrplib

from instances.lookup import is_instance_file, load_instance
from instances.model import Instance, Order, Place
from tests.instances.days import SOLOMON, edited, refusal


def test_windows_service_and_release_times_are_read():
    assert load_instance(SOLOMON) == Instance(
        name="solomon",
        depot=Place(10, 10),
        capacity=20,
        orders=(
            Order(id="1", place=Place(-6.5, 8), demand=7, time=0, service=5, opens=20, due=90),
            Order(id="2", place=Place(3, 4), demand=12, time=40, service=6, opens=0, due=400),
            Order(
                id="3", place=Place(0, 1250), demand=4, time=125, service=7, opens=1300, due=1500
            ),
        ),
        length=3000,
        closes=3000,
    )


def test_without_the_last_column_every_order_is_known_at_the_start(tmp_path):
    path = tmp_path / "static.txt"
    path.write_text("\n".join(line[:72] for line in SOLOMON.read_text().splitlines()))
    assert [(o.time, o.service) for o in load_instance(path).orders] == [(0, 5), (0, 6), (0, 7)]


@pytest.mark.parametrize(
    "edits",
    [
        ("VEHICLE\nNUMBER     CAPACITY\n   2           20", "VEHICLE NUMBER 2\nCAPACITY 20"),
        ("small\n", ""),
        ("small", "Customer demand on Monday"),
        ("125\n", "125\nEOF\n"),
    ],
)
def test_other_headers_give_the_same_day(tmp_path, edits):
    assert load_instance(edited(tmp_path, SOLOMON, *edits)) == load_instance(SOLOMON)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 12  ", " 21  ", "12: demand 21 exceeds the capacity of 20"),
        (" 12  ", " -1  ", "12: demand -1 is negative"),
        ("-6.5", "nan", "11: x is 'nan', not a finite number"),
        (" 90 ", " 15 ", "11: the window ends at 15, before it opens at 20"),
        ("  3        0 ", "  2        0 ", "13: customer 2 is listed twice"),
        ("10       0 ", "10       5 ", "10: a demand of 5 at the depot is not supported"),
        ("  AVAIL. TIME", "", "10: expected 7 values"),
        ("AVAIL. TIME", "PRIZE", "8: the columns 'CUST NO."),
        ("   2           20\n", "", "7: the header ends without the vehicles' NUMBER and CAPACITY"),
        ("125\n", "12", "13: the last row stops before the end of its column"),
    ],
)
def test_a_fault_is_refused_with_its_line(tmp_path, old, new, message):
    assert refusal(edited(tmp_path, SOLOMON, old, new)).startswith(message)


def test_the_dynamic_days_read_as_the_vrplib_package_reads_them(shared):
    paths = sorted(shared.glob("data/solomon-dynamic/*"))
    assert len(paths) == 6
    for path in paths:
        day, peer = load_instance(path), vrplib.read_instance(path, "solomon")
        assert (day.name, day.capacity) == (path.stem, peer["capacity"])
        assert day.closes == peer["time_window"][0, 1]
        assert [[o.place.x, o.place.y] for o in day.orders] == peer["node_coord"][1:].tolist()
        assert [[o.opens, o.due] for o in day.orders] == peer["time_window"][1:].tolist()
        assert [o.demand for o in day.orders] == peer["demand"][1:].tolist()
        last_column = [float(row.split()[7]) for row in path.read_text().splitlines()[10:110]]
        assert [o.time for o in day.orders] == last_column


@pytest.mark.parametrize("comma", ",;")
def test_the_bare_table_as_csv_is_left_to_the_reader_of_sheets(tmp_path, comma):
    text = "CUST NO.,XCOORD.,YCOORD.,DEMAND,READY TIME,DUE DATE,SERVICE TIME\n1,4,5,0,0,99,0\n"
    (path := tmp_path / "C101.csv").write_text(text.replace(",", comma), "utf-8-sig")
    assert not is_instance_file(path)
