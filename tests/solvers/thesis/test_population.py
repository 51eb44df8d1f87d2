"""What `evolution` and `ants` have in common."""

import pytest

from solvers.base import Search
from solvers.problem import RouteStart
from solvers.thesis.ants import Ants
from solvers.thesis.evolution import Evolution
from solvers.thesis.population import generations
from tests.solvers.problems import make_problem, random_problem

pytestmark = pytest.mark.parametrize("method", [Evolution, Ants])


def trace(solver, problem, **terms):
    reports = []
    return solver.solve(problem, Search(report=reports.append, **terms)), reports


def test_threads_change_nothing(method, monkeypatch):
    monkeypatch.setattr(generations, "_STEPS_WORTH_A_THREAD", 1)
    monkeypatch.setattr(generations, "_STEPS_BETWEEN_CHECKS", 10_000)
    problem = random_problem(0, 30, vehicles=3, windows=True)
    one, two, seven = (trace(method(generations=15, threads=n), problem) for n in (1, 2, 7))
    assert one == two == seven


def test_the_seed_matters(method):
    solver, problem = method(generations=2), random_problem(0, 30)
    assert trace(solver, problem, seed=1)[0] != trace(solver, problem, seed=2)[0]


def test_it_stops_on_stagnation(method):
    _, reports = trace(method(stagnation=7), random_problem(1, 15))
    improved = next(report.iteration for report in reports if report.best == reports[-1].best)
    assert reports[-1].iteration == improved + 7


def test_it_stops_at_the_last_generation(method):
    _, reports = trace(method(generations=5), random_problem(1, 15))
    assert [report.iteration for report in reports] == [1, 2, 3, 4, 5]


def test_it_learns_and_converges(method):
    _, reports = trace(method(), random_problem(2, 30, capacity=40.0))
    assert reports[-1].best < 0.9 * reports[0].best
    assert reports[-1].diversity < 0.9 * reports[0].diversity


def test_stability_keeps_an_order_on_its_vehicle(method):
    fleet = (RouteStart(3, 0, 1, (1,)), RouteStart(4, 0, 1, (2,)))
    places = {"orders": [(40, 0), (-40, 0)], "starts": [(-50, 0), (50, 0)], "vehicles": fleet}
    assert trace(method(), make_problem(**places))[0] == [[2], [1]]
    assert trace(method(), make_problem(**places, stability=100))[0] == [[1], [2]]


def test_orders_that_the_search_cannot_fit_keep_their_place(method):
    row = [(10 * step, 0) for step in range(1, 31)]
    fleet = (RouteStart(0, 0, 30, tuple(range(1, 31))),)
    problem = make_problem(row, due=[x for x, _ in row], vehicles=fleet, spare=0)
    assert trace(method(generations=1), problem)[0] == problem.current()
