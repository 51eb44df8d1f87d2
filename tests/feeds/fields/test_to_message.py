import msgspec
import pytest
from hypothesis import given, strategies as st

from feeds import messages as m
from feeds.fields.columns import FIELDS, TYPES
from feeds.fields.to_message import message_from
from feeds.reading import Reading, parse_columns
from instances.model import InputError, Place
from tests.feeds.sources.reading import bare


def read(**fields):
    return message_from(fields, Reading())


def test_a_form_gives_strings_and_blanks():
    order = read(id=" 007 ", lat="43,8", lon="126.5", demand="", service="5m", due=" ")
    assert order == m.NewOrder(
        id="007", place=Place(126.5, 43.8, True), service=5, digest=order.digest
    )


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"type": "cancel", "id": 7}, m.Cancel(id="7")),
        ({"type": "Done", "order": "A", "time": 4}, m.Done(id="A", time=4)),
        ({"type": "unavailable", "vehicle": "v2"}, m.Withdraw(vehicle="v2")),
        ({"type": "available", "vehicle": "v2"}, m.Restore(vehicle="v2")),
        ({"type": "move", "id": "A", "vehicle": "v1"}, m.Move(id="A", vehicle="v1")),
        ({"type": "move", "id": "A", "vehicle": None}, m.Move(id="A")),
        ({"type": "send", "vehicle": "v1"}, m.Send(vehicle="v1")),
        ({"type": "replan"}, m.ReplanNow()),
        (
            {"type": "setting", "name": "promise", "value": 30},
            m.ChangeSetting(name="promise", value="30"),
        ),
        ({"type": "end"}, m.Finish()),
        ({"type": "fleet", "vehicles": ["Al", "Bo"]}, m.Fleet(vehicles=2, names=("Al", "Bo"))),
        (
            {"type": "fleet", "depot": {"x": 1, "y": 2}, "capacity": 9, "vehicles": 3, "speed": 2},
            m.Fleet(depot=Place(1, 2), capacity=9, vehicles=3, speed=2),
        ),
        (
            {"type": "fleet", "closes": "9h", "length": "8h", "pace": 5},
            m.Fleet(closes=540, length=480, pace=5),
        ),
    ],
)
def test_each_type_of_message(fields, expected):
    assert bare([read(**fields)]) == [expected]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"x": float("nan")}, "x is NaN"),
        ({"demand": "inf"}, "demand is infinite"),
        ({"demand": True}, "demand true is not a number"),
        ({"demand": "1_000"}, "is not a number"),
        ({"y": 1e300}, "beyond the limit"),
        ({"time": 10**400}, "beyond the limit"),
        ({"demand": -1}, "demand -1 is negative"),
        ({"service": -1}, "service -1 is negative"),
        ({"opens": 9, "due": 8}, "is before opens"),
        ({"opens": "14:00", "due": "13:00"}, "is before opens"),
        ({"time": 1e12, "due": "13:00"}, "beyond the calendar"),
        ({"lat": 3}, "not both"),
        ({"x": None, "y": None, "lat": 126.5, "lon": 43.8}, "swapped"),
        ({"x": None, "y": None, "lat": 3, "lon": 181}, "lon 181"),
        ({"y": None}, "y is missing"),
        ({"id": "\ud800"}, "surrogate"),
        ({"id": ["A"]}, "neither text nor a number"),
        ({"id": "A" * 201}, "longer than 200"),
        ({"type": "bad"}, "unknown type 'bad'"),
        ({"type": "cancel"}, "needs its id"),
        ({"type": "fleet", "capacity": 0}, "not above 0"),
        ({"type": "fleet", "vehicles": 2.5}, "whole number"),
        ({"type": "fleet", "vehicles": ["a", "a"]}, "each once"),
        ({"type": "fleet", "depot": [1, 2]}, "is not like"),
    ],
)
def test_bad_values_are_refused_with_their_cause(fields, cause):
    with pytest.raises(InputError, match=cause):
        read(**{"x": 1, "y": 2, **fields})


def test_the_digest_tells_a_repeat_from_a_change():
    first = read(id="A", x=1, y=2, due="90m")
    later = Reading()
    later.timebase.now = lambda: 50
    repeat = message_from({"Y": "2.0", "X": "1", "id": "A", "qty": "1", "due": "1h30m"}, later)
    assert repeat.due != first.due
    assert repeat.digest == first.digest
    assert read(id="A", x=1, y=2, due=90).digest != first.digest
    assert read(id="A", x=2, y=1, due="90m").digest != first.digest


def test_digests_stay_as_journals_hold_them():
    assert read(id="A", x=1, y=2, time="08:00", due="90m").digest == "56f5236098e7d357"


NAMES = sorted({name for fields in FIELDS.values() for name in fields})
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(st.characters(), max_size=8)
    | st.from_regex(r"[0-9:/.,T +-]{1,20}", fullmatch=True)
    | st.sampled_from([*TYPES, "23:50", "02-29 10:00", "9000-12-31 24:00", "1e12", "2h"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(NAMES), inner),
    max_leaves=3,
)


@given(st.dictionaries(st.sampled_from(NAMES), VALUES, max_size=3))
def test_any_values_give_a_storable_message_or_a_cause(fields):
    try:
        message = read(**{"x": 1, "y": 2, **fields})
    except InputError as error:
        assert str(error).encode()
    else:
        assert msgspec.json.decode(msgspec.json.encode(message), type=m.Message) == message


def test_column_options():
    assert parse_columns(["Demand = Kg=1", "type="]) == {"demand": "Kg=1", "type": ""}
    for wrong in ("weight=kg", "demand"):
        with pytest.raises(InputError, match=r"one of .*lat, lon.*demand"):
            parse_columns([wrong])
    with pytest.raises(InputError, match="two fields"):
        parse_columns(["x=a", "y=a"])


@pytest.mark.parametrize("name", ["klingon", "base64"])
def test_an_unknown_encoding_is_refused(name):
    with pytest.raises(InputError, match="unknown encoding"):
        Reading(encoding=name)
