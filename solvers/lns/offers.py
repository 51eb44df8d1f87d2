"""What an order would add at one place of a mixed route. The best place so far is the `spot`.

A quick estimate rules out most places, and is exact for the usual ones. The others are tried out.
"""

import math

from solvers.compiling import inlined, shared
from solvers.lns import records as rec
from solvers.lns.random_numbers import uniform
from solvers.lns.records import NO_DEPOT, NOWHERE, MixedArrays, Records
from solvers.lns.trips import splice, unsplice
from solvers.lns.walk import OVERTIME_WEIGHT, admits, holds_goods, refund, walk

BLINK = 0.01  # the chance of overlooking a place, so that repeated attempts differ
HARMLESS = 1e-9  # of added penalty; less is rounding


@inlined
def _take(spot: Records, cost: float, before: int, second: int, depot: int, harmful: bool) -> None:
    spot.cost, spot.before, spot.second = cost, before, second
    spot.depot, spot.harmful, spot.visit_follows = depot, harmful, False


@shared
def _try_out(
    state: MixedArrays, stop: int, before: int, second: int, depot: int, visit_follows: bool
) -> None:
    index, spot = state.links[before].route, state.spot[0]
    splice(state, stop, before, second, depot, visit_follows)
    cost, penalty, culprit = walk(state, index, False)
    unsplice(state, stop, depot)
    route = state.routes[index]
    harm = penalty - route.penalty
    harm = harm if abs(harm) > HARMLESS else 0.0
    added = cost - route.cost + state.run[0].strictness * harm
    if not route.stops:
        added -= route.fixed * (1.0 - state.run[0].fixed_share)
    if culprit == NOWHERE and added < spot.cost:
        _take(spot, added, before, second, depot, harm > 0)
        spot.visit_follows = visit_follows


@inlined
def _base_cost(state: MixedArrays, order: Records, index: int) -> float:
    """What having the order on this route costs, wherever it goes."""
    route = state.routes[index]
    cost: float = 0.0 if route.stops else route.fixed * state.run[0].fixed_share
    return cost + (0.0 if admits(order.owner, index) else state.run[0].stability)


@inlined
def _overlooks(state: MixedArrays) -> bool:
    """Only while there is some other place, so that no order is late or left out by chance."""
    run = state.run[0]
    return bool(run.started and state.spot[0].cost < math.inf and uniform(run) < BLINK)


@inlined
def _harm(state: MixedArrays, route: Records, own: float, pushed: float) -> float:
    """The least that an order's own weighted lateness, and making the rest late, can cost."""
    weight = OVERTIME_WEIGHT if min(route.ends_by, route.max_time) < math.inf else 1.0
    least: float = state.run[0].strictness * (max(own, 0.0) + weight * max(pushed, 0.0))
    return least


@inlined
def _has_room(state: MixedArrays, stop: int, before: int) -> bool:
    role = state.orders[stop].role
    for amount in range(state.amounts.shape[1]):
        goods, returns = (
            state.amounts[stop, amount, rec.GOODS],
            state.amounts[stop, amount, rec.RETURNS],
        )
        if role == rec.DELIVER and goods > max(0.0, state.rooms[before, amount, rec.SINCE_LOADING]):
            return False
        freed = goods if role == rec.DROP_CARGO else 0.0
        if returns > max(0.0, state.rooms[before, amount, rec.UNTIL_UNLOADING] + freed):
            return False
    return True


@inlined
def offer_stop(state: MixedArrays, stop: int, before: int) -> None:
    """An order of one stop, within the trip of the link `before`."""
    run, spot, order, link = state.run[0], state.spot[0], state.orders[stop], state.links[before]
    route = state.routes[link.route]
    there, onward = (
        state.distance_to[stop, link.here],
        link.onward * state.distance[stop, link.ahead],
    )
    added = there + onward - link.leg
    cost = route.rate * added + _base_cost(state, order, link.route)
    if run.credit:
        cost += _lost_refund(state, stop, before, onward)
    if cost >= spot.cost or route.length + added > route.max_distance:
        return
    if not _has_room(state, stop, before):
        return
    if order.role == rec.DELIVER and not holds_goods(state, link.trip, order):
        return
    cost += run.toll * (int(there > 0) + int(onward > 0) - int(link.leg > 0))
    exact = True
    if run.timed:
        leaves, pushed = link.leaves, 0.0
        if order.role == rec.DELIVER:
            visit = state.links[link.trip]
            loads = max(visit.starts, order.release)
            delay = loads + route.loading - visit.leaves
            pushed = max(loads - order.load_by, visit.starts + delay - visit.deadline)
            leaves = max(leaves, loads + route.loading + (link.busy - visit.busy))
            exact = delay <= 0 or not (run.wait_cost or route.counts_hours)
        drive = route.pace * state.travel_to[stop, link.here]
        starts = max(leaves + drive, order.opens)
        rest = order.service + link.onward * route.pace * state.travel[stop, link.ahead]
        pushed = max(pushed, starts + rest - link.reach_by)
        if route.counts_hours and exact:
            busy = link.busy + drive
            leave_by = min(link.leave_by, min(order.latest, link.reach_by - rest) - busy)
            ends = max(starts + rest + link.busy_ahead, link.ends_from)
            hours = max(busy + rest + link.busy_ahead, ends - leave_by)
            pushed = max(pushed, hours - max(route.max_time, route.hours))
        if starts > order.latest or pushed > 0:
            if not spot.lenient:
                return
            cost += _harm(state, route, order.weight * (starts - order.latest), pushed)
            exact = False
        if run.wait_cost:
            cost += run.wait_cost * (starts - run.now)
            exact = exact and link.next == route.head
        exact = exact and not route.rest_length
    if cost < spot.cost and not _overlooks(state):
        if exact:
            _take(spot, cost, before, before, NO_DEPOT, False)
        else:
            _try_out(state, stop, before, before, NO_DEPOT, False)


@inlined
def _lost_refund(state: MixedArrays, stop: int, before: int, onward: float) -> float:
    link = state.links[before]
    route = state.routes[link.route]
    last = state.links[state.links[route.head].prev]
    if link.trip != last.trip:
        return 0.0
    room = route.room - state.amounts[stop, 0, rec.RETURNS]
    had: float = refund(state, link.route, route.room) * last.leg
    return had - refund(state, link.route, room) * (onward if link.next == route.head else last.leg)


@inlined
def offer_trip(state: MixedArrays, stop: int, before: int, depot: int, visit_follows: bool) -> None:
    """An order with a new depot visit just before or after it."""
    run, spot, order, link = state.run[0], state.spot[0], state.orders[stop], state.links[before]
    route = state.routes[link.route]
    first = stop - (order.role == rec.DROP_SHIPMENT)
    a, b, c = (first, stop, depot) if visit_follows else (depot, first, stop)
    added = state.distance_to[a, link.here] + state.distance[a, b] + state.distance[b, c]
    added += link.onward * state.distance[c, link.ahead] - link.leg
    cost = route.rate * added + _base_cost(state, order, link.route)
    if run.credit:
        cost -= route.rate * run.credit * state.distance[stop, route.end]
    if cost >= spot.cost or route.length + added > route.max_distance:
        return
    if run.timed:
        time = link.leaves + route.pace * state.travel_to[a, link.here]
        if not visit_follows:
            if order.role == rec.DELIVER:
                time = max(time, order.release) + route.loading
            time += route.pace * state.travel[depot, first]
        # A first trip of its own does not wait for the goods of the one that is there now.
        time -= link.leaves - route.free if visit_follows and before == route.head else 0.0
        starts = max(time, order.opens)
        time = starts + order.service + route.pace * state.travel[stop, c]
        pushed = time + link.onward * route.pace * state.travel[c, link.ahead] - link.reach_by
        if (starts > order.latest or pushed > 0) and not spot.lenient:
            return
        cost += _harm(state, route, order.weight * (starts - order.latest), pushed)
        cost += run.wait_cost * (starts - run.now)
    if cost < spot.cost:
        _try_out(state, stop, before, before, depot, visit_follows)


@inlined
def _carries(state: MixedArrays, stop: int, link: int) -> bool:
    for amount in range(state.amounts.shape[1]):
        if state.amounts[stop, amount, rec.GOODS] > max(0.0, state.rooms[link, amount, rec.AFTER]):
            return False
    return True


@inlined
def offer_shipment(state: MixedArrays, drop: int, before: int) -> None:
    """A shipment that is collected after the link `before`, with each place for its drop."""
    run, spot, links = state.run[0], state.spot[0], state.links
    order, collection, link = state.orders[drop], state.orders[drop - 1], links[before]
    route, distance, travel = state.routes[link.route], state.distance, state.travel
    there = state.distance_to[drop - 1, link.here]
    detour = there + link.onward * distance[drop - 1, link.ahead] - link.leg
    base = _base_cost(state, order, link.route)
    if base + route.rate * detour >= spot.cost or not _carries(state, drop, before):
        return
    time = max(link.leaves + route.pace * state.travel_to[drop - 1, link.here], collection.opens)
    late = time - collection.latest if run.timed else 0.0
    if late > 0 and not spot.lenient:
        return
    here, second, time, pushed = drop - 1, before, time + collection.service, 0.0
    added = there  # up to `here`, if the link `second` had no leg
    while True:
        link = links[second]
        to_drop, onward = state.distance_to[drop, here], link.onward * distance[drop, link.ahead]
        total = added + to_drop + onward - link.leg
        cost = base + route.rate * total + run.toll * (int(there > 0) + int(to_drop > 0))
        cost += run.toll * (int(onward > 0) - int(link.leg > 0))
        if cost < spot.cost and route.length + total <= route.max_distance:
            exact, fits = True, _has_room(state, drop, second)
            if run.timed:
                starts = max(time + route.pace * state.travel_to[drop, here], order.opens)
                arrives = (
                    starts + order.service + link.onward * route.pace * travel[drop, link.ahead]
                )
                own = max(late, 0.0) + max(starts - order.latest, 0.0)
                harm = _harm(state, route, order.weight * own, max(pushed, arrives - link.reach_by))
                cost += harm + run.wait_cost * (starts - run.now)
                fits = fits and (harm == 0 or spot.lenient)
                exact = not (harm or run.wait_cost or route.rest_length or route.counts_hours)
            if fits and cost < spot.cost and not _overlooks(state):
                if exact:
                    _take(spot, cost, before, second, NO_DEPOT, False)
                else:
                    _try_out(state, drop, before, second, NO_DEPOT, False)
        if link.next == route.head or not _carries(state, drop, link.next):
            return
        second, added = link.next, detour
        link = links[second]
        if run.timed:
            time = max(time + route.pace * travel[here, link.here], link.opens)
            pushed = max(pushed, time - link.deadline)
            if (pushed > 0 or time > order.latest) and not spot.lenient:
                return
            time += link.service
        here = link.here
