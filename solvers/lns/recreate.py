"""Putting orders back, each at its cheapest place."""

import math

from solvers.lns.linked_routes import put_after, refund, retime, touch
from solvers.lns.random_numbers import uniform
from solvers.lns.ruin import list_neighbours
from solvers.lns.state import UNPLANNED, State, compiled
from solvers.problem import DEPOT

NEAR = 20  # an order is tried beside this many neighbours
BLINK = 0.01  # the chance of overlooking a place, so that repeated attempts differ
NOWHERE = 0


@compiled
def recreate(state: State) -> None:
    """Place the pending orders. Those that fit nowhere stay pending."""
    run = state.run[0]
    _sort_pending(state)
    waiting, run.pending = run.pending, 0
    for slot in range(waiting):
        order = state.pending[slot]
        list_neighbours(state, order)
        before = _cheapest_place(state, order)
        if before == NOWHERE:
            state.pending[run.pending] = order
            run.pending += 1
            continue
        index = state.links[before].route
        touch(state, index)
        put_after(state, order, before)
        run.in_use = max(run.in_use, index + 1)
        if run.timed:
            retime(state, state.routes[index].head, order, order)


@compiled
def _sort_pending(state: State) -> None:
    """At random, or largest, farthest, nearest or most urgent first."""
    run = state.run[0]
    rule = uniform(run) * (13 if run.timed else 11) if run.started else 8.0
    for count in range(run.pending):
        order = state.pending[count]
        if rule < 4:
            key = uniform(run)
        elif rule < 8:
            key = -state.orders[order].demand
        elif rule < 10:
            key = -state.distance[DEPOT, order]
        elif rule < 11:
            key = state.distance[DEPOT, order]
        else:
            key = state.orders[order].latest
        if state.orders[order].pinned >= 0:
            key = -math.inf  # it has no other route to go to
        slot = count
        while slot > 0 and state.keys[slot - 1] > key:
            state.keys[slot], state.pending[slot] = state.keys[slot - 1], state.pending[slot - 1]
            slot -= 1
        state.keys[slot], state.pending[slot] = key, order


@compiled
def _cheapest_place(state: State, order: int) -> int:
    """The link to put an order after: beside a neighbour, or at either end of a route.

    Every place is tried only if there is none beside a neighbour.
    """
    run, links = state.run[0], state.links
    demand, pinned = state.orders[order].demand, state.orders[order].pinned
    least, place = math.inf, NOWHERE
    if pinned < 0 and run.started:
        for slot in range(1, min(NEAR + 1, state.neighbours.shape[1])):
            other = state.neighbours[order, slot]
            index = links[other].route
            if index != UNPLANNED and state.routes[index].room >= demand:
                for before in (other, links[other].prev):
                    cost = _added_cost(state, order, before, least)
                    if cost < least and uniform(run) >= BLINK:
                        least, place = cost, before
    everywhere = place == NOWHERE
    for index in range(min(run.in_use + 1, len(state.routes))):
        route = state.routes[index]
        if route.room < demand or (pinned >= 0 and pinned != index):
            continue
        before = links[route.head].prev
        for _ in range(route.stops + 1 if everywhere else min(route.stops + 1, 2)):
            cost = _added_cost(state, order, before, least)
            if cost < least:
                least, place = cost, before
            before = links[before].next
    return place


@compiled
def _added_cost(state: State, stop: int, before: int, limit: float) -> float:
    """What a stop adds after link `before`; inf if it makes the route late. Constant time."""
    run, link, order = state.run[0], state.links[before], state.orders[stop]
    onward = state.distance[stop, link.ahead]
    cost: float = state.distance[link.here, stop] + onward - link.leg
    if run.stability and order.owner >= 0 and order.owner != link.route:
        cost += run.stability
    if run.credit:
        route = state.routes[link.route]
        home = state.links[state.links[route.head].prev].leg
        cost += refund(run, route.room) * home
        cost -= refund(run, route.room - order.demand) * (onward if link.ahead == DEPOT else home)
    if run.timed and cost < limit:
        starts = max(link.leaves + state.travel[link.here, stop], order.opens)
        arrives = starts + order.service + state.travel[stop, link.ahead]
        if starts > order.latest or arrives > state.links[link.next].deadline:
            return math.inf
    return cost
