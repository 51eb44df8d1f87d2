"""Ant colony optimisation (Zeman 2024, section 4.4)."""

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


class Ants(Solver, frozen=True):
    """An ant colony that rebuilds all routes from the vehicles' ends, guided by pheromone."""

    ants: Annotated[int, Meta(ge=1, le=100_000, description="Ants in a generation")] = 200
    generations: Generations = 1000
    stagnation: Stagnation = 100
    alpha: Annotated[float, Meta(ge=0, le=10, description="Exponent of pheromone (α)")] = 1.0
    beta: Annotated[float, Meta(ge=0, le=10, description="Exponent of 1/distance (β)")] = 2.0
    rho: Annotated[
        float, Meta(ge=0, le=1, description="Share of pheromone that evaporates (ρ)")
    ] = 0.2
    q: Annotated[
        float, Meta(ge=0, le=1e9, description="An ant lays Q / its plan's length on each leg")
    ] = 0.1
    update: Annotated[
        Literal["all", "best", "instant"],
        Meta(description="Who lays pheromone: all ants, the best, or each at once"),
    ] = "all"
    keep_pheromone: Annotated[bool, Meta(description="Carry pheromone to the next replan")] = False
    threads: Threads = 1

    def prepare(self) -> None:
        Ants(ants=2, generations=1).solve(trial_problem(), Search())

    def solve(self, problem: Problem, search: Search) -> Plan:
        from solvers.thesis.ants.colony import Colony

        return run_generations(
            problem,
            search,
            lambda: Colony(self, problem, search),
            generations=self.generations,
            stagnation=self.stagnation,
            threads=1 if self.update == "instant" else self.threads,
        )
