"""What the routing libraries share: where they start, and a check on their answers."""

import math
import time
from typing import Annotated

from msgspec import Meta

from solvers.base import Search, Solver
from solvers.cheapest import insert, tidy
from solvers.check import fault
from solvers.peers.whole_numbers import WholeProblem, in_whole_numbers
from solvers.problem import Plan, Problem


class Library(Solver, frozen=True, kw_only=True):
    seconds: Annotated[
        float,
        Meta(description="real time for a replan; with 0 the work is counted, and repeats", ge=0),
    ] = 0.0

    def solve(self, problem: Problem, search: Search) -> Plan:
        limit = math.inf if search.seconds is None else search.seconds
        deadline = time.perf_counter() + min(limit, self.seconds or math.inf)
        start, known = insert(problem), len(problem.vehicles)
        # Enough spare vehicles for any good plan. Every one more slows the libraries down.
        spare = min(problem.spare, problem.size, 2 * (len(start) - known) + 3)
        if not problem.size or not known + spare or search.stopped():
            return start
        answer = self.improve(problem, in_whole_numbers(problem, spare), start, search, deadline)
        return better_of(problem, start, answer)

    def improve(
        self, problem: Problem, whole: WholeProblem, start: Plan, search: Search, deadline: float
    ) -> Plan:
        """The library's best plan. `deadline` is on `perf_counter`, and inf if work is counted."""
        raise NotImplementedError


def better_of(problem: Problem, start: Plan, answer: Plan) -> Plan:
    """The library's answer, with what rounding kept out of it, unless the start is better."""
    answer = insert(problem, tidy(problem, answer))
    if fault(problem, answer):
        return start
    return min(answer, start, key=lambda plan: (len(problem.left_out(plan)), problem.cost(plan)))
