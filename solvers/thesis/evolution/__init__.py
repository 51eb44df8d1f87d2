"""An evolutionary algorithm over permutations of the open orders (Zeman 2024, section 4.3)."""

from typing import Annotated, Literal

from msgspec import Meta

from solvers.base import Search, Solver
from solvers.problem import Plan, Problem
from solvers.thesis.population.generations import (
    Generations,
    Stagnation,
    Threads,
    run_generations,
    trial_problem,
)

Share = Annotated[float, Meta(ge=0, le=1)]


class Evolution(Solver, frozen=True):
    """Breeds orderings of the open orders, which fill the vehicles one after another."""

    population: Annotated[int, Meta(ge=2, le=100_000, description="Individuals")] = 200
    generations: Generations = 1000
    stagnation: Stagnation = 100
    ox: Annotated[Share, Meta(description="Chance of ordered crossover")] = 0.3
    hgrex: Annotated[Share, Meta(description="Chance of HGreX crossover")] = 0.3
    inversion: Annotated[Share, Meta(description="Chance of reversing a stretch")] = 0.1
    reinsertion: Annotated[Share, Meta(description="Chance of moving one order")] = 0.1
    swap: Annotated[Share, Meta(description="Chance of swapping two orders")] = 0.1
    tournament: Annotated[int, Meta(ge=1, le=1000, description="Entrants in a tournament (k)")] = 2
    elite: Annotated[Share, Meta(description="Share of the population kept for its length")] = 0.05
    selection: Annotated[
        Literal["plus", "comma"],
        Meta(description="Survivors come from parents and offspring, or from offspring alone"),
    ] = "plus"
    uniqueness: Annotated[
        float, Meta(ge=0, lt=1, description="Discount on the length of a unique individual (F)")
    ] = 0.05
    threads: Threads = 1

    def prepare(self) -> None:
        Evolution(population=2, generations=2).solve(trial_problem(), Search())

    def solve(self, problem: Problem, search: Search) -> Plan:
        from solvers.thesis.evolution.individuals import Individuals

        return run_generations(
            problem,
            search,
            lambda: Individuals(self, problem, search),
            generations=self.generations,
            stagnation=self.stagnation,
            threads=self.threads,
        )
