"""The start event that follows from flags, a fleet line and described vehicles."""

import json
import pickle

import pytest

from dispatcher.fleet import NoFleet
from dispatcher.log import encode
from dispatcher.options import Options
from feeds.fields.times import Timebase
from feeds.messages import Fleet, NewDepot, NewOrder, NewVehicle
from instances.model import InputError, Place

VAN = NewVehicle(id="van", capacity={"kg": 800.0}, start=Place(6.0, 0.0))
NORTH = NewDepot(id="North", place=Place(0.0, 8.0))
PARCEL = NewOrder(place=Place(1.0, 1.0), pickup=Place(2.0, 2.0))
BREAD = NewOrder(place=Place(1.0, 1.0), kind="delivery")


def start(*messages, **options):
    event = Options(**options).start(Fleet(), Timebase(), geographic=False, messages=messages)
    return json.loads(encode([event]))


def test_a_described_fleet_has_no_other_vehicles_and_needs_no_capacity():
    first = start(NORTH, VAN, BREAD, fleet="fleet.csv")
    assert (first["depot"], first["vehicles"]) == ({"x": 0, "y": 8}, 0)
    assert not {"capacity", "has_depot"} & first.keys()
    assert start(NORTH, VAN)["vehicles"] == start(NORTH, VAN, fleet="f", capacity=5)["vehicles"]


def test_a_vehicle_in_a_feed_joins_those_of_the_flags():
    assert "vehicles" not in start(VAN, depot=(0, 0), capacity="kg=5")
    assert start(VAN, depot=(0, 0), vehicles=2)["vehicles"] == 2


def test_a_day_of_shipments_begins_where_its_first_vehicle_does():
    assert start(VAN, PARCEL).items() >= {"depot": {"x": 6, "y": 0}, "has_depot": False}.items()
    assert start(VAN, PARCEL, capacity="kg=5")["vehicles"] == 0


@pytest.mark.parametrize(
    ("messages", "missing"),
    [([PARCEL], ["depot", "capacity"]), ([NORTH], ["capacity"]), ([VAN, BREAD], ["depot"])],
)
def test_what_is_missing_is_named(messages, missing):
    with pytest.raises(NoFleet, match=f"give --{missing[0]}") as caught:
        start(*messages)
    assert pickle.loads(pickle.dumps(caught.value)).missing == missing


def test_the_new_settings_are_logged_only_where_they_are_used():
    plain = {"depot": (0, 0), "capacity": 5}
    assert start(**plain) == start(**plain, kind="PICKUP".lower(), loading="0m", wait_cost="0")
    settings = {"kind": "delivery", "loading": "1h", "wait_cost": 2, "orders_until": 0}
    first = start(depot=(0, 0), capacity="KG=800, m3=6.5", depart="forecast", **settings)
    expected = settings | {"loading": 60, "capacity": {"kg": 800, "m3": 6.5}, "depart": "forecast"}
    assert first.items() >= expected.items()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"capacity": "kg=800,kg=6"}, "each amount once"),
        ({"capacity": "kg=1,5"}, "each amount once"),
        ({"capacity": {"kg": 0}}, "capacity: 0 is not a positive number"),
        ({"capacity": {}}, "capacity: "),
        ({"kind": "parcel"}, "use pickup, delivery or shipment"),
        ({"loading": -1}, "loading: "),
        ({"wait_cost": "nan"}, "wait-cost: nan is out of range"),
        ({"orders_until": "noonish"}, "--orders-until: "),
        ({"fleet": "f.csv", "vehicles": 2}, "--fleet describes every vehicle"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_name(options, cause):
    with pytest.raises(InputError, match=cause):
        start(**{"depot": (0, 0), "capacity": 5, **options})
