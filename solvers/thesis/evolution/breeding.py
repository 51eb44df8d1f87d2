"""A generation of the evolutionary algorithm, compiled: mating, fitness and selection."""

from typing import NamedTuple

from solvers.compiling import inlined, kernel
from solvers.problem import Floats, Ints, Nodes
from solvers.thesis.evolution.operators import (
    CrossoverSpace,
    hgrex,
    invert,
    ordered_crossover,
    reinsert,
    swap,
)
from solvers.thesis.population.random_numbers import Stream, below, uniform
from solvers.thesis.population.routes import LEFT_OUT, Ends, Network, append, fits, reset, way_home


class Rates(NamedTuple):
    ox: float
    hgrex: float
    inversion: float
    reinsertion: float
    swap: float
    uniqueness: float
    tournament: int


class Genomes(NamedTuple):
    """A row for each individual: the parents, then as many offspring."""

    genes: Nodes
    cost: Floats
    fitness: Floats  # the cost, less the discount for uniqueness


class Workspace(NamedTuple):
    """One thread's working space."""

    space: CrossoverSpace
    ends: Ends
    routes: Ints  # of the individual decoded last, by position


@kernel
def breed(
    network: Network,
    rates: Rates,
    pool: Genomes,
    streams: Stream,
    work: Workspace,
    first: int,
    stop: int,
) -> None:
    size = len(streams)
    for member in range(first, stop):
        stream, child, changed = streams[member], pool.genes[size + member], False
        parent = _tournament(pool.fitness, 0, size, rates.tournament, stream)
        mate = pool.genes[_tournament(pool.fitness, 0, size, rates.tournament, stream)]
        _copy(pool.genes[parent], child)
        if uniform(stream) < rates.ox:
            ordered_crossover(child, mate, work.space, stream)
            changed = True
        if uniform(stream) < rates.hgrex:
            hgrex(child, mate, network.distance, work.space, stream)
            changed = True
        if uniform(stream) < rates.inversion:
            invert(child, stream)
            changed = True
        if uniform(stream) < rates.reinsertion:
            reinsert(child, stream)
            changed = True
        if uniform(stream) < rates.swap:
            swap(child, stream)
            changed = True
        pool.cost[size + member] = decode(network, child, work) if changed else pool.cost[parent]


@kernel
def decode(network: Network, genes: Nodes, work: Workspace) -> float:
    """Fill the vehicles one after another with the orders in this order; return the cost."""
    ends, fleet = work.ends, len(work.ends.node)
    routes = min(network.known + 1, fleet)  # the last is a spare vehicle, while there is one
    for route in range(routes):
        reset(network, ends, route)
    current, cost = 0, 0.0
    for position in range(len(genes)):
        order, route, tried = genes[position], current, 0
        while tried < routes and not fits(network, ends, route, order):
            route, tried = route + 1 if route + 1 < routes else 0, tried + 1
        if tried == routes:
            work.routes[position] = LEFT_OUT
            cost += network.penalty
            continue
        work.routes[position] = route
        cost += append(network, ends, route, order)
        if network.pinned[order] < 0:
            current = route
        if route == routes - 1 and routes < fleet:
            reset(network, ends, routes)
            routes += 1
    return cost + way_home(network, ends, routes)


@kernel
def select(
    rates: Rates,
    pool: Genomes,
    first: int,
    elite: Ints,
    after: Genomes,
    tally: Nodes,
    stream: Stream,
) -> float:
    """Make the elite, and winners of tournaments among rows from `first` on, the next parents.

    Returns their mean uniqueness.
    """
    rows = len(pool.cost)
    _rate(pool, first, rows, rates.uniqueness, tally)
    for member in range(rows // 2):
        if member < len(elite):
            winner = elite[member]
        else:
            winner = _tournament(pool.fitness, first, rows, rates.tournament, stream)
        _copy(pool.genes[winner], after.genes[member])
        after.cost[member] = pool.cost[winner]
    return _rate(after, 0, rows // 2, rates.uniqueness, tally)


@inlined
def _rate(pool: Genomes, first: int, stop: int, factor: float, tally: Nodes) -> float:
    """Set the fitness of these rows, and return their mean uniqueness.

    Uniqueness is the share of positions at which an individual differs from another, averaged
    over the others. A tally of each order at each position gives it without comparing pairs.
    """
    size, total = pool.genes.shape[1], 0.0
    for row in range(first, stop):
        for position in range(size):
            tally[position, pool.genes[row, position]] += 1
    for row in range(first, stop):
        alike = -size
        for position in range(size):
            alike += tally[position, pool.genes[row, position]]
        uniqueness = 1 - alike / (size * (stop - first - 1))
        pool.fitness[row] = (1 - factor * uniqueness) * pool.cost[row]
        total += uniqueness
    for position in range(size):
        for order in range(size + 1):
            tally[position, order] = 0
    return float(total / (stop - first))


@inlined
def _tournament(fitness: Floats, first: int, stop: int, entrants: int, stream: Stream) -> int:
    winner = first + below(stream, stop - first)
    for _ in range(entrants - 1):
        rival = first + below(stream, stop - first)
        winner = rival if fitness[rival] < fitness[winner] else winner
    return winner


@inlined
def _copy(source: Nodes, target: Nodes) -> None:
    for position in range(len(source)):
        target[position] = source[position]
