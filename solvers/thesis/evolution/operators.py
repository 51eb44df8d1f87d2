"""Crossovers and mutations. Each turns a permutation of the orders into another, in place."""

from typing import NamedTuple

from solvers.compiling import inlined
from solvers.problem import Floats, Nodes
from solvers.thesis.population.random_numbers import Stream, below


class CrossoverSpace(NamedTuple):
    """Working space for a crossover, an entry for each order node."""

    after_own: Nodes
    after_mate: Nodes
    unused: Nodes
    slot: Nodes  # where an order is in `unused`


@inlined
def ordered_crossover(genes: Nodes, mate: Nodes, space: CrossoverSpace, stream: Stream) -> None:
    """Keep a stretch, and fill the rest from its end onward in the mate's order."""
    size = len(genes)
    first, last = _stretch(stream, size)
    missing, filling = space.slot, space.unused
    for position in range(size):
        missing[genes[position]] = position < first or position > last
    count = 0
    for step in range(size):
        order = mate[_wrap(last + 1 + step, size)]
        filling[count] = order
        count += missing[order]
    for step in range(count):
        genes[_wrap(last + 1 + step, size)] = filling[step]


@inlined
def hgrex(
    genes: Nodes, mate: Nodes, distance: Floats, space: CrossoverSpace, stream: Stream
) -> None:
    """Follow the shorter of the parents' legs to an unused order, or else a random leg."""
    size = len(genes)
    for position in range(size):
        space.after_own[genes[position]] = genes[_wrap(position + 1, size)]
        space.after_mate[mate[position]] = mate[_wrap(position + 1, size)]
        space.unused[position], space.slot[position + 1] = position + 1, position
    here = genes[below(stream, size)]
    for position in range(size):
        genes[position] = here
        left = size - 1 - position
        last, slot = space.unused[left], space.slot[here]
        space.unused[slot], space.slot[last] = last, slot
        space.slot[here] = size
        own, other = space.after_own[here], space.after_mate[here]
        if space.slot[own] < size:
            shorter = space.slot[other] < size and distance[here, other] < distance[here, own]
            here = other if shorter and position else own
        elif space.slot[other] < size:
            here = other
        else:
            here = space.unused[below(stream, left)]


@inlined
def invert(genes: Nodes, stream: Stream) -> None:
    first, last = _stretch(stream, len(genes))
    while first < last:
        genes[first], genes[last] = genes[last], genes[first]
        first, last = first + 1, last - 1


@inlined
def reinsert(genes: Nodes, stream: Stream) -> None:
    source, target = below(stream, len(genes)), below(stream, len(genes))
    order, step = genes[source], 1 if source < target else -1
    while source != target:
        genes[source] = genes[source + step]
        source += step
    genes[target] = order


@inlined
def swap(genes: Nodes, stream: Stream) -> None:
    first, last = _stretch(stream, len(genes))
    genes[first], genes[last] = genes[last], genes[first]


@inlined
def _stretch(stream: Stream, size: int) -> tuple[int, int]:
    one, other = below(stream, size), below(stream, size)
    return (one, other) if one < other else (other, one)


@inlined
def _wrap(position: int, size: int) -> int:
    return position - size if position >= size else position
