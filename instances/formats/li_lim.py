"""Li and Lim's files of shipments, and their table of stops, which VRPLIB has too."""

from collections.abc import Mapping
from itertools import dropwhile
from pathlib import Path

from instances.formats.fleet_instance import FleetInstance, vehicle_names
from instances.formats.lines import spell, split_lines
from instances.formats.sections import Section, TableRow
from instances.model import Order, Place, Vehicle

# A pickup names its delivery in the last column, and a delivery its pickup in the one before.
STOP_COLUMNS = ("demand", "opens", "due", "service time", "its pickup", "its delivery")


def parse_li_lim(text: str, source: str) -> FleetInstance:
    # A title may stand above the numbers, and an end mark below them.
    lines = list(dropwhile(lambda line: not line.text[0].isdigit(), split_lines(text, source)))
    head, *rows = lines[:-1] if lines[-1].text.upper() in ("-1", "EOF") else lines
    count, capacity, speed = head.numbers("vehicles", "capacity", "speed")
    if speed not in (0, 1):  # the published files have either, and their solutions use 1
        raise head.error(f"a speed of {spell(speed)} is not supported; use --vehicle-speed")
    table = Section("the table of stops", head, rows).table("node", "x", "y", *STOP_COLUMNS)
    if 0 not in table or len(table) < 2:
        raise lines[-1].error("the file needs the depot, node 0, and at least one shipment")
    places = {node: Place(row.values[0], row.values[1]) for node, row in table.items()}
    stops = {node: TableRow(row.line, row.values[2:]) for node, row in table.items()}
    closes = depot_closes(stops.pop(0))
    orders, pickups = shipments(stops, places, {n: n for n in stops}, head.capacity(capacity))
    return FleetInstance(
        name=Path(source).stem,
        depot=places[0],
        capacity=capacity,
        orders=orders,
        length=closes,
        closes=closes,
        fleet=tuple(Vehicle(id=name, reloads=False) for name in vehicle_names(head, count)),
        pickup_numbers=pickups,
    )


def depot_closes(row: TableRow) -> float:
    line, [demand, opens, closes, service, pickup, delivery] = row
    line.depot_zeros({"demand": demand, "service time": service, "partner": pickup or delivery})
    return line.closing_time(opens, closes)


def shipments(
    stops: Mapping[int, TableRow],
    places: Mapping[int, Place],
    numbers: Mapping[int, int],
    capacity: float,
) -> tuple[tuple[Order, ...], dict[str, int]]:
    """The orders, each named by the number of its delivery, and the numbers of their pickups."""
    partners = {node: _partner(node, stops) for node in stops}
    orders, pickups = [], {}
    for node, (line, [_, opens, due, service, pickup, _]) in stops.items():
        if not pickup:
            continue
        first, [demand, first_opens, first_due, first_service, _, _] = stops[partners[node]]
        line.window(opens, due)
        first.window(first_opens, first_due)
        order = Order(
            id=str(numbers[node]),
            place=places[node],
            demand=first.demand(demand, capacity),
            service=line.not_negative(service, "service time"),
            opens=opens,
            due=due,
            kind="shipment",
            pickup=places[partners[node]],
            pickup_opens=first_opens,
            pickup_due=first_due,
            pickup_service=first.not_negative(first_service, "service time"),
        )
        orders.append(order)
        pickups[order.id] = numbers[partners[node]]
    return tuple(orders), pickups


def _partner(node: int, stops: Mapping[int, TableRow]) -> int:
    """The other stop of a node's shipment, which must agree with it."""
    line, [demand, *_, pickup, delivery] = stops[node]
    if bool(pickup) == bool(delivery):
        raise line.error(f"node {node} must name either its pickup or its delivery")
    other = line.whole(pickup or delivery, "node")
    if other not in stops:
        raise line.error(
            f"node {node} is paired with node {other}, which the file lacks; it may be cut short"
        )
    other_line, [other_demand, *_, other_pickup, other_delivery] = stops[other]
    if (other_delivery if pickup else other_pickup) != node:
        raise line.error(
            f"node {node} is paired with node {other}, but line {other_line.row} does not say so"
        )
    if demand != -other_demand:
        raise line.error(
            f"the demand of {spell(demand)} is not the opposite of the {spell(other_demand)} "
            f"of node {other} on line {other_line.row}"
        )
    return other
