from collections import Counter

import numpy as np
import pytest

from solvers.base import Search
from solvers.check import fault
from solvers.problem import RouteStart
from solvers.thesis.ants import Ants
from solvers.thesis.ants.colony import Colony
from tests.solvers.problems import make_problem, random_problem


def pheromone_after(problem, memory=None, **parameters):
    search = Search(memory={} if memory is None else memory)
    Ants(generations=1, keep_pheromone=True, **parameters).solve(problem, search)
    return search.memory["ants.pheromone"][1]


def test_a_leg_is_drawn_from_all_routes_by_its_weight():
    # Each vehicle has room for one order, so the first leg settles the plan.
    fleet = (RouteStart(3, 0, 1), RouteStart(4, 0, 1))
    problem = make_problem([(1, 0), (2, 0)], starts=[(0, 0), (5, 0)], vehicles=fleet, spare=0)
    colony = Colony(Ants(ants=5000), problem, Search())
    colony.make(0, 0, 5000)
    first_takes = Counter(colony.plan(ant)[0][0] for ant in range(5000))
    straight, crossed = 1 / 1**2 + 1 / 3**2, 1 / 2**2 + 1 / 4**2
    assert first_takes[1] / 5000 == pytest.approx(straight / (straight + crossed), abs=0.02)


@pytest.mark.parametrize(
    ("update", "expected"),
    [("all", 0.75 + 4 * 0.3), ("best", 0.75 + 0.3), ("instant", 0.75 * (1 + 4 * 0.3))],
)
def test_who_lays_pheromone_and_when(update, expected):
    pheromone = pheromone_after(make_problem([(3, 4)]), ants=4, q=3, rho=0.25, update=update)
    assert pheromone[0, 1] == pytest.approx(expected)
    assert pheromone[1, 0] == 0.75


def test_kept_pheromone_follows_an_order_to_its_new_node():
    memory = {}
    pheromone_after(make_problem([(3, 4)], ids=("", "old")), memory, ants=1, q=20, rho=0)
    problem = make_problem([(6, 8), (3, 4)], ids=("", "new", "old"))
    assert pheromone_after(problem, memory, q=0, rho=0)[0].tolist() == [1, 1, 3]


def test_pheromone_is_forgotten_by_default():
    search = Search()
    Ants(generations=1).solve(make_problem([(3, 4)]), search)
    assert not search.memory


@pytest.mark.parametrize(
    "parameters",
    [
        {"alpha": 10, "beta": 10, "rho": 1, "q": 1e9},
        {"alpha": 10, "beta": 10, "rho": 1, "q": 0},
        {"alpha": 0, "beta": 0, "update": "instant"},
    ],
)
def test_extreme_parameters_leave_every_ant_a_whole_plan(parameters):
    twins = np.repeat(random_problem(0, 8).points[1:], 2, axis=0)
    problem = make_problem(twins, demand=3)
    colony = Colony(Ants(ants=10, **parameters), problem, Search())
    for _ in range(30):
        colony.make(0, 0, 10)
        colony.turn_over()
    for ant in range(10):
        assert fault(problem, colony.plan(ant)) is None
        assert colony.cost[ant] == pytest.approx(problem.length(colony.plan(ant)))
