import pytest

from instances.generating.generator import generate
from instances.model import InputError

PLAIN = generate("uniform", rate=0.3, seed=2, service=3)


def larger(**settings):
    return generate("uniform", rate=0.3, seed=2, service=3, **settings)


def test_a_larger_day_keeps_the_places_times_and_demands_of_its_seed():
    day = larger(kind="mixed", window=60, vehicles=5, depots=2)
    assert [(o.place, o.time, o.demand) for o in day.orders] == [
        (o.place, o.time, o.demand) for o in PLAIN.orders
    ]
    assert all(order.time < order.opens == order.due - 60 for order in day.orders)
    assert larger(kind="pickup") == PLAIN


@pytest.mark.parametrize("kind", ["delivery", "shipment"])
def test_a_day_of_one_kind_has_nothing_else(kind):
    found = {(o.kind, bool(o.pickup), o.collect, o.priority) for o in larger(kind=kind).orders}
    assert found == {(kind, kind == "shipment", None, None)}


def test_a_mixed_day_has_every_kind_and_extra():
    day = larger(kind="mixed", vehicles=7, depots=3)
    assert {order.kind for order in day.orders} == {"pickup", "delivery", "shipment"}
    for field in ("collect", "priority", "needs", "depot"):
        assert 0 < sum(bool(getattr(order, field)) for order in day.orders) < len(day.orders) / 3
    assert len({vehicle.id for vehicle in day.vehicles}) == 7
    assert {vehicle.depot for vehicle in day.vehicles} == {depot.id for depot in day.depots}


@pytest.mark.parametrize(("vehicles", "capacity"), [(None, 50), (1, 50), (2, 10), (5, 1)])
def test_some_vehicle_can_take_each_order(vehicles, capacity):
    day = larger(kind="mixed", vehicles=vehicles, capacity=capacity)
    fleet = [(v.capacity, v.skills or ()) for v in day.vehicles] or [(capacity, ())]
    for order in day.orders:
        assert any(order.demand <= most and {*order.needs} <= {*skills} for most, skills in fleet)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kind": "parcel"}, "no kind 'parcel'; use pickup, delivery, shipment, mixed"),
        ({"window": 0}, "window is 0"),
        ({"vehicles": 0}, "vehicles is 0"),
        ({"depots": 2}, "2 depots need a fleet"),
    ],
)
def test_a_wrong_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        larger(**settings)
