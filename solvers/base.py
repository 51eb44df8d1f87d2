"""What a solver is, and what it is told besides the problem."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from msgspec import Struct

from solvers.features import Feature
from solvers.problem import Plan, Problem


class Progress(NamedTuple):
    iteration: int
    best: float  # the length of the best plan so far
    diversity: float | None = None  # 0 to 1, where there is a population
    bound: float | None = None  # no plan is shorter than this
    optimal: bool | None = None  # whether `best` is proven


@dataclass
class Search:
    """The terms of one solve."""

    seed: int = 0
    # Real seconds to answer in, set-up included. With None the solver uses its own budget and
    # must repeat: the same problem and seed give the same plan on every run.
    seconds: float | None = None
    # Solvers call both every few milliseconds, and return their best plan once `stopped` is true.
    report: Callable[[Progress], None] = lambda progress: None
    stopped: Callable[[], bool] = lambda: False
    memory: dict[str, Any] = field(default_factory=dict)  # kept between the replans of a day


class Solver(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A subclass's fields are its parameters, and its docstring's first line is its summary.

    Its module must import quickly, so heavy libraries are imported inside the methods.
    """

    # Whether it starts from the current plan and gives a good answer within milliseconds. On a
    # live clock such a solver is asked for a quick plan, then for better ones while it is idle.
    anytime: ClassVar[bool] = False
    extra: ClassVar[str | None] = None  # the optional package, and extra, that it needs
    # On a day with any of these it gets a `MixedProblem`. On a day with others it is not asked.
    handles: ClassVar[frozenset[Feature]] = frozenset()
    # Whether it can weigh lateness and plan several trips. It then gets a `MixedProblem` on any
    # day with a limited fleet.
    plans_trips: ClassVar[bool] = False

    def prepare(self) -> None:
        """Import and compile whatever `solve` needs. This is not counted as solver time."""

    def prepare_mixed(self) -> None:
        """The same, where it is about to get a `MixedProblem`."""
        self.prepare()

    def solve(self, problem: Problem, search: Search) -> Plan:
        raise NotImplementedError
