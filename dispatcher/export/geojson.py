"""A day as GeoJSON (RFC 7946): the depot, a point for each order, and a line for each trip."""

import json
import math
from collections.abc import Iterator
from datetime import datetime
from itertools import groupby, pairwise
from typing import Any

from dispatcher.export.columns import Cell, Columns
from dispatcher.export.rows import SheetRow, Sheets
from instances.model import Place

Json = dict[str, Any]


def as_geojson(sheets: Sheets, columns: Columns, depot: Place, screen: bool = False) -> str:
    def written(cell: Cell) -> object:
        return columns.written(cell, iso=True) if isinstance(cell, datetime) else cell

    features = [_feature(_point(depot), {"kind": "depot"})]
    for vehicle, sheet in sheets.items():
        for stop in sheet:
            if stop.order is not None or vehicle is None:
                cells = dict(zip(columns.names, map(written, columns.cells(stop)), strict=True))
                features.append(_feature(_point(stop.place), {"kind": "stop", **cells}))
        if vehicle is not None:
            features += _trips(sheet, depot)
    lines = ",\n".join(json.dumps(feature, ensure_ascii=screen) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def _trips(sheet: list[SheetRow], depot: Place) -> Iterator[Json]:
    """A trip under way has two lines, the driven part and the planned one."""
    here = depot
    for (trip, driven), group in groupby(sheet, lambda stop: (stop.trip, stop.driven)):
        stops = list(group)
        yield _feature(
            _line([here, *(stop.place for stop in stops)]),
            {
                "kind": "trip",
                "vehicle": stops[0].vehicle,
                "trip": trip,
                "status": "driven" if driven else "planned",
                "stops": sum(stop.order is not None for stop in stops),
                "distance": round(sum(stop.distance or 0.0 for stop in stops), 4),
            },
        )
        here = stops[-1].place


def _feature(geometry: Json, properties: Json) -> Json:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _point(place: Place) -> Json:
    return {"type": "Point", "coordinates": [place.x, place.y]}


def _line(places: list[Place]) -> Json:
    """Cut where it crosses the antimeridian, or a map would draw it round the world."""
    parts = [[[places[0].x, places[0].y]]]
    for start, end in pairwise(places):
        if start.geographic and abs(end.x - start.x) > 180:
            edge = math.copysign(180.0, start.x)
            share = (edge - start.x) / (end.x + 2 * edge - start.x or 1.0)
            lat = start.y + share * (end.y - start.y)
            parts[-1].append([edge, lat])
            parts.append([[-edge, lat]])
        parts[-1].append([end.x, end.y])
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}
