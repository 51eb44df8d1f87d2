"""The best place for one order in the plans as they stand.

Moves, quotes and orders that cannot wait for a solver all ask here. It runs on the event loop, so
it compiles nothing, and schedules only the likely places on the likely vehicles.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from types import MappingProxyType
from typing import NamedTuple

from dispatcher.core.metric import Metric
from dispatcher.core.planning.positions import Gaps, lateness_weight
from dispatcher.core.state import BREAK, LATE_TOLERANCE, OrderState, State, Stop, VehicleState
from dispatcher.core.state.amounts import amount_text
from dispatcher.core.stops import AT_ORDERS, Stops, tidy, without
from dispatcher.core.timetable import Timetable, free_at, room
from solvers.routes import OVERLOAD, excess

# Work is counted in stops scheduled, and not by the clock, so that a replay repeats itself.
STOPS_A_VEHICLE = 150  # spent on one vehicle's suggestions, once one of them has held
MOST_TRIED = 6  # suggestions scheduled for one vehicle
STOPS_AN_ORDER = 600  # spent on further vehicles, once one can take the order
VEHICLE_IN_STOPS = 25  # what looking at a vehicle costs beside its stops
ENOUGH_VEHICLES = 5  # that can take the order, if the best of them makes nothing late
HASTE = 1e6  # the cost of a tick, where the order is wanted as soon as can be


class Price(NamedTuple):
    """Of a plan, or what a change adds to it. It compares in the order of a plan's aims."""

    lateness: float = 0.0  # in ticks, weighted by priority
    overtime: float = 0.0
    missed_breaks: int = 0
    cost: float = 0.0

    def above(self, other: "Price") -> "Price":
        """Rounded, so that the noise of sums in an earlier aim does not overrule a later one."""
        return Price(
            round(self.lateness - other.lateness, 4),
            round(self.overtime - other.overtime, 4),
            self.missed_breaks - other.missed_breaks,
            round(self.cost - other.cost, 8),
        )

    @property
    def harmless(self) -> bool:
        return max(self.lateness, self.overtime, self.missed_breaks) <= 0


class Placement(NamedTuple):
    vehicle: str
    stops: Stops  # its whole plan, with the order
    price: Price  # added
    distance: float  # added
    eta: float  # when service starts at the order's own place
    late: tuple[str, ...]  # the orders that become late, which may include this one


def price_of(state: State, vehicle: VehicleState, table: Timetable) -> Price:
    times, lateness, waits = table.schedule, 0.0, 0.0
    for order, call, starts in zip(table.orders, times.calls, times.starts, strict=True):
        if order and starts > call.due + LATE_TOLERANCE:
            lateness += lateness_weight(order) * (starts - call.due)
        if order and call.kind == "order":
            waits += starts - order.placed
    cost = vehicle.distance_cost * table.distance + state.settings.wait_cost * waits
    if table.stops and not vehicle.used:
        cost += vehicle.record.fixed_cost or 0.0
    return Price(lateness, times.overtime, int(times.missed_break), cost)


def best_place(
    state: State,
    metric: Metric,
    now: float,
    vehicle: VehicleState,
    stops: Sequence[Stop],
    order: OrderState,
    new_trips: bool = True,
    soonest: bool = False,
) -> Placement | str:
    """The best way to add the order to these stops, or else why there is none, in words that
    follow the vehicle's name. A pin on the order is the caller's to honour or overrule.

    With `soonest`, serving the order early counts for more than any cost.
    """
    if refusal := _refusal(state, vehicle, order):
        return refusal
    stops = tidy(state, vehicle, without(stops, order.id))
    before = Timetable(state, metric, vehicle, now, stops)
    price = price_of(state, vehicle, before)
    new_trips = new_trips and vehicle.record.reloads is not False
    haste = HASTE if soonest else 0.0

    def priced(table: Timetable) -> Price:
        added = price_of(state, vehicle, table).above(price)
        return added._replace(cost=added.cost + haste * _eta(table, order)) if haste else added

    suggestions = Gaps(state, metric, vehicle, before, haste).suggestions(order, new_trips)
    options = dict.fromkeys(suggestions[: MOST_TRIED - 1] + suggestions[-1:])
    best: tuple[Price, Timetable] | None = None
    fault = None
    for tried, suggestion in enumerate(options):
        if best and tried * (len(stops) + VEHICLE_IN_STOPS) > STOPS_A_VEHICLE:
            break
        if best and best[0].harmless and suggestion.estimate[:2] > (0, 0):
            break
        table = Timetable(state, metric, vehicle, now, suggestion.applied_to(stops), [order])
        if table.schedule.breach:
            fault = fault or table.fault
            continue
        added = priced(table)
        if vehicle.rest and not (added.harmless and not table.schedule.missed_break):
            for other in _with_break(state, metric, now, vehicle, table.stops, order):
                if (its := priced(other)) < added:
                    added, table = its, other
        if best is None or added < best[0]:
            best = added, table
        if not tried and added.harmless and not state.settings.wait_cost:
            break  # only times are estimated, so no later suggestion is cheaper
    if best is None:
        return fault or _no_room(state, vehicle, stops, order)
    added, table = best
    were_late = before.late_orders
    return Placement(
        vehicle.id,
        tuple(table.stops),
        added,
        table.distance - before.distance,
        _eta(table, order),
        tuple(name for name in table.late_orders if name not in were_late),
    )


def best_places(
    state: State,
    metric: Metric,
    now: float,
    order: OrderState,
    plans: Mapping[str, Stops] = MappingProxyType({}),
    most: int = 1,
    soonest: bool = False,
) -> list[Placement]:
    """The best place on each of the best vehicles, best first. `plans` stand in for theirs."""
    # A fresh van of an unlimited, equal fleet can do all that a second trip could.
    new_trips = state.finite or not state.plain or order.pinned is not None
    found: list[Placement] = []
    spent = 0
    for vehicle, stops in _likely_vehicles(state, now, order, plans):
        if len(found) >= most and spent > STOPS_AN_ORDER:
            break
        if len(found) >= max(most, ENOUGH_VEHICLES) and any(p.price.harmless for p in found):
            break
        if not new_trips and order.demand > _room_left(state, vehicle, stops, order) + OVERLOAD:
            continue
        spent += len(stops) + VEHICLE_IN_STOPS
        place = best_place(state, metric, now, vehicle, stops, order, new_trips, soonest)
        if isinstance(place, Placement):
            moved = state.settings.stability * (order.vehicle not in (None, vehicle.id))
            found.append(place._replace(price=place.price._replace(cost=place.price.cost + moved)))
    return sorted(found, key=lambda place: place.price)[:most]


def why_unplanned(state: State, metric: Metric, now: float, order: OrderState) -> str:
    """Why no vehicle takes the order. The words stay the same for as long as the cause does."""
    if name := order.tied_to or order.pinned:
        vehicle = state.vehicle_or_new(name)
        cause = _refusal(state, vehicle, order)
        cause = cause or ("has no room" if _in_range(state, metric, now, vehicle, order) else None)
        tie = "is on" if order.tied_to else "is pinned to"
        return f"it {tie} vehicle {name!r}, which {cause or 'has too little range left'}"
    fleet = [vehicle for vehicle, _ in _fleet(state, {})]
    if not fleet:
        return "no vehicle is in service"
    skilled = [vehicle for vehicle in fleet if not vehicle.lacks(order)]
    if not skilled:
        needs = order.record.needs
        had = {skill for vehicle in fleet for skill in vehicle.record.skills or ()}
        wanted = [skill for skill in needs if skill not in had][:1] or needs
        others = any(not vehicle.lacks(order) for vehicle in state.vehicles.values())
        skills = f"skill{'s' * (len(wanted) > 1)} {' and '.join(map(repr, wanted))}"
        return f"no vehicle {'in service ' * others}has the {skills}"
    which = "no vehicle" if len(skilled) == len(fleet) else "no vehicle with the skills for it"
    large = [vehicle for vehicle in skilled if not _too_small(state, vehicle, order)]
    if not large:
        size = tuple(map(max, order.goods, order.returns or order.goods))
        return f"{which} can carry {amount_text(size, state.amounts)}"
    if not any(_in_range(state, metric, now, vehicle, order) for vehicle in large):
        which = "no vehicle" if len(large) == len(fleet) else "no vehicle that could take it"
        return f"{which} has the range for it"
    if not state.plain and all(vehicle.range_left < math.inf for vehicle in large):
        return "no vehicle has room or range left beside its other orders"
    return "no vehicle has room"


def _eta(table: Timetable, order: OrderState) -> float:
    return table.schedule.starts[table.stops.index(Stop("order", order.id))]


def _refusal(state: State, vehicle: VehicleState, order: OrderState) -> str | None:
    """What rules the vehicle out, whatever its stops."""
    if not vehicle.available:
        return "is stranded" if vehicle.stranded else "is unavailable"
    if vehicle.off:
        return "has ended its day"
    if order.tied_to not in (None, vehicle.id):
        return f"cannot have order {order.id!r}, which is with {order.tied_to!r}"
    if not order.stops_left:
        return f"has left for order {order.id!r} already"
    if skill := vehicle.lacks(order):
        return f"lacks the skill {skill!r}"
    return _too_small(state, vehicle, order)


def _too_small(state: State, vehicle: VehicleState, order: OrderState) -> str | None:
    for load in (() if order.carrier else order.goods, order.returns):
        if (amount := excess(load, vehicle.capacity)) is not None:
            unit = f" {state.amounts[amount]}".rstrip()
            return f"has room for {vehicle.capacity[amount]:g}{unit}, not {load[amount]:g}{unit}"
    return None


def _room_left(state: State, vehicle: VehicleState, stops: Stops, order: OrderState) -> float:
    """On a plain day, beside the other orders of one trip."""
    others = (name for kind, name in stops if kind == "order" and name != order.id)
    return room(state, vehicle) - sum([state.orders[name].demand for name in others])


def _no_room(state: State, vehicle: VehicleState, stops: Stops, order: OrderState) -> str:
    if not state.plain:
        return "has no room for it, and cannot make another trip"
    return (
        f"has room for {max(0, _room_left(state, vehicle, stops, order)):g}, not {order.demand:g}"
    )


def _in_range(
    state: State, metric: Metric, now: float, vehicle: VehicleState, order: OrderState
) -> bool:
    """Whether its range would do if it had nothing else to serve."""
    if vehicle.range_left == math.inf:
        return True
    depots = [order.source] if order.source else state.depot_sites
    loadings = [(Stop("depot", depot.id),) for depot in depots] if order.to_load else [()]
    tables = (
        Timetable(state, metric, vehicle, now, (*loading, *order.stops_left), [order])
        for loading in loadings
    )
    return any(table.distance <= vehicle.range_left for table in tables)


def _with_break(
    state: State,
    metric: Metric,
    now: float,
    vehicle: VehicleState,
    stops: Sequence[Stop],
    order: OrderState,
) -> Iterator[Timetable]:
    """The stops with the break around the opening of its window, and as late as it may be."""
    stops = [stop for stop in stops if stop != BREAK]
    table = Timetable(state, metric, vehicle, now, stops, [order])
    rest, times = table.outset.rest, table.schedule
    if rest is None or not times.missed_break:
        yield table
        return
    leaves = [table.outset.free]
    leaves += [
        starts + call.service for starts, call in zip(times.starts, times.calls, strict=True)
    ]
    opening, last = bisect_left(leaves, rest.opens), bisect_right(leaves, rest.due) - 1
    for gap in dict.fromkeys((opening, last, opening - 1)):
        if 0 <= gap <= last:
            with_it = (*stops[:gap], BREAK, *stops[gap:])
            yield Timetable(state, metric, vehicle, now, with_it, [order])


def _fleet(state: State, plans: Mapping[str, Stops]) -> Iterator[tuple[VehicleState, Stops]]:
    """The vehicles in service with their stops. Of those that stand idle and alike, the first."""
    for name in dict.fromkeys(chain(state.working, plans)):
        vehicle = state.vehicle_or_new(name)
        if vehicle.available and not vehicle.off:
            yield vehicle, plans.get(name, vehicle.plan)
    seen = set()
    for name in state.idle():
        if name in plans:
            continue
        vehicle = state.vehicle_or_new(name)
        likeness = name if vehicle.described or vehicle.free > state.now else vehicle.site
        if likeness not in seen:
            seen.add(likeness)
            yield vehicle, ()
        if name not in state.vehicles:
            return


def _likely_vehicles(
    state: State, now: float, order: OrderState, plans: Mapping[str, Stops]
) -> list[tuple[VehicleState, Stops]]:
    """Those that can be there in time come first, by how near they pass. The likeliest one that
    has nothing planned leads, since it is the most likely to have room and time."""
    if name := order.tied_to or order.pinned:
        vehicle = state.vehicle_or_new(name)
        return [(vehicle, plans.get(name, vehicle.plan))]
    ends = [order.point, *([order.source.point] if order.to_collect and order.source else [])]

    def unlikeliness(option: tuple[VehicleState, Stops]) -> tuple[bool, float]:
        vehicle, stops = option
        points = [state.orders[name].point for kind, name in stops if kind in AT_ORDERS]
        points.append(vehicle.site.point)
        away = sum(min([math.dist(point, end) for point in points]) for end in ends)
        fixed = 0.0 if stops or vehicle.used else vehicle.record.fixed_cost or 0.0
        free = free_at(vehicle, now)
        untimely = free > order.due or vehicle.shift_end < max(free, order.opens)
        return untimely, fixed + vehicle.distance_cost * away

    able = [option for option in _fleet(state, plans) if not _refusal(state, option[0], order)]
    able.sort(key=unlikeliness)
    idle = next((at for at, (vehicle, stops) in enumerate(able) if not (stops or vehicle.out)), 0)
    return able[idle : idle + 1] + able[:idle] + able[idle + 1 :]
