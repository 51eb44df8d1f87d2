"""A mixed route's loads, times and price: the compiled twin of `solvers.routes.schedule`.

It also finds the place for the vehicle's break, and keeps in each link what makes the next
insertion a quick test.
"""

import math

from solvers.compiling import inlined, shared
from solvers.lns import records as rec
from solvers.lns.records import NOWHERE, MixedArrays, Records

# Against a tick of lateness at the lowest priority; a missed break counts by its length.
OVERTIME_WEIGHT, BREAK_WEIGHT = 0.1, 0.002


@shared
def walk(state: MixedArrays, index: int, keep: bool) -> tuple[float, float, int]:
    """The route's cost, its penalty, and the first link that breaks a hard rule, if any.

    With `keep`, the route and its links are brought up to date; without, nothing changes.
    """
    route = state.routes[index]
    count, link = 0, route.head
    while count == 0 or link != route.head:
        state.path[count] = link
        count, link = count + 1, state.links[link].next
    culprit = _misplaced(state, index, count)
    room = 0.0
    for amount in range(state.vans.shape[1] - 1, -1, -1):
        room, overloads = _weigh(state, index, count, amount, keep)
        culprit = culprit or overloads
    length, cost, last_leg = _measure(state, index, count, keep)
    if count > 1 and length > route.max_distance:
        culprit = culprit or state.path[count - 1]
    run, penalty = state.run[0], 0.0
    if run.credit:
        cost -= refund(state, index, room) * last_leg
    if run.timed:
        waits, penalty = _time(state, index, count, keep)
        cost += (run.wait_cost + run.haste) * waits
    if keep:
        route.stops, route.room, route.length = count - 1, room, length
        route.cost, route.penalty = cost, penalty
    return cost, penalty, culprit


@inlined
def refund(state: MixedArrays, index: int, room: float) -> float:
    """What a vehicle with this much room is let off for each unit of its way home."""
    capacity = state.vans[index, 0, rec.CAPACITY]
    share: float = state.routes[index].rate * state.run[0].credit * room / capacity
    return share if capacity < math.inf else 0.0


@inlined
def admits(choice: int, other: int) -> bool:
    """Whether an order's depot or vehicle, which may be `ANY`, is this one."""
    return choice < 0 or choice == other


@inlined
def may_serve(state: MixedArrays, stop: int, index: int) -> bool:
    order = state.orders[stop]
    if not admits(order.pinned, index):
        return False
    return order.need == 0 or bool(state.skilled[order.need, state.routes[index].terms])


@inlined
def holds_goods(state: MixedArrays, trip: int, order: Records) -> bool:
    """Whether a delivery can be loaded at the link that begins a trip."""
    link = state.links[trip]
    route = state.routes[link.route]
    return (trip != route.head or route.at_depot) and admits(order.depot, link.here)


@inlined
def _misplaced(state: MixedArrays, index: int, count: int) -> int:
    run, route = state.run[0], state.routes[index]
    run.walks += 1
    trip = route.head
    for at in range(1, count):
        link: int = state.path[at]
        if link > run.size:
            trip = link
            if not (route.reloads or (route.may_visit and at == 1)):
                return link
            continue
        order = state.orders[link]
        order.seen = run.walks
        if not may_serve(state, link, index):
            return link
        if order.role == rec.DELIVER and not holds_goods(state, trip, order):
            return link
        if order.role == rec.DROP_SHIPMENT and state.orders[link - 1].seen != run.walks:
            return link
    return NOWHERE


@inlined
def _weigh(
    state: MixedArrays, index: int, count: int, amount: int, keep: bool
) -> tuple[float, int]:
    """The room at the end, and the first link that overloads this amount."""
    size, path, rooms = state.run[0].size, state.path, state.rooms
    picked, aboard = state.vans[index, amount, rec.PICKED], state.vans[index, amount, rec.ABOARD]
    capacity, room, least, culprit = state.vans[index, amount, rec.CAPACITY], 0.0, 0.0, NOWHERE
    for at in range(count):
        link, added = path[at], 0.0
        if link > size:
            picked, least, later = 0.0 if at else picked, math.inf, at + 1
            while later < count and path[later] <= size:
                if state.orders[path[later]].role == rec.DELIVER:
                    added += state.amounts[path[later], amount, rec.GOODS]
                later += 1
            aboard += added
        elif state.orders[link].role == rec.COLLECT:
            added = state.amounts[link, amount, rec.GOODS]
            aboard += added
        else:
            added = state.amounts[link, amount, rec.RETURNS]
            picked, aboard = picked + added, aboard - state.amounts[link, amount, rec.GOODS]
        room = capacity - (picked + aboard)
        if room < 0 and added > 0:
            culprit = culprit or link
        if keep:
            least = min(least, room)
            rooms[link, amount, rec.AFTER], rooms[link, amount, rec.SINCE_LOADING] = room, least
    least = math.inf
    for at in range(count - 1 if keep else -1, -1, -1):
        link = path[at]
        least = min(least, rooms[link, amount, rec.AFTER])
        rooms[link, amount, rec.UNTIL_UNLOADING] = least
        least = math.inf if link > size else least
    return room, culprit


@inlined
def _measure(state: MixedArrays, index: int, count: int, keep: bool) -> tuple[float, float, float]:
    """The length, the cost without waits, and the last leg."""
    run, route, links = state.run[0], state.routes[index], state.links
    length, leg, cost, trip, visits = 0.0, 0.0, route.fixed if count > 1 else 0.0, route.head, 0
    for at in range(count):
        stop = state.path[at]
        link, last = links[stop], at == count - 1
        ahead = route.end if last else links[state.path[at + 1]].here
        onward = 0.0 if last and route.open_ended else 1.0
        leg = onward * state.distance[link.here, ahead] if count > 1 or route.used else 0.0
        length, cost = length + leg, cost + run.toll * (leg > 0)
        if stop > run.size:
            trip, visits = stop, visits + (at > 0)
        elif run.stability and not admits(state.orders[stop].owner, index):
            cost += run.stability
        if keep:
            link.ahead, link.onward, link.leg, link.trip = ahead, onward, leg, trip
    if keep:
        route.visits = visits
    return length, cost + route.rate * length, leg


@inlined
def _loading(state: MixedArrays, index: int, count: int, at: int) -> tuple[float, float, float]:
    """The window and the service of the visit at this position."""
    opens, latest, service = 0.0, math.inf, 0.0
    while at + 1 < count and state.path[at + 1] <= state.run[0].size:
        at += 1
        order = state.orders[state.path[at]]
        if order.role == rec.DELIVER:
            opens, latest = max(opens, order.release), min(latest, order.load_by)
            service = state.routes[index].loading
    return opens, latest, service


@inlined
def _overtime(route: Records, ends: float, busy: float, leave_by: float) -> tuple[float, float]:
    """And the first departure, which is put off as far as that saves waiting."""
    left_at = route.left_at if route.used else min(leave_by, ends - busy)
    return max(0.0, ends - route.ends_by) + max(0.0, ends - left_at - route.max_time), left_at


@inlined
def _time(state: MixedArrays, index: int, count: int, keep: bool) -> tuple[float, float]:
    """The sum of the orders' waits, and the penalty.

    A second clock, `rested`, runs beside the first: the earliest at which the vehicle can be as
    far with its break behind it, and no stop later than it may be.
    """
    run, route = state.run[0], state.routes[index]
    time, here, busy, leave_by = route.free, state.links[route.head].here, 0.0, math.inf
    waits = penalty = ready = 0.0
    rested, rested_busy, rested_leave_by, rests_after = math.inf, 0.0, math.inf, rec.BEFORE_ALL
    if route.rest_length and time <= route.rest_due:
        rested = max(time, route.rest_opens) + route.rest_length
    for at in range(count):
        stop = state.path[at]
        link, weight = state.links[stop], 1.0
        if stop > run.size:
            opens, latest, service = _loading(state, index, count, at)
        else:
            order = state.orders[stop]
            opens, latest, service, weight = order.opens, order.latest, order.service, order.weight
        drive = route.pace * state.travel[here, link.here] if at else 0.0
        starts = max(time + drive, opens)
        if starts > latest:
            penalty, latest = penalty + weight * (run.late_step + starts - latest), starts
        if stop <= run.size and state.orders[stop].role != rec.COLLECT:
            waits += starts - run.now
        time, here = starts + service, link.here
        if at:
            leave_by, busy = min(leave_by, latest - (busy + drive)), busy + drive + service
        else:
            ready = time
        if keep:
            link.opens, link.service, link.starts, link.leaves = opens, service, starts, time
            link.deadline, link.busy, link.leave_by = latest, busy, leave_by
            state.links[link.prev].drive = drive
        if route.rest_length:
            rested = max(rested + drive, opens)
            rested = rested + service if rested <= latest else math.inf
            if at:
                rested_leave_by = min(rested_leave_by, latest - (rested_busy + drive))
                rested_busy += drive + service
            resumes = max(time, route.rest_opens) + route.rest_length
            if time <= route.rest_due and resumes < rested:
                rested, rests_after = resumes, stop
                rested_busy = busy + route.rest_length if at else 0.0
                rested_leave_by = min(leave_by, route.rest_due - busy) if at else math.inf
    stays = route.open_ended or (count == 1 and not route.used)
    drive = 0.0 if stays else route.pace * state.travel[here, route.end]
    ends = time + drive
    overtime, left_at = _overtime(route, ends, busy + drive, leave_by)
    if count == 1 and (stays or here == route.end):
        overtime, rests_after = 0.0, rec.NO_BREAK
    elif route.rest_length and ends > route.rest_due:
        leaves = left_at if route.used or route.counts_hours else ready
        if leaves >= route.rest_opens:
            rests_after = rec.NO_BREAK
        elif rested == math.inf or (
            _overtime(route, rested + drive, rested_busy + drive, rested_leave_by)[0] > overtime
        ):
            rests_after = rec.NO_BREAK
            penalty += BREAK_WEIGHT * route.rest_length
    else:
        rests_after = rec.NO_BREAK
    if overtime:
        penalty += OVERTIME_WEIGHT * (run.late_step + overtime)
    if keep:
        route.rests_after, route.hours = rests_after, ends - left_at
        state.links[state.path[count - 1]].drive = drive
        limit = min(route.ends_by, route.left_at + route.max_time if route.used else math.inf)
        _look_back(state, count, max(limit, ends) if count > 1 or not stays else limit)
    return waits, penalty


@inlined
def _look_back(state: MixedArrays, count: int, deadline: float) -> None:
    """Tell each link what the rest of the route allows."""
    busy, ends_from = 0.0, -math.inf
    for at in range(count - 1, -1, -1):
        link = state.links[state.path[at]]
        link.reach_by, link.busy_ahead, link.ends_from = deadline, busy, ends_from
        deadline = link.deadline = min(link.deadline, deadline - link.drive - link.service)
        busy += link.drive + link.service
        ends_from = max(ends_from, link.opens + busy)
