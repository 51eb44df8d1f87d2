"""The routing library of OR-Tools, as a peer to measure against."""

import math
import time
from typing import Annotated, Any

from msgspec import Meta

from solvers.base import Progress, Search
from solvers.peers.library import Library
from solvers.peers.whole_numbers import WholeProblem
from solvers.problem import DEPOT, Plan, Problem

# Where no move is feasible, guided local search looks for one for ever. It is ended after this many
# polls without a new plan, for each pair of nodes.
POLLS = 200


class Routing(Library, frozen=True, kw_only=True):
    """The routing library of OR-Tools with guided local search, from the current plan."""

    solutions: Annotated[
        int, Meta(description="plans to pass through, where no clock sets the limit", ge=1)
    ] = 100

    def prepare(self) -> None:
        import ortools.constraint_solver.pywrapcp  # noqa: F401

    def improve(
        self, problem: Problem, whole: WholeProblem, start: Plan, search: Search, deadline: float
    ) -> Plan:
        from ortools.constraint_solver import pywrapcp, routing_enums_pb2

        nodes, model = _model(problem, whole)

        options = pywrapcp.DefaultRoutingSearchParameters()
        methods = routing_enums_pb2.LocalSearchMetaheuristic
        options.local_search_metaheuristic = methods.GUIDED_LOCAL_SEARCH
        if deadline < math.inf:
            left = deadline - time.perf_counter()
            options.time_limit.FromMicroseconds(max(int(left * 1e6), 1))
        else:
            options.solution_limit = self.solutions

        plans: list[Plan] = []  # the best so far, once there is one
        found, polls, least = 0, 0, float("inf")

        def on_plan() -> None:
            nonlocal found, polls, least
            found, polls = found + 1, 0
            if (cost := model.CostVar().Min()) < least:
                least, plans[:] = cost, [_read(model, nodes)]
            search.report(Progress(found, problem.length(plans[0])))

        def over() -> bool:
            nonlocal polls
            polls += 1
            return polls > POLLS * len(whole.demand) ** 2 or (not polls % 64 and search.stopped())

        model.AddAtSolutionCallback(on_plan)
        model.AddSearchMonitor(model.solver().CustomLimit(over))
        model.CloseModelWithParameters(options)
        routes = [[nodes.NodeToIndex(stop) for stop in route] for route in start]
        routes += [[]] * (len(whole.start) - len(routes))
        # Rounding can make a plan with no slack look late; the library then builds its own.
        if (first := model.ReadAssignmentFromRoutes(routes, True)) is not None:
            model.SolveFromAssignmentWithParameters(first, options)
        else:
            model.SolveWithParameters(options)
        return plans[0] if plans else start


def _model(problem: Problem, whole: WholeProblem) -> tuple[Any, Any]:
    from ortools.constraint_solver import pywrapcp

    count = len(whole.start)
    nodes = pywrapcp.RoutingIndexManager(len(whole.demand), count, whole.start, [DEPOT] * count)
    model = pywrapcp.RoutingModel(nodes)
    costs = [model.RegisterTransitMatrix(matrix.tolist()) for matrix in whole.costs]
    for vehicle, profile in enumerate(whole.profile):
        model.SetArcCostEvaluatorOfVehicle(costs[profile], vehicle)
        model.SetVehicleUsedWhenEmpty(whole.start[vehicle] != DEPOT, vehicle)  # it drives home

    demand = model.RegisterUnaryTransitVector(whole.demand.tolist())
    model.AddDimensionWithVehicleCapacity(demand, 0, whole.room, True, "load")
    if problem.timed:
        legs = model.RegisterTransitMatrix((whole.travel + whole.service[:, None]).tolist())
        model.AddDimension(legs, 2**50, 2**50, False, "time")
        clock = model.GetDimensionOrDie("time")
        for vehicle, free in enumerate(whole.free):
            clock.CumulVar(model.Start(vehicle)).SetValue(free)

    forfeit = int(max(matrix.max() for matrix in whole.costs) + 1) * (problem.size + count)
    for node in range(1, len(whole.demand)):
        if node in whole.start:
            continue
        index, wanted = nodes.NodeToIndex(node), node <= problem.size
        model.AddDisjunction([index], forfeit if wanted else 0)
        if not wanted or whole.opens[node] > whole.latest[node]:
            model.ActiveVar(index).SetValue(0)
            continue
        if problem.timed:
            clock.CumulVar(index).SetRange(whole.opens.item(node), whole.latest.item(node))
        if problem.pinned[node] >= 0:
            model.VehicleVar(index).SetValues([-1, problem.pinned.item(node)])
    return nodes, model


def _read(model: Any, nodes: Any) -> Plan:
    plan: Plan = []
    for vehicle in range(model.vehicles()):
        plan.append([])
        index = model.NextVar(model.Start(vehicle)).Value()
        while not model.IsEnd(index):
            plan[-1].append(nodes.IndexToNode(index))
            index = model.NextVar(index).Value()
    return plan
