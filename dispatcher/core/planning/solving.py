"""Put a request to a solver, check its plan, and complete it. This runs in the solver's process."""

import time
from collections import Counter
from dataclasses import dataclass, replace

from dispatcher.core.planning.lateness import attainable
from dispatcher.core.planning.request import Request
from solvers.base import Progress, Search, Solver
from solvers.cheapest import insert
from solvers.check import fault
from solvers.problem import DEPOT, TIME_TOLERANCE, Plan, Problem

LEAST_SECONDS = 1e-3  # that a solver gets, however long its matrices took


@dataclass(frozen=True)
class Answer:
    routes: list[list[str]]  # for the request's vehicles in order, then for vehicles called out
    late: frozenset[str] = frozenset()  # orders knowingly planned past a deadline
    failure: str | None = None  # why insertion planned in place of the solver
    seconds: float = 0.0
    progress: Progress | None = None


def answer(request: Request, solver: Solver | None = None, search: Search | None = None) -> Answer:
    """Plan with the solver, or by insertion if there is none or it fails."""
    began = time.perf_counter()
    distance, travel = request.matrices()
    strict = replace(request.outline, distance=distance, travel=travel)
    problem = attainable(strict)
    search = search or Search()
    last: list[Progress] = []
    tell = search.report

    def report(progress: Progress) -> None:
        last[:] = [progress]
        tell(progress)

    plan, failure = None, None
    if solver and problem.size:
        left = search.seconds and max(LEAST_SECONDS, search.seconds - time.perf_counter() + began)
        search = replace(search, seed=request.seed, seconds=left, report=report)
        plan, failure = _ask(solver, problem, search)
    if plan is None:
        plan = insert(problem)
    if problem.left_out(plan):
        plan = insert(problem, plan, late=True)
    return Answer(
        routes=[[strict.ids[stop] for stop in route] for route in plan],
        late=frozenset(strict.ids[stop] for stop in _late_stops(strict, plan)),
        failure=failure,
        seconds=time.perf_counter() - began,
        progress=last[0] if last and not failure else None,
    )


def _ask(solver: Solver, problem: Problem, search: Search) -> tuple[Plan | None, str | None]:
    try:
        plan = solver.solve(problem, search)
    except Exception as error:  # whatever a solver does, the day must go on
        return None, f"it raised {type(error).__name__}: {error}"
    if cause := fault(problem, plan):
        return None, f"its plan is wrong: {cause}"
    plan = _align(problem, [[int(stop) for stop in route] for route in plan])
    if problem.left_out(plan):
        plan = insert(problem, plan)
    if problem.stability or problem.left_out(plan):
        steady = insert(problem)
        missing, steady_missing = problem.left_out(plan), problem.left_out(steady)
        loses_pin = any(problem.pinned[o] >= 0 and o not in steady_missing for o in missing)
        if len(steady_missing) < len(missing) or loses_pin:
            return steady, "it left out orders that insertion can place"
        if len(steady_missing) == len(missing) and _moves_in_vain(problem, plan, steady):
            return steady, None
    return plan, None


def _moves_in_vain(problem: Problem, plan: Plan, steady: Plan) -> bool:
    moves = problem.stability > 0 and problem.moved(plan) > 0
    return moves and problem.cost(steady) <= problem.cost(plan)


def _late_stops(problem: Problem, plan: Plan) -> list[int]:
    if not problem.timed:
        return []
    return [
        stop
        for index, route in enumerate(plan)
        for stop, start in zip(route, problem.starts(index, route), strict=True)
        if start > problem.latest.item(stop) + 2 * TIME_TOLERANCE
    ]


def _align(problem: Problem, plan: Plan) -> Plan:
    """Vehicles at the depot are alike to a solver. Give each the route most like its own."""
    plan = plan[: len(problem.vehicles)] + list(filter(None, plan[len(problem.vehicles) :]))
    pinned = set(problem.pinned.tolist())
    alike = [
        index
        for index in range(len(plan))
        if problem.vehicle(index)[:3] == (DEPOT, problem.now, problem.capacity)
        and index not in pinned
    ]
    owner = problem.owner.tolist()
    shared = Counter((index, owner[stop]) for index in alike for stop in plan[index])
    routes, vehicles = dict.fromkeys(alike), dict.fromkeys(alike)
    aligned = list(plan)
    for (route, vehicle), _ in shared.most_common():
        if route in routes and vehicle in vehicles:
            aligned[vehicle] = plan[route]
            del routes[route], vehicles[vehicle]
    for vehicle, route in zip(vehicles, sorted(routes, key=lambda r: not plan[r]), strict=True):
        aligned[vehicle] = plan[route]
    return aligned
