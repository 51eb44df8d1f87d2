"""Cheapest insertion."""

from solvers.base import Search, Solver
from solvers.cheapest import insert
from solvers.problem import Plan, Problem


class Insertion(Solver, frozen=True):
    """Adds each new order where it costs least."""

    def solve(self, problem: Problem, search: Search) -> Plan:
        return insert(problem)
