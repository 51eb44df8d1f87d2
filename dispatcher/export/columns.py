"""The columns that all formats share, and how their times are written."""

from datetime import datetime
from typing import Literal

from dispatcher.core.events import Start
from dispatcher.export.rows import SheetRow
from dispatcher.wording import Units
from feeds.fields.times import UNDATED

Cell = str | float | datetime | None


class Columns:
    def __init__(self, start: Start) -> None:
        self._units, self._live = Units(start), start.live is not None
        self._geographic = start.depot.lat is not None
        self.names = [
            *("vehicle", "trip", "sequence", "order", "status"),
            *(("lat", "lon") if self._geographic else ("x", "y")),
            *("demand", "opens", "due", "departure", "arrival", "service_start"),
            *("lateness", "leg_distance"),
        ]
        # A file that gives no year or no date gets a stand-in, which is not to be shown.
        self.known: Literal["year", "date", "time"] = "year"
        epoch = self._units.moment(0)
        if epoch and not self._live and epoch.year in (UNDATED.year - 1, UNDATED.year):
            self.known = "time" if epoch.date() == UNDATED else "date"

    def cells(self, stop: SheetRow) -> list[Cell]:
        place = stop.place
        times = (stop.opens, stop.due, stop.departure, stop.arrival, stop.service_start)
        return [
            *(stop.vehicle, stop.trip, stop.sequence, stop.order, stop.status),
            *((place.y, place.x) if self._geographic else (place.x, place.y)),
            stop.demand,
            *map(self.time, times),
            None if stop.lateness is None else round(stop.lateness, 3),
            None if stop.distance is None else round(stop.distance, 4),
        ]

    def time(self, tick: float | None) -> Cell:
        if tick is None:
            return None
        moment = self._units.moment(tick)
        return moment.replace(microsecond=0) if moment else round(tick, 3)

    def written(self, moment: datetime, iso: bool = False) -> str:
        """As spreadsheets read it, or in ISO 8601 as far as the day has dates."""
        if self.known == "time":
            days = (moment.date() - UNDATED).days
            return f"{moment:%H:%M:%S}" + (f" {days:+d}d" if days else "")
        if self.known == "date":
            return f"{moment.day} {moment:%b %H:%M:%S}"
        if iso and (self._live or moment.utcoffset()):  # a file without zones is read as UTC
            return moment.isoformat()
        return moment.replace(tzinfo=None).isoformat("T" if iso else " ")
