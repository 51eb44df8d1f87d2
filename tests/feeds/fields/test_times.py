import time
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from feeds.fields.times import Timebase, parse_duration
from feeds.fields.to_message import message_from
from feeds.reading import Reading
from feeds.recording import load_recording
from instances.model import InputError

MORNING = datetime(2025, 6, 17, 8, tzinfo=ZoneInfo("Europe/Prague"))


@pytest.fixture
def machine_zone(monkeypatch):
    def choose(name):
        monkeypatch.setenv("TZ", name)
        time.tzset()

    yield choose
    monkeypatch.undo()
    time.tzset()


@pytest.fixture
def recorded(tmp_path):
    def read(header, *rows, **timebase):
        path = tmp_path / "day.csv"
        lines = [f"id,x,y,{header}", *(f"{n},1,1,{row}" for n, row in enumerate(rows))]
        path.write_text("\n".join(lines))
        return load_recording(path, Reading(Timebase(**timebase)))

    return read


def times(recording):
    orders = [message for message in recording.messages if message.origin]
    return [order.time for order in sorted(orders, key=lambda order: order.origin.line)]


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("90", 90), ("90m", 90), ("2h", 120), ("1h30m", 90), ("1.5 h", 90), ("30s", 0.5), ("0:05", 5)],
)
def test_durations(text, minutes):
    assert parse_duration(text) == minutes


@pytest.mark.parametrize(
    "text", ["", "soon", "-5", "-5m", "nan", "inf", "2x", "1e99", "9" * 20 + "h"]
)
def test_what_is_no_duration_is_refused(text):
    with pytest.raises(InputError):
        parse_duration(text)


@pytest.mark.parametrize(
    "text",
    [
        *("390", "6h30m", "14:30", "14:30:00", "2:30 PM", "2:30p.m.", "12:30Z"),
        *("2025-06-17T14:30", "2025-06-17 14:30:00.000", "2025/06/17 14:30", "20250617T143000"),
        *("2025-06-17T12:30:00Z", "2025-06-17T08:30:00-04:00", "2025-06-17 18:00 +0530"),
        *("17/06/2025 14:30", "6/17/25 2:30 PM", "17.6.2025 14:30", "17. 6. 2025 14:30"),
        *("06-17 14:30:00", "17-Jun-25 14:30", "Tue, 17 Jun 2025 12:30:00 GMT"),
        *("June 17, 2025 at 2:30 pm", "1750163400", "1750163400000"),
    ],
)
def test_every_form_of_one_moment(text):
    assert Timebase(MORNING).tick(text) == 390


@pytest.mark.parametrize("text", ["25:00", "14:60", "2025-02-30 10:00", "13:00 pm", "9:00-11:00"])
def test_impossible_times_are_refused(text):
    with pytest.raises(InputError, match="is not a time"):
        Timebase(MORNING).tick(text)


def test_only_a_clock_time_marks_the_timebase_as_used():
    timebase = Timebase(MORNING)
    assert (timebase.tick("2h", after=30), timebase.used) == (150, False)
    assert (timebase.tick("02:00"), timebase.used) == (18 * 60, True)


def test_day_and_month_are_asked_for():
    with pytest.raises(InputError, match=r"6 July or 7 June.*--date-order"):
        Timebase(MORNING).tick("06/07/2025 08:00")
    assert Timebase(MORNING, "mdy").tick("06/07/2025 08:00") == -10 * 1440
    assert Timebase(MORNING, "dmy").tick("06/07/2025 08:00") == 19 * 1440
    assert Timebase(MORNING).tick("06/06/2025 08:00") == -11 * 1440


def test_daylight_saving_follows_the_machine_on_a_live_day(machine_zone):
    machine_zone("Europe/Prague")
    spring = Timebase(datetime(2025, 3, 29, 23).astimezone())
    assert spring.tick("04:00") == 4 * 60
    autumn = Timebase(datetime(2025, 10, 25, 23).astimezone())
    assert autumn.tick("04:00") == 6 * 60
    assert [autumn.tick("02:30", after) for after in (200, 260)] == [210, 270]


def test_a_recording_ignores_the_machine_zone(recorded, machine_zone):
    for zone in ("Europe/London", "Asia/Kolkata"):
        machine_zone(zone)
        day = recorded("time", "2025-03-30 00:30", "2025-03-30 03:00")
        assert (day.epoch, times(day)) == (datetime(2025, 3, 30, tzinfo=UTC), [30, 180])


@pytest.mark.parametrize(
    ("now", "fields", "expected"),
    [
        (90, {"due": "09:00"}, (None, None, 60)),  # late, not tomorrow
        (0, {"due": "22:00"}, (None, None, 840)),
        (950, {"due": "00:10"}, (None, None, 970)),
        (970, {"time": "23:50"}, (950, None, None)),
        (480, {"opens": "08:00", "due": "17:00"}, (None, 0, 540)),
        (600, {"opens": "09:00", "due": "11:00"}, (None, 1500, 1620)),
        (-60, {"opens": "22:00", "due": "02:00"}, (None, 840, 1080)),
        (10, {"opens": "30m", "due": "2h"}, (None, 40, 130)),
        (10, {"time": "100", "due": "2h"}, (100, None, 220)),
        (10, {"due": "200"}, (None, None, 200)),
        (10, {"due": "2025-06-17"}, (None, None, 960)),
    ],
)
def test_times_of_an_order_on_a_live_day(now, fields, expected):
    timebase = Timebase(MORNING)
    timebase.now = lambda: now
    order = message_from({"x": 1, "y": 1, **fields}, Reading(timebase))
    assert (order.time, order.opens, order.due) == expected


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["08:45", "07:30"], [105, 30]),
        (["07:00", "20:00"], [0, 780]),
        (["07:30", "20:00", "07:00"], [30, 780, 0]),
        (["23:50", "00:10"], [50, 70]),
        (["00:10", "23:50"], [70, 50]),
        (["08:00", "16:00", "23:50", "00:10"], [0, 480, 950, 970]),
        (["12-31 23:50", "01-01 00:10"], [50, 70]),
        (["02-28 23:50", "03-01 00:10"], [50, 70]),
        (["02-28 23:50", "02-29 00:10"], [50, 70]),
        (["12/06/2025 23:50", "13/06/2025 00:10"], [50, 70]),
        (["2025-03-30T01:30+01:00", "2025-03-30T03:30+02:00"], [30, 90]),
        (["1750163400", "1750163460"], [30, 31]),
        (["0", "2000000000"], [0, 2e9]),
    ],
)
def test_a_recording_starts_in_the_hour_of_its_first_order(recorded, rows, expected):
    assert times(recorded("time", *rows)) == expected


def test_a_recording_with_doubtful_dates_is_refused_whole(recorded):
    rows = "06/07/2025 23:50", "07/07/2025 00:10"
    with pytest.raises(InputError, match=r"day.csv:2: .*--date-order"):
        recorded("time", *rows)
    assert times(recorded("time", *rows, date_order="dmy")) == [50, 70]


def test_a_date_may_have_its_own_column(recorded):
    day = recorded("date,time", "2025-06-17,08:30", "2025-06-18,08:00")
    assert times(day) == [30, 1440]


def test_windows_alone_start_the_day_at_midnight(recorded):
    (order,) = recorded("opens,due", "09:00,11:00").messages
    assert (order.time, order.opens, order.due) == (0, 540, 660)


def test_a_file_of_ticks_has_no_epoch(recorded):
    assert recorded("time,due", "5,2h").epoch is None


def test_spreadsheet_day_numbers_are_not_taken_for_ticks(recorded):
    with pytest.raises(InputError, match="day number"):
        recorded("time", "45825.32", "45825.4")
