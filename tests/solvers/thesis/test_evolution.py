import itertools
from statistics import fmean

import numpy as np
import pytest

from solvers.base import Search
from solvers.problem import RouteStart
from solvers.thesis.evolution import Evolution
from solvers.thesis.evolution.individuals import Individuals
from tests.solvers.problems import make_problem, random_problem

NO_OPERATORS = dict.fromkeys(["ox", "hgrex", "inversion", "reinsertion", "swap"], 0)
SIZE = 7
PROBLEM = random_problem(0, SIZE)
ONE, OTHER = [1, 2, 3, 4, 5, 6, 7], [4, 7, 2, 6, 1, 5, 3]


def brood_of(problem, individuals, **parameters):
    """A population whose first generation is these individuals."""
    count = len(individuals)
    brood = Individuals(Evolution(population=count, **parameters), problem, Search())
    brood._pool.genes[count:] = individuals
    brood.make(0, 0, count)
    return brood


def children(parents, operator):
    rates = NO_OPERATORS | {operator: 1}
    brood = brood_of(PROBLEM, parents * 100, elite=1, tournament=1, **rates)
    brood.turn_over()
    brood.make(0, 0, len(brood.cost))
    return {tuple(genes) for genes in brood._pool.genes[len(brood.cost) :].tolist()}


def stretches():
    return itertools.combinations_with_replacement(range(SIZE), 2)


def assert_many_and_all_among(found, allowed):
    assert len(found) > 10
    assert found <= set(map(tuple, allowed))


def test_the_order_that_overflows_a_route_starts_the_next():
    problem = make_problem(
        [(1, 1)] * 4, demand=[2, 2, 8, 1], starts=[(5, 5)], vehicles=(RouteStart(5, 0, 3),)
    )
    assert brood_of(problem, [[1, 2, 3, 4]] * 2).plan(0) == [[1], [2, 3], [4]]


def test_inversion_reverses_a_stretch():
    allowed = [ONE[:a] + ONE[a : b + 1][::-1] + ONE[b + 1 :] for a, b in stretches()]
    assert_many_and_all_among(children([ONE], "inversion"), allowed)


def test_swap_exchanges_two_orders():
    allowed = [[{a + 1: b + 1, b + 1: a + 1}.get(o, o) for o in ONE] for a, b in stretches()]
    assert_many_and_all_among(children([ONE], "swap"), allowed)


def test_reinsertion_moves_one_order():
    rests = {order: [other for other in ONE if other != order] for order in ONE}
    allowed = [[*rest[:at], o, *rest[at:]] for o, rest in rests.items() for at in range(SIZE)]
    assert_many_and_all_among(children([ONE], "reinsertion"), allowed)


def test_ordered_crossover_keeps_a_stretch_and_follows_the_mate():
    allowed = []
    for (own, mate), (a, b) in itertools.product(
        itertools.product([ONE, OTHER], repeat=2), stretches()
    ):
        rest = [order for order in mate[b + 1 :] + mate[: b + 1] if order not in own[a : b + 1]]
        allowed.append(np.roll(own[a : b + 1] + rest, a).tolist())
    assert_many_and_all_among(children([ONE, OTHER], "ox"), allowed)


def test_hgrex_follows_the_shorter_unused_leg_of_the_parents():
    found = children([ONE, OTHER], "hgrex")
    rotations = {tuple(np.roll(parent, by)) for parent in (ONE, OTHER) for by in range(SIZE)}
    assert found - rotations
    for child in found - rotations:
        assert sorted(child) == ONE
        for at in range(1, SIZE - 1):
            here = child[at]
            onward = {parent[(parent.index(here) + 1) % SIZE] for parent in (ONE, OTHER)}
            if unused := onward - set(child[:at]):
                assert child[at + 1] == min(unused, key=PROBLEM.distance[here].item)


def test_diversity_is_the_mean_share_of_differing_positions():
    individuals = [[1, 2, 3, 4], [1, 2, 4, 3], [4, 3, 2, 1]]
    brood = brood_of(random_problem(0, 4), individuals, elite=1)
    assert brood.turn_over() == pytest.approx((2 + 4 + 4) / 3 / 4)


def test_the_uniqueness_factor_keeps_the_population_diverse():
    def diversity(factor):
        reports = []
        solver = Evolution(uniqueness=factor, generations=100)
        solver.solve(random_problem(1, 20), Search(report=reports.append))
        return fmean(report.diversity for report in reports[50:])

    assert diversity(0.15) > 2 * diversity(0)


@pytest.mark.parametrize("selection", ["plus", "comma"])
def test_the_elite_survives(selection):
    solver = Evolution(population=10, selection=selection, tournament=1, swap=1)
    brood, least = Individuals(solver, random_problem(2, 20), Search()), np.inf
    for _ in range(30):
        brood.make(0, 0, 10)
        least = min(least, brood.cost.min())
        brood.turn_over()
        assert brood._pool.cost[:10].min() == least
