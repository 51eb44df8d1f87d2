"""The format of Kilby, Prosser and Shaw's dynamic benchmark days."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import cast

from instances.formats.lines import spell
from instances.formats.sections import Document, TableRow
from instances.model import InputError, Instance, Order, Place

CUTOFF = 0.5  # the share of the day after which the literature treats orders as yesterday's

_KNOWN = {
    *("VRPTEST", "NAME", "CAPACITIES", "SPEED", "EDGE_WEIGHT_TYPE"),
    *("NUM_DEPOTS", "NUM_CAPACITIES", "NUM_VISITS", "NUM_LOCATIONS", "NUM_VEHICLES"),
    *("DATA_SECTION", "DEPOTS", "DEPOT_LOCATION_SECTION", "DEPOT_TIME_WINDOW_SECTION"),
    *("DEMAND_SECTION", "LOCATION_COORD_SECTION", "VISIT_LOCATION_SECTION"),
    *("DURATION_SECTION", "TIME_AVAIL_SECTION", "TIME_WINDOW_SECTION"),
}
_FEATURES = {
    "MAX_TIME": "a limit on a route's duration",
    "EDGE_WEIGHT": "explicit distances in a Kilby file",
    "EDGE_WEIGHT_FORMAT": "explicit distances in a Kilby file",
    "OPTIONAL_VISIT": "leaving orders out",
    "ORDER": "pairing pickups with deliveries",
}
_ONLY_ONE = {
    "NUM_DEPOTS": "several depots are",
    "NUM_CAPACITIES": "several kinds of load are",
    "SPEED": "a speed set by the file, in place of --vehicle-speed, is",
}


def parse_kilby(text: str, source: str) -> Instance:
    file = Document(text, source)
    if not file.has_eof:
        raise file.cut_short()
    _refuse_unsupported(file)
    capacity = file.entry("CAPACITIES").capacity(file.number("CAPACITIES"))

    coordinates = file.section("LOCATION_COORD_SECTION")
    places = {
        n: Place(r.values[0], r.values[1])
        for n, r in coordinates.table("location", "x", "y").items()
    }
    if "NUM_LOCATIONS" in file.entries:
        file.expect_count("NUM_LOCATIONS", coordinates)

    depot, closes = _depot(file, places)
    return Instance(
        name=day_name(file.name() or Path(source).stem),
        depot=depot,
        capacity=capacity,
        orders=_orders(file, places, capacity),
        length=closes,
        closes=closes,
        rules="open",
        cutoff=CUTOFF,
        best_known=file.commented_number("best known objective"),
    )


def day_name(stem: str) -> str:
    """`c50` for `c50D`: the D only marks the dynamic version of a static instance."""
    return re.sub(r"(?<=[0-9a-z])_?D$", "", stem)


def _refuse_unsupported(file: Document) -> None:
    for key, feature in _ONLY_ONE.items():
        if key in file.entries and (value := file.number(key)) != 1:
            raise file.entries[key].error(
                f"{key} is {spell(value)}, but {feature} not supported; it must be 1"
            )
    file.refuse_others(_KNOWN, _FEATURES)
    file.word("EDGE_WEIGHT_TYPE", "EUC_2D", ["EUC_2D"])
    if (opening := file.sections.get("DATA_SECTION")) and opening.lines:
        raise opening.lines[0].error("a row before the name of its section, such as DEPOTS")


def _depot(file: Document, places: dict[int, Place]) -> tuple[Place, float]:
    section = file.section("DEPOTS")
    ids = section.table("depot")
    if len(ids) != 1:
        cause = "several depots are not supported" if ids else "it must list one"
        raise section.last.error(f"DEPOTS lists {len(ids)} depots; {cause}")
    [at] = file.section("DEPOT_LOCATION_SECTION").table_for(ids, "depot", "location").values()
    hours = file.section("DEPOT_TIME_WINDOW_SECTION")
    [window] = hours.table_for(ids, "depot", "opens", "closes").values()
    return _place(at, places), window.line.closing_time(*window.values)


def _orders(file: Document, places: dict[int, Place], capacity: float) -> tuple[Order, ...]:
    section = file.section("DEMAND_SECTION")
    demands = section.table("visit", "demand")
    file.expect_count("NUM_VISITS", section)
    _refuse_mixed_signs(demands.values())
    locations = file.section("VISIT_LOCATION_SECTION").table_for(demands, "visit", "location")
    services = file.section("DURATION_SECTION").table_for(demands, "visit", "duration")
    times = file.section("TIME_AVAIL_SECTION").table_for(demands, "visit", "time")
    windows: dict[int, tuple[float, float]] = {}
    if promised := file.sections.get("TIME_WINDOW_SECTION"):
        rows = promised.table_for(demands, "visit", "opens", "due")
        windows = {visit: row.line.window(*row.values) for visit, row in rows.items()}

    def order(visit: int) -> Order:
        demand, service, time = demands[visit], services[visit], times[visit]
        opens, due = windows.get(visit, (None, None))
        return Order(
            id=str(visit),
            place=_place(locations[visit], places),
            demand=demand.line.demand(abs(demand.values[0]), capacity),
            time=time.line.not_negative(time.values[0], "time"),
            service=service.line.not_negative(service.values[0], "duration"),
            opens=opens,
            due=due,
        )

    return tuple(map(order, demands))


def _refuse_mixed_signs(demands: Iterable[TableRow]) -> None:
    """The sign tells a delivery from a pickup. A day of only one kind needs no such thing."""
    signs = set()
    for line, [demand] in demands:
        if demand:
            signs.add(demand > 0)
        if len(signs) > 1:
            raise line.error(
                f"demand {spell(demand)} differs in sign from those above; "
                "pickups mixed with deliveries are not supported"
            )


def _place(row: TableRow, places: dict[int, Place]) -> Place:
    location = row.line.whole(row.values[0], "location")
    if location not in places:
        raise row.line.error(f"location {location} is not in LOCATION_COORD_SECTION")
    return places[location]


def write_kilby(instance: Instance, path: str | Path) -> None:
    Path(path).write_text(format_kilby(instance), encoding="utf-8", newline="\n")


def format_kilby(instance: Instance) -> str:
    """The day as a Kilby file. Ids that are not visit numbers are replaced by positions."""
    closes = instance.closes or instance.length
    if closes is None or instance.matrix is not None or instance.depot.geographic:
        raise InputError(
            f"{instance.name}: the Kilby format needs a day of stated length on a plane, "
            "without a distance matrix"
        )
    orders = instance.orders
    if instance.vehicles or any(order.kind not in (None, "pickup") for order in orders):
        raise InputError(f"{instance.name}: the Kilby format holds only pickups by equal vehicles")
    numbered = all(re.fullmatch(r"[1-9][0-9]{0,8}", order.id) for order in orders)
    visits = {int(o.id) if numbered else n: o for n, o in enumerate(orders, 1)}
    places = [instance.depot, *(order.place for order in orders)]
    sections: dict[str, list[tuple[float, ...]]] = {
        "DATA_SECTION": [],
        "DEPOTS": [(0,)],
        "DEMAND_SECTION": [(visit, -cast(float, order.demand)) for visit, order in visits.items()],
        "LOCATION_COORD_SECTION": [(n, place.x, place.y) for n, place in enumerate(places)],
        "DEPOT_LOCATION_SECTION": [(0, 0)],
        "VISIT_LOCATION_SECTION": [(visit, n) for n, visit in enumerate(visits, 1)],
        "DURATION_SECTION": [(visit, order.service) for visit, order in visits.items()],
        "DEPOT_TIME_WINDOW_SECTION": [(0, 0, closes)],
        "TIME_AVAIL_SECTION": [(visit, order.time) for visit, order in visits.items()],
    }
    if any(order.opens is not None or order.due is not None for order in orders):
        sections["TIME_WINDOW_SECTION"] = [
            (visit, order.opens or 0, closes if order.due is None else order.due)
            for visit, order in visits.items()
        ]

    lines = ["VRPTEST 1.0"]
    if instance.best_known is not None:
        lines.append(f"COMMENT: Best known objective: {spell(instance.best_known)}")
    lines += [
        f"NAME: {' '.join(instance.name.split())}",
        "NUM_DEPOTS: 1",
        "NUM_CAPACITIES: 1",
        f"NUM_VISITS: {len(orders)}",
        f"NUM_LOCATIONS: {len(places)}",
        f"NUM_VEHICLES: {len(orders)}",
        f"CAPACITIES: {spell(cast(float, instance.capacity))}",
    ]
    for name, rows in sections.items():
        lines += [name, *("  " + " ".join(map(spell, row)) for row in rows)]
    return "\n".join([*lines, "EOF", ""])
