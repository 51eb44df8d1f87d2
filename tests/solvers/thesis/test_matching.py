import itertools

import pytest

from solvers.base import Search
from solvers.check import fault
from solvers.problem import RouteStart
from solvers.thesis.matching import Matching
from tests.solvers.problems import make_problem, random_problem


def shortest_matching(problem):
    current = problem.current()
    orders = problem.left_out(current)
    places = [(index, at) for index, route in enumerate(current) for at in range(len(route) + 1)]
    places += [(len(current) + extra, 0) for extra in range(len(orders))]
    lengths = []
    for chosen in itertools.permutations(places, len(orders)):
        plan = problem.current() + [[] for _ in orders]
        for (index, at), order in sorted(zip(chosen, orders, strict=True), reverse=True):
            plan[index].insert(at, order)
        if fault(problem, plan) is None:
            lengths.append(problem.length(plan))
    return min(lengths)


@pytest.mark.parametrize("seed", range(6))
def test_the_matching_has_the_least_weight_under_capacity(seed):
    problem = random_problem(seed, 5, vehicles=2, asymmetric=seed % 2)
    plan = Matching().solve(problem, Search())
    assert problem.length(plan) == pytest.approx(shortest_matching(problem), abs=1e-3)


def test_orders_that_outnumber_positions_get_empty_routes():
    problem = make_problem([(10, 0), (11, 0), (12, 0)])
    assert Matching().solve(problem, Search()) == [[1], [2], [3]]


def test_two_insertions_that_are_only_timely_alone_are_not_both_made():
    fleet = (RouteStart(0, 0, 10, (1, 2)),)
    orders = [(10, 0), (20, 0), (5, 0), (15, 0)]
    problem = make_problem(orders, service=[0, 0, 4, 4], due=[99, 25, 6, 20], vehicles=fleet)
    plan = Matching().solve(problem, Search())
    assert fault(problem, plan) is None
    assert sorted(map(len, plan)) == [1, 3]
