import pytest

from instances.lookup import load_instance
from instances.model import Depot, Place, Vehicle
from tests.instances.days import FLEET, MATRIX, TRIPS, edited, refusal


def test_each_vehicle_has_its_own_depot_capacity_costs_and_limits():
    day = load_instance(FLEET)
    assert day.depots == (Depot(id="D1", place=Place(0, 0)), Depot(id="D2", place=Place(100, 0)))
    assert day.vehicles[2] == Vehicle(
        id="v3",
        capacity=20,
        depot="D2",
        shift_end=800,
        max_time=200,
        fixed_cost=50,
        distance_cost=3,
    )
    assert [vehicle.reloads for vehicle in day.fleet] == [False] * 3
    assert (day.closes, day.rounding) == (900, "none")


def test_orders_are_numbered_after_the_depots_as_in_a_solution():
    assert [(o.id, o.demand) for o in load_instance(FLEET).orders] == [
        ("2", 7),
        ("3", 12),
        ("4", 4),
    ]


def test_a_customer_for_some_vehicles_needs_a_skill_that_just_those_have():
    day = load_instance(FLEET)
    assert [order.needs for order in day.orders] == [(), (), ("group-1",)]
    assert [vehicle.skills for vehicle in day.vehicles] == [None, ("group-1",), None]


def test_a_limit_may_be_stated_for_each_vehicle_in_any_order(tmp_path):
    section = "VEHICLES_MAX_DISTANCE_SECTION\n3 30\n1 10\n2 20\nCAPACITY_SECTION"
    day = load_instance(edited(tmp_path, FLEET, "CAPACITY_SECTION", section))
    assert [vehicle.max_distance for vehicle in day.vehicles] == [10, 20, 30]


def test_equal_vans_that_may_reload_are_no_limit_to_a_replay():
    day = load_instance(TRIPS)
    assert (day.vehicles, day.fleet) == ((), (Vehicle(id="v1", capacity=10, reloads=True),))


def test_without_a_list_of_depots_the_first_node_is_the_depot(tmp_path):
    assert load_instance(edited(tmp_path, TRIPS, "\nDEPOT_SECTION\n1", "")) == load_instance(TRIPS)


@pytest.mark.parametrize(
    ("original", "old", "new", "message"),
    [
        (FLEET, "VEHICLES : 3", "VEHICLES : 4", "28: CAPACITY_SECTION ends without a row for vehi"),
        (FLEET, "VEHICLES : 3", "VEHICLES : 99999", "4: 99999 vehicles are out of range"),
        (FLEET, "3 20", "3 11", "17: demand 12 exceeds the capacity of 11"),
        (FLEET, "1 10\n", "1 0\n", "26: the capacity is 0; it must be above 0"),
        (FLEET, "2 5\n", "2 -5\n", "31: fixed cost -5 is negative"),
        (FLEET, "3 2\n", "3 3\n", "40: VEHICLES_DEPOT_SECTION lists node 3, which is not a depot"),
        (FLEET, "3 2\n", "3 1 2\n", "40: expected 2 values (vehicle, depot)"),
        (
            FLEET,
            "3 4 5",
            "3 4",
            "44: VEHICLES_ALLOWED_CLIENTS_SECTION lets no vehicle serve node 5",
        ),
        (
            FLEET,
            "3 4 5",
            "3 4 6",
            "43: VEHICLES_ALLOWED_CLIENTS_SECTION lists node 6, which is not",
        ),
        (FLEET, "VEHICLES_DEPOT", "VEHICLES_RELOAD_DEPOT", "38: reloading at only some of the"),
        (FLEET, "VEHICLES_DEPOT_SECTION\n1 1\n2 1\n3 2\n", "", "43: DEPOT_SECTION lists 2 depots"),
        (FLEET, "MAX_DURATION", "MAX_RELOADS", "5: VEHICLES_MAX_RELOADS asks for a limit on the"),
        (FLEET, "FIXED_COST", "COLOUR", "29: VEHICLES_COLOUR_SECTION is not supported"),
        (FLEET, "2\nEOF", "1\nEOF", "47: node 1 is listed twice in DEPOT_SECTION"),
        (MATRIX, "1\n-1", "1\n2\n-1", "5: a matrix together with shipments or several depots"),
    ],
)
def test_a_fault_is_refused_with_its_line(tmp_path, original, old, new, message):
    assert refusal(edited(tmp_path, original, old, new)).startswith(message)
