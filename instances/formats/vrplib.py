"""VRPLIB files: capacity, windows, service and release times, coordinates or a matrix."""

from pathlib import Path
from typing import Literal

from instances.formats.sections import Document
from instances.model import Instance, Order, Place

_TYPES = ("CVRP", "ACVRP", "VRP", "DVRP", "VRPTW", "CVRPTW", "DVRPTW", "VRPTWR", "MTVRPTWR")
_ROUNDING: dict[str, Literal["none", "nearest", "up", "down"]] = {
    "EUC_2D": "nearest",
    "CEIL_2D": "up",
    "FLOOR_2D": "down",
    "EXACT_2D": "none",
    "EXPLICIT": "none",
}
_KNOWN = {
    *("NAME", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "SERVICE_TIME"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "EDGE_WEIGHT_SECTION", "DEPOT_SECTION"),
    *("DEMAND_SECTION", "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION", "RELEASE_TIME_SECTION"),
    # With one depot, these say what holds anyway.
    *("VEHICLES_DEPOT_SECTION", "VEHICLES_RELOAD_DEPOT_SECTION"),
}
_FEATURES = {
    "DISTANCE": "a limit on a route's length",
    "VEHICLES_MAX_DISTANCE": "a limit on a route's length",
    "VEHICLES_MAX_DURATION": "a limit on a route's duration",
    "VEHICLES_MAX_RELOADS": "a limit on a vehicle's trips",
    "VEHICLES_ALLOWED_CLIENTS": "keeping vehicles from some customers",
    "VEHICLES_FIXED_COST": "a cost other than distance",
    "VEHICLES_UNIT_DISTANCE_COST": "a cost other than distance",
    "CAPACITY": "a fleet of unequal vehicles",
    "BACKHAUL": "mixing pickups with deliveries",
    "LINEHAUL": "mixing pickups with deliveries",
    "PICKUP_AND_DELIVERY": "pairing pickups with deliveries",
    "PRIZE": "leaving orders out",
    "MUTUALLY_EXCLUSIVE_GROUP": "leaving orders out",
    "FIXED_EDGES": "fixing legs in advance",
}


def parse_vrplib(text: str, source: str) -> Instance:
    """Orders are numbered from 1 without the depot, as in CVRPLIB's solution files."""
    file = Document(text, source)
    _refuse_cut_short(file)
    depot = _depot(file)
    file.refuse_others(_KNOWN, _FEATURES)
    kind = file.word("TYPE", "CVRP", _TYPES)
    file.entry("EDGE_WEIGHT_TYPE")
    weights = file.word("EDGE_WEIGHT_TYPE", "", _ROUNDING)
    file.word("NODE_COORD_TYPE", "", ["TWOD_COORDS", "NO_COORDS"])
    capacity = file.entry("CAPACITY").capacity(file.number("CAPACITY"))

    section = file.section("DEMAND_SECTION")
    demands = section.table("node", "demand")
    file.expect_count("DIMENSION", section)
    if depot not in demands:
        line = file.section("DEPOT_SECTION").lines[0]
        raise line.error(f"the depot, node {depot}, is not in DEMAND_SECTION")
    nodes = [depot, *sorted(demands.keys() - {depot})]
    demands[depot].line.depot_zeros({"demand": demands[depot].values[0]})

    matrix, places = None, _places(file, nodes, required=weights != "EXPLICIT")
    if weights == "EXPLICIT":
        from instances.formats.matrix import embed, read_matrix  # numpy is slow to import

        matrix = read_matrix(file, nodes)
        places = places or embed(matrix)
    elif unused := file.sections.get("EDGE_WEIGHT_SECTION"):
        raise unused.heading.error(f"a matrix needs EDGE_WEIGHT_TYPE: EXPLICIT, not {weights}")

    closes, windows = _windows(file, nodes, required="TW" in kind)
    services = _service_times(file, nodes)
    times = _ticks(file, "RELEASE_TIME_SECTION", "release time", nodes)
    orders = tuple(
        Order(
            id=str(number),
            place=places[number],
            demand=demands[node].line.demand(demands[node].values[0], capacity),
            time=times.get(node, 0.0),
            service=services.get(node, 0.0),
            opens=windows[node][0] if node in windows else None,
            due=windows[node][1] if node in windows else None,
        )
        for number, node in enumerate(nodes[1:], 1)
    )
    return Instance(
        name=file.name() or Path(source).stem,
        depot=places[0],
        capacity=capacity,
        orders=orders,
        length=closes,
        closes=closes,
        best_known=file.commented_number("(?:optimal|best) value"),
        matrix=matrix,
        rounding=_ROUNDING[weights],
    )


def _refuse_cut_short(file: Document) -> None:
    """EOF is optional where the -1 that closes the list of depots ends the file."""
    depots = file.sections.get("DEPOT_SECTION")
    if not (file.has_eof or (depots and depots.last == file.last and file.last.text == "-1")):
        raise file.cut_short()


def _depot(file: Document) -> int:
    section = file.section("DEPOT_SECTION")
    listed = [(line, word) for line in section.lines for word in line.text.split() if word != "-1"]
    if not listed:
        raise section.last.error("DEPOT_SECTION lists no depot")
    line, word = listed[-1]
    if len(listed) > 1:
        raise line.error(
            f"DEPOT_SECTION lists {len(listed)} nodes; several depots are not supported"
        )
    return line.whole(line.number(word, "the depot"), "the depot")


def _places(file: Document, nodes: list[int], *, required: bool) -> list[Place]:
    name = "NODE_COORD_SECTION"
    if not required and name not in file.sections:
        name = "DISPLAY_DATA_SECTION"
        if name not in file.sections:
            return []
    rows = file.section(name).table_for(nodes, "node", "x", "y")
    return [Place(rows[node].values[0], rows[node].values[1]) for node in nodes]


def _windows(
    file: Document, nodes: list[int], *, required: bool
) -> tuple[float | None, dict[int, tuple[float, float]]]:
    """The depot's closing time and the orders' windows."""
    if not required and "TIME_WINDOW_SECTION" not in file.sections:
        return None, {}
    rows = file.section("TIME_WINDOW_SECTION").table_for(nodes, "node", "opens", "due")
    line, hours = rows.pop(nodes[0])
    return line.closing_time(*hours), {n: row.line.window(*row.values) for n, row in rows.items()}


def _service_times(file: Document, nodes: list[int]) -> dict[int, float]:
    if "SERVICE_TIME" not in file.entries:
        return _ticks(file, "SERVICE_TIME_SECTION", "service time", nodes)
    line = file.entries["SERVICE_TIME"]
    if "SERVICE_TIME_SECTION" in file.sections:
        raise line.error("both SERVICE_TIME and a SERVICE_TIME_SECTION; keep one of them")
    return dict.fromkeys(nodes[1:], line.not_negative(file.number("SERVICE_TIME"), "SERVICE_TIME"))


def _ticks(file: Document, name: str, what: str, nodes: list[int]) -> dict[int, float]:
    """An optional section that gives each order one time."""
    if name not in file.sections:
        return {}
    rows = file.sections[name].table_for(nodes, "node", what)
    line, [at_depot] = rows.pop(nodes[0])
    line.depot_zeros({what: at_depot})
    return {node: row.line.not_negative(row.values[0], what) for node, row in rows.items()}
