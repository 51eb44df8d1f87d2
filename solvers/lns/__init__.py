"""The default solver: ruin and recreate by string removals, with annealing."""

from typing import Annotated, ClassVar

from msgspec import Meta

from solvers.base import Search, Solver
from solvers.features import EVERY_FEATURE, Feature
from solvers.problem import Plan, Problem


class Lns(Solver, frozen=True, kw_only=True):
    """Ruin and recreate with annealing, from the current plan and with an eye on later orders."""

    anytime: ClassVar[bool] = True
    handles: ClassVar[frozenset[Feature]] = EVERY_FEATURE
    plans_trips: ClassVar[bool] = True

    effort: Annotated[
        int, Meta(description="iterations for each open order, where no clock sets the limit", ge=0)
    ] = 40
    removed: Annotated[
        int, Meta(description="orders that an iteration takes out, on average", ge=1, le=100)
    ] = 10
    lookahead: Annotated[
        bool, Meta(description="prefer plans that leave room for the orders still expected")
    ] = True
    threads: Annotated[
        int, Meta(description="searches side by side, where a clock sets the limit", ge=1, le=256)
    ] = 1

    def prepare(self) -> None:
        from solvers.lns.driver import compile_search

        compile_search()

    def prepare_mixed(self) -> None:
        from solvers.lns.driver import compile_search

        compile_search(mixed=True)

    def solve(self, problem: Problem, search: Search) -> Plan:
        from solvers.lns.driver import improve

        return improve(problem, search, self.effort, self.removed, self.lookahead, self.threads)
