import datetime as dt
import io
import pickle

import numpy as np
import openpyxl
import pytest

from feeds.messages import Fleet
from feeds.reading import Reading
from feeds.recording import load_recording, recording_of
from feeds.sources.live import open_feed
from instances.lookup import load_instance, locate
from instances.model import InputError, Instance, Order, Place
from instances.text import MAX_FILE_BYTES
from tests.feeds.sources.reading import ids

DAY = """{"type":"fleet","depot":{"x":0,"y":0},"capacity":10}
{"id":"late","x":1,"y":1,"time":30}
{"type":"cancel","id":"late"}
oops
{"id":"early","x":1,"y":1,"time":5}
{"id":"known","x":1,"y":1}
{"type":"fleet","depot":{"x":0,"y":0},"capacity":10}
{"type":"fleet","capacity":99}
"""


def test_messages_are_timed_and_sorted(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(DAY.encode())))
    day = load_recording("-")
    assert (day.fleet.depot, day.fleet.capacity, day.rules) == (Place(0, 0), 10, "workday")
    assert ids(day.messages) == ["known", "bad", "early", "late", "late", "bad"]
    assert [message.time for message in day.messages] == [0, 0, 5, 30, 30, 30]
    assert {(m.origin.source, m.origin.cursor) for m in day.messages} == {("stdin", None)}
    assert pickle.loads(pickle.dumps(day)) == day


def test_an_instance_keeps_its_fleet_and_matrix_rows():
    orders = (
        Order(id="b", place=Place(1, 1), demand=2, time=9, service=3, opens=10, due=20),
        Order(id="a", place=Place(2, 2)),
    )
    matrix = np.ones((3, 3))
    day = recording_of(Instance("two", Place(0, 0), 5, orders, 50, 60, "open", 0.5, matrix=matrix))
    assert day.fleet == Fleet(depot=Place(0, 0), capacity=5, length=50, closes=60)
    assert (ids(day.messages), day.nodes) == (["a", "b"], {"b": 1, "a": 2})
    last = day.messages[1]
    assert (last.demand, last.time, last.service, last.opens, last.due) == (2, 9, 3, 10, 20)
    assert (day.rules, day.cutoff, day.matrix is matrix) == ("open", 0.5, True)


async def test_a_sample_is_replayed_by_name_but_is_no_feed():
    assert load_recording("demo") == recording_of(load_instance("demo"))
    feed = open_feed(str(locate("demo")), Reading())
    assert [batch async for batch in feed.batches()] == []
    assert "dispatcher replay" in feed.detail


def test_real_pickups_are_read_as_they_are(shared):
    day = load_recording(shared / "data/lade/jilin.csv")
    assert len(set(ids(day.messages))) == 767
    order = next(message for message in day.messages if message.id == "758196")
    assert f"{day.epoch + dt.timedelta(minutes=order.time):%m-%d %H:%M}" == "06-07 07:45"
    assert (order.opens - order.time, order.due - order.time) == (75, 195)
    assert order.place == Place(126.95733, 44.39963, geographic=True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "no orders"), ("x,y\n", "no orders"), ("x,y\n1,a\n2,b", "day.csv:2: y 'a'")],
)
def test_a_file_with_nothing_to_replay_is_refused(tmp_path, text, cause):
    (tmp_path / "day.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_recording(tmp_path / "day.csv")


def test_a_file_beyond_the_size_limit_is_refused(tmp_path):
    with open(tmp_path / "day.csv", "wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        load_recording(tmp_path / "day.csv")


def test_a_day_of_too_many_messages_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("feeds.recording.MOST_MESSAGES", 2)
    (tmp_path / "day.csv").write_text("x,y\n" + "1,2\n" * 3)
    with pytest.raises(InputError, match="limit of 2 messages"):
        load_recording(tmp_path / "day.csv")


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Monday")
    sheet.append(["Pickups"])
    sheet.append([])
    sheet.append([None, "Order ID", "Latitude", "Lng", "Placed", "Due", "Service"])
    placed = dt.datetime(2025, 6, 17, 8, 15)
    sheet.append([None, 7, 43.826, "126,5", placed, dt.time(11), dt.timedelta(minutes=5)])
    sheet["B4"].number_format = "000"
    return book


def test_a_workbook_is_read_as_it_is_shown(book, tmp_path):
    book.save(tmp_path / "day.xlsx")
    (order,) = load_recording(tmp_path / "day.xlsx").messages
    assert (order.id, order.place, order.origin.line) == ("007", Place(126.5, 43.826, True), 4)
    assert (order.time, order.due, order.service) == (15, 180, 5)


def test_a_formula_without_a_result_is_not_an_empty_cell(book, tmp_path):
    book["Monday"].append([None, "B", 43, 126, None, "=F4"])
    book.save(tmp_path / "day.xlsx")
    assert "due is a formula" in load_recording(tmp_path / "day.xlsx").messages[1].reason


def test_a_second_sheet_of_orders_is_not_passed_over(book, tmp_path):
    book.copy_worksheet(book["Monday"]).title = "Tuesday"
    book.save(tmp_path / "day.xlsx")
    with pytest.raises(InputError, match="'Monday', 'Tuesday'"):
        load_recording(tmp_path / "day.xlsx")
