"""Ants building plans and laying pheromone, compiled."""

from typing import NamedTuple

from solvers.compiling import inlined, kernel
from solvers.problem import Floats, Ints, Nodes
from solvers.thesis.population.random_numbers import Stream, uniform
from solvers.thesis.population.routes import LEFT_OUT, Ends, Network, append, fits, reset, way_home

_FAINTEST = 1e-200  # keeps every leg possible, and arithmetic clear of slow subnormal numbers
_PRECISION = 1e-6  # a sum that subtraction has shrunk by this factor is added up afresh


class Attraction(NamedTuple):
    pheromone: Floats
    appeal: Floats  # 1/distance to the power of β
    weight: Floats  # pheromone to the power of α, times appeal
    alpha: float
    q: float


class Trails(NamedTuple):
    """A row for each ant: the legs that it chose, in the order in which it chose them."""

    stop: Nodes
    before: Nodes
    route: Ints
    cost: Floats
    streams: Stream


class Ant(NamedTuple):
    """One thread's working space."""

    ends: Ends
    open: Nodes  # the orders still to plan come first
    pull: Floats  # for each route, the summed weight of the legs that can extend it
    stale_below: Floats


@kernel
def send_ants(
    network: Network,
    attraction: Attraction,
    trails: Trails,
    ant: Ant,
    first: int,
    stop: int,
    instant: bool,
) -> None:
    for member in range(first, stop):
        trails.cost[member] = _walk(network, attraction.weight, trails, ant, member)
        if instant:
            _lay_trail(attraction, trails, member)


@kernel
def evaporate(attraction: Attraction, rho: float) -> None:
    for here in range(len(attraction.pheromone)):
        for there in range(len(attraction.pheromone)):
            attraction.pheromone[here, there] = max(
                attraction.pheromone[here, there] * (1 - rho), _FAINTEST
            )
            _weigh(attraction, here, there)


@kernel
def lay(attraction: Attraction, trails: Trails, first: int, stop: int) -> None:
    for member in range(first, stop):
        _lay_trail(attraction, trails, member)


@kernel
def disagreement(trails: Trails, best: int, leader: Ints) -> float:
    """The share of all ants' legs that the best ant did not take."""
    ants, size = trails.stop.shape
    for step in range(size):
        leader[trails.stop[best, step]] = trails.before[best, step]
    differing = 0
    for member in range(ants):
        for step in range(size):
            differing += leader[trails.stop[member, step]] != trails.before[member, step]
    return float(differing / (ants * size))


@inlined
def _walk(network: Network, weight: Floats, trails: Trails, ant: Ant, member: int) -> float:
    """Build a plan leg by leg, drawing each from all legs that can extend any route.

    Drawing a route by its pull and then one of its legs gives the same odds as drawing among all
    legs at once, for the work of routes + orders instead of routes × orders.
    """
    size, stream = len(ant.open), trails.streams[member]
    for slot in range(size):
        ant.open[slot] = slot + 1
    left, routes, cost, total = size, 0, 0.0, 0.0
    offered = network.known + 1  # one spare vehicle competes, while the depot has any
    while left:
        while routes < min(offered, len(ant.pull)):
            reset(network, ant.ends, routes)
            total += _add_up(network, weight, ant, routes, left)
            routes += 1
        if total == 0:
            break
        route, mark = _draw_route(ant, routes, uniform(stream) * total)
        slot = _draw_leg(network, weight, ant, route, left, mark)
        order, step = ant.open[slot], size - left
        trails.stop[member, step] = order
        trails.before[member, step] = ant.ends.node[route]
        trails.route[member, step] = route
        cost += append(network, ant.ends, route, order)
        left -= 1
        ant.open[slot] = ant.open[left]
        offered += route == offered - 1
        total = 0.0
        for other in range(routes):
            if ant.pull[other] > 0:
                if other != route and fits(network, ant.ends, other, order):
                    ant.pull[other] -= weight[ant.ends.node[other], order]
                if other == route or ant.pull[other] <= ant.stale_below[other]:
                    _add_up(network, weight, ant, other, left)
                total += ant.pull[other]
    for slot in range(left):
        trails.stop[member, size - 1 - slot] = ant.open[slot]
        trails.before[member, size - 1 - slot] = ant.open[slot]
        trails.route[member, size - 1 - slot] = LEFT_OUT
    return cost + way_home(network, ant.ends, routes) + left * network.penalty


@inlined
def _leg_weight(network: Network, weight: Floats, ends: Ends, route: int, order: int) -> float:
    """The leg's weight, or 0 if the order does not fit."""
    value: float = weight[ends.node[route], order]
    if network.plain:
        return value if network.demand[order] <= ends.room[route] else 0.0
    return value if fits(network, ends, route, order) else 0.0


@inlined
def _add_up(network: Network, weight: Floats, ant: Ant, route: int, left: int) -> float:
    pull = 0.0
    for slot in range(left):
        pull += _leg_weight(network, weight, ant.ends, route, ant.open[slot])
    ant.pull[route], ant.stale_below[route] = pull, pull * _PRECISION
    return pull


@inlined
def _draw_route(ant: Ant, routes: int, mark: float) -> tuple[int, float]:
    """The route within whose pull the mark falls, and how far into it."""
    chosen = 0
    for route in range(routes):
        if ant.pull[route] > 0:
            chosen = route
            if mark < ant.pull[route]:
                break
            mark -= ant.pull[route]
    return chosen, mark


@inlined
def _draw_leg(
    network: Network, weight: Floats, ant: Ant, route: int, left: int, mark: float
) -> int:
    for slot in range(left):
        mark -= _leg_weight(network, weight, ant.ends, route, ant.open[slot])
        if mark < 0:
            return slot
    slot = left - 1  # rounding left the mark just past the last leg that fits
    while not fits(network, ant.ends, route, ant.open[slot]):
        slot -= 1
    return slot


@inlined
def _lay_trail(attraction: Attraction, trails: Trails, member: int) -> None:
    amount = attraction.q / max(trails.cost[member], 1e-9)
    for step in range(trails.stop.shape[1]):
        here, there = trails.before[member, step], trails.stop[member, step]
        attraction.pheromone[here, there] += amount
        _weigh(attraction, here, there)


@inlined
def _weigh(attraction: Attraction, here: int, there: int) -> None:
    strength = attraction.pheromone[here, there]
    if attraction.alpha != 1:
        strength = min(max(strength**attraction.alpha, _FAINTEST), 1 / _FAINTEST)
    attraction.weight[here, there] = strength * attraction.appeal[here, there]
