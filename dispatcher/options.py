"""The choices that a user makes for a day, and the start event that follows from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import cast

from dispatcher.core import events as ev
from dispatcher.core.intake.admission import mixture
from dispatcher.core.metric import MatrixMetric, Metric
from dispatcher.core.planning.policies import parse_policy
from dispatcher.core.settings import check_solver, setting_value
from dispatcher.roads.address import check_url
from feeds.fields.times import Timebase, parse_duration
from feeds.messages import Fleet, NewOrder, Origin
from feeds.recording import Recording
from instances.model import InputError, Place, Rules

MOST_VEHICLES = 10_000
ROAD_SPEED = 30.0  # km/h, where a day on Earth states none
RADIUS = 500.0  # km


@dataclass(frozen=True, kw_only=True)
class Options:
    """Named as on the command line. None takes the file's value, or the default."""

    policy: str = "online"
    solver: str = "lns"
    parameters: Mapping[str, object] = field(default_factory=dict)
    depart: str = "now"
    promise: float | str | None = None
    unavailable: float = 0.0
    stability: float = 0.0
    seed: int = 0
    rules: str | None = None
    cutoff: float | None = None
    depot: tuple[float, float] | None = None  # x, y or lat, lon, as the orders have it
    capacity: float | None = None
    vehicles: int | tuple[str, ...] | None = None
    vehicle_speed: float | None = None
    closes: float | str | None = None
    service: float | str | None = None
    confirm: bool = False
    radius: float | None = None
    osrm: str | None = None

    def check(self) -> None:
        """Refuse what is wrong whatever the day is."""
        parse_policy(self.policy)
        check_solver(self.solver, self._parameters())
        for name in ("depart", "unavailable", "stability"):
            setting_value(name, str(getattr(self, name)))
        self._promise()
        self._service()
        _fleet_size(self.vehicles)
        if self.osrm is not None:
            check_url(self.osrm)
        if self.rules not in (None, "open", "workday"):
            raise InputError(f"rules: {self.rules!r} is not a rule set; use open or workday")
        if self.cutoff is not None and not 0 <= self.cutoff <= 1:
            raise InputError(f"cutoff: {self.cutoff:g} is out of range; use a share from 0 to 1")
        for name in ("capacity", "vehicle_speed", "radius"):
            value = getattr(self, name)
            if value is not None and not 1e-9 <= value <= 1e12:
                raise InputError(f"{name.replace('_', '-')}: {value:g} is not a positive number")
        if self.depot and not all(abs(value) <= 1e12 for value in self.depot):
            raise InputError(f"depot: {self.depot} is not a place; write X,Y or LAT,LON")

    def start(
        self,
        fleet: Fleet,
        timebase: Timebase,
        *,
        geographic: bool,
        name: str = "",
        rules: Rules = "workday",
        cutoff: float | None = None,
        tabled: bool = False,
        time: float = 0.0,
        live: ev.Sources | None = None,
    ) -> ev.Start:
        """The start event. `fleet`, `rules` and `cutoff` are the source's; options win."""
        self.check()
        depot = self._depot(geographic) or fleet.depot
        capacity = self.capacity or fleet.capacity
        if depot is None or capacity is None:
            missing = [
                flag
                for flag, value in (("--depot", depot), ("--capacity", capacity))
                if value is None
            ]
            raise InputError(
                f"{name or 'the feed'} does not state the fleet: give {' and '.join(missing)}, or"
                ' open it with a line such as {"type":"fleet","depot":{"x":0,"y":0},"capacity":100}'
            )
        if self.osrm and not depot.geographic:
            raise InputError("--osrm needs orders with lat and lon")
        rules = cast(Rules, self.rules or rules)
        closes = fleet.closes if self.closes is None else self._closes(timebase, time)
        cutoff = cutoff if self.cutoff is None else self.cutoff
        if rules == "open":
            for flag in ("closes", "cutoff", "service"):
                if getattr(self, flag) is not None:
                    raise InputError(
                        f"--{flag} does not count under open rules; add --rules workday"
                    )
            closes = cutoff = None
        if cutoff is not None and not (fleet.length or closes):
            raise InputError(
                "--cutoff is a share of the day, whose length is unknown; give --closes"
            )
        vehicles, names = _fleet_size(self.vehicles or fleet.names or fleet.vehicles)
        speed = self.vehicle_speed or fleet.speed
        straight = "haversine" if depot.geographic else "euclidean"
        return ev.Start(
            t=time,
            version=ev.VERSION,
            name=name,
            depot=ev.coordinates_of(depot),
            capacity=float(capacity),
            speed=(speed or ROAD_SPEED) / 60 if depot.geographic else float(speed or 1),
            metric="road" if self.osrm or tabled else straight,  # type: ignore[arg-type]
            policy=self.policy,
            solver=self.solver,
            parameters=self._parameters(),
            depart=cast(ev.Departure, self.depart),
            promise=self._promise(),
            stability=float(self.stability),
            rules=rules,
            unavailable=float(self.unavailable),
            seed=self.seed,
            vehicles=vehicles,
            names=names,
            closes=closes,
            length=fleet.length,
            cutoff=cutoff,
            service=self._service(),
            confirmed=self.confirm,
            radius=(self.radius or RADIUS) if depot.geographic else None,
            osrm=self.osrm,
            epoch=timebase.epoch.isoformat() if timebase.epoch else None,
            clock=timebase.epoch is not None and (timebase.used or depot.geographic),
            live=live,
        )

    def replay_start(self, recording: Recording) -> ev.Start:
        timebase = Timebase(recording.epoch)
        timebase.used = recording.epoch is not None
        orders = [message for message in recording.messages if isinstance(message, NewOrder)]
        place = recording.fleet.depot or (orders[0].place if orders else None)
        for order in orders:
            if place and (cause := mixture(order.place, place)):
                where = order.origin or Origin(recording.name)
                raise InputError(f"{where.source}:{where.line}: {cause}")
        return self.start(
            recording.fleet,
            timebase,
            geographic=place is not None and place.geographic,
            name=recording.name,
            rules=recording.rules,
            cutoff=recording.cutoff,
            tabled=recording.matrix is not None,
        )

    def _parameters(self) -> dict[str, str]:
        return {
            name: str(value).lower() if isinstance(value, bool) else str(value)
            for name, value in self.parameters.items()
        }

    def _promise(self) -> float | None:
        if self.promise is None:
            return None
        return cast(float | None, setting_value("promise", str(self.promise)))

    def _service(self) -> float:
        try:
            return 0.0 if self.service is None else parse_duration(str(self.service))
        except InputError as error:
            raise InputError(f"--service: {error}") from None

    def _depot(self, geographic: bool) -> Place | None:
        if self.depot is None:
            return None
        first, second = map(float, self.depot)
        if not geographic:
            return Place(first, second)
        if abs(first) > 90 or abs(second) > 180:
            raise InputError(f"--depot {first:g},{second:g} is not on Earth; write it as LAT,LON")
        return Place(second, first, geographic=True)

    def _closes(self, timebase: Timebase, start: float) -> float:
        try:
            closes = timebase.tick(str(self.closes), after=start)
        except InputError as error:
            raise InputError(f"--closes: {error}") from None
        if not start < closes < math.inf:
            raise InputError(f"--closes: {self.closes} is not after the start of the day")
        return closes


def metric_for(start: ev.Start, recording: Recording) -> Metric:
    if recording.matrix is None:
        return Metric(start.speed)
    return MatrixMetric(start.speed, recording.matrix, recording.nodes)


def epoch_of(start: ev.Start) -> datetime | None:
    return datetime.fromisoformat(start.epoch) if start.epoch else None


def _fleet_size(vehicles: int | tuple[str, ...] | None) -> tuple[int | None, tuple[str, ...]]:
    if vehicles is None:
        return None, ()
    names = () if isinstance(vehicles, int) else tuple(vehicles)
    count = vehicles if isinstance(vehicles, int) else len(names)
    if not 1 <= count <= MOST_VEHICLES:
        raise InputError(f"vehicles: {count} is out of range; use 1 to {MOST_VEHICLES:,}")
    if "" in names or len(set(names)) < len(names):
        raise InputError(f"vehicles: each needs a name of its own, not {','.join(names)!r}")
    return count, names
