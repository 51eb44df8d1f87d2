import pytest

from instances.lookup import load_instance
from instances.model import Order, Place
from tests.instances.days import PAIRS, edited, refusal


def test_two_rows_are_one_shipment_named_after_its_delivery():
    day = load_instance(PAIRS)
    assert day.orders[0] == Order(
        id="1",
        place=Place(0, 20),
        demand=4,
        opens=30,
        due=200,
        service=2,
        kind="shipment",
        pickup=Place(0, 10),
        pickup_opens=15,
        pickup_due=50,
        pickup_service=3,
    )
    assert day.pickup_numbers == {"1": 4, "5": 2, "6": 3}
    assert (day.depot, day.capacity, day.closes, day.rounding) == (Place(0, 0), 10, 500, "none")
    assert [vehicle.reloads for vehicle in day.fleet] == [False, False]
    assert day.vehicles == ()


@pytest.mark.parametrize(
    "edit", [("2\t10\t1", "2\t10\t0"), ("0\t3\t0\n", "0\t3\t0\n-1\n")], ids=["speed 0", "end mark"]
)
def test_what_other_copies_of_the_set_have_is_read(tmp_path, edit):
    assert load_instance(edited(tmp_path, PAIRS, *edit)) == load_instance(PAIRS)


def test_the_same_shipments_are_read_from_vrplib(tmp_path):
    places, stops = [], []
    for row in PAIRS.read_text().splitlines()[1:]:
        node, x, y, *figures, pickup, delivery = row.split()
        partners = [str(int(n) and int(n) + 1) for n in (pickup, delivery)]
        places.append(f"{int(node) + 1} {x} {y}")
        stops.append(" ".join([str(int(node) + 1), *figures, *partners]))
    header = "TYPE: PDPTW\nDIMENSION: 7\nVEHICLES: 2\nCAPACITY: 10\nEDGE_WEIGHT_TYPE: EUC_2D"
    lines = [header, "NODE_COORD_SECTION", *places, "PICKUP_AND_DELIVERY_SECTION", *stops]
    (path := tmp_path / "pairs.vrp").write_text("\n".join([*lines, "DEPOT_SECTION", "1", "EOF"]))
    day, original = load_instance(path), load_instance(PAIRS)
    assert (day.orders, day.pickup_numbers) == (original.orders, original.pickup_numbers)
    assert (day.closes, day.rounding, len(day.fleet)) == (500, "none", 2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2\t10\t1", "2\t10\t3", "1: a speed of 3 is not supported"),
        ("2\t10\t1", "0\t10\t1", "1: 0 vehicles are out of range"),
        ("2\t10\t1", "2\t5\t1", "4: demand 7 exceeds the capacity of 5"),
        ("2\t4\t0", "2\t0\t0", "3: node 1 must name either its pickup or its delivery"),
        ("2\t4\t0", "2\t9\t0", "3: node 1 is paired with node 9, which the file lacks"),
        ("2\t4\t0", "2\t2\t0", "3: node 1 is paired with node 2, but line 4 does not say so"),
        ("-4\t30", "-3\t30", "3: the demand of -3 is not the opposite of the 4 of node 4"),
        ("15\t50", "55\t50", "6: the window ends at 50, before it opens at 55"),
        ("5\t40\t0", "five\t40\t0", "7: node is 'five', not a finite number"),
    ],
)
def test_a_fault_is_refused_with_its_line(tmp_path, old, new, message):
    assert refusal(edited(tmp_path, PAIRS, old, new)).startswith(message)
