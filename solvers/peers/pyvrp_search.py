"""PyVRP, as a peer to measure against."""

import math
import time
import warnings
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from msgspec import Meta

from solvers.base import Progress, Search
from solvers.peers.library import Library
from solvers.peers.whole_numbers import WholeProblem
from solvers.problem import DEPOT, Plan, Problem

if TYPE_CHECKING:
    from pyvrp import ProblemData


class PyVrp(Library, frozen=True, kw_only=True):
    """PyVRP's iterated local search, from the current plan."""

    extra: ClassVar[str | None] = "pyvrp"

    iterations: Annotated[
        int, Meta(description="iterations for a replan, where no clock sets the limit", ge=1)
    ] = 200

    def prepare(self) -> None:
        import pyvrp  # noqa: F401

    def improve(
        self, problem: Problem, whole: WholeProblem, start: Plan, search: Search, deadline: float
    ) -> Plan:
        import pyvrp

        known = len(problem.vehicles)
        data = _data(problem, whole, optional=set(problem.left_out(start)))
        routes = [
            pyvrp.Route(data, [stop - 1 for stop in route], min(index, known))
            for index, route in enumerate(start)
            if route
        ]
        first = pyvrp.Solution(data, routes)
        done, length = 0, problem.length(start)

        def plan_of(solution: pyvrp.Solution) -> Plan:
            plan: Plan = [[] for _ in range(known)]
            for route in solution.routes():
                stops = [visit.idx + 1 for visit in route if visit.is_client()]
                if route.vehicle_type() < known:
                    plan[route.vehicle_type()] = stops
                else:
                    plan.append(stops)
            return plan

        def stop(best_cost: int) -> bool:
            nonlocal done
            search.report(Progress(done, length))
            done += 1
            counted_out = deadline == math.inf and done > self.iterations
            return counted_out or time.perf_counter() >= deadline or search.stopped()

        class Watch(pyvrp.IteratedLocalSearchCallbacks):
            def on_best(self, best: pyvrp.Solution) -> None:
                nonlocal length
                length = (best.distance() + ways_home - toll * best.num_clients()) * whole.unit

        ways_home, toll = int(whole.costs[0][whole.start, DEPOT].sum()), _toll(whole)
        options = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Watch()))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pyvrp.exceptions.PenaltyBoundWarning)
            result = pyvrp.solve(
                data, stop, search.seed % 2**32, False, params=options, initial_solution=first
            )
        return plan_of(result.best)


def _toll(whole: WholeProblem) -> int:
    return int(whole.costs[0][whole.start, DEPOT].max())


def _data(problem: Problem, whole: WholeProblem, optional: set[int]) -> "ProblemData":
    """Each vehicle under way is a type of its own, which starts from a depot of its own."""
    import pyvrp

    known = len(problem.vehicles)
    depots = list(dict.fromkeys([DEPOT, *whole.start]))
    # A pin is a kind of load that only one vehicle has room for.
    pins = sorted(set(problem.pinned[1 : problem.size + 1].tolist()) - {-1})
    heavy = int(whole.demand.max()) + 1
    toll = _toll(whole)
    prize = 3 * int(whole.costs[0].max()) + 1 + toll
    clients = [
        pyvrp.Client(
            order,
            delivery=[
                whole.demand.item(order),
                *(heavy * (problem.pinned.item(order) == p) for p in pins),
            ],
            service_duration=whole.service.item(order),
            tw_early=min(whole.opens.item(order), max(whole.latest.item(order), 0)),
            tw_late=max(whole.latest.item(order), 0),
            prize=prize
            * (order in optional and whole.opens.item(order) <= whole.latest.item(order)),
            required=order not in optional,
        )
        for order in problem.orders
    ]
    types = [
        pyvrp.VehicleType(
            num_available=1 if index < known else len(whole.start) - known,
            capacity=[whole.room[index], *(heavy * problem.size * (index == p) for p in pins)],
            start_depot=depots.index(whole.start[index]),
            tw_early=whole.free[index],
            profile=whole.profile[index],
        )
        for index in range(min(known + 1, len(whole.start)))
    ]
    # PyVRP charges nothing for an empty route, but a vehicle under way drives home in any case.
    # So its route costs only what it adds to that. A toll on every visit, which all plans pay
    # alike, keeps routes from costing less than nothing, on which PyVRP never ends.
    costs: list[Any] = [matrix.copy() for matrix in whole.costs]  # its stubs misstate the shape
    travel: Any = whole.travel
    for matrix in costs:
        matrix[depots] -= matrix[depots, DEPOT, None]
        matrix[:, 1:] += toll
        np.fill_diagonal(matrix, 0)
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in whole.demand],
        clients,
        [pyvrp.Depot(node) for node in depots],
        types,
        costs,
        [travel] * len(costs),
    )
