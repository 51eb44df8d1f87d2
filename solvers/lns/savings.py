"""A first plan for a large problem that has none. Annealing one from insertion takes seconds."""

import numpy as np

from solvers.problem import DEPOT, Plan, Problem
from solvers.tolerances import LOAD_TOLERANCE

PARTNERS = 30  # an order may be joined to this many of its nearest


def savings_routes(problem: Problem) -> Plan:
    """Join the ends of routes, the greatest saving first. Only capacity is heeded."""
    nodes = slice(1, problem.size + 1)
    width = min(PARTNERS, problem.size - 1)
    second = problem.distance[nodes, nodes].argpartition(width, axis=1)[:, : width + 1].ravel() + 1
    first = np.repeat(problem.orders, width + 1)
    distance = problem.distance
    saving = distance[first, DEPOT] + distance[DEPOT, second] - distance[first, second]
    ranked = np.argsort(-saving, kind="stable")

    route_of = {order: [order] for order in problem.orders}  # by the orders at a route's two ends
    load = problem.demand.tolist()
    for one, other in zip(first[ranked].tolist(), second[ranked].tolist(), strict=True):
        if one not in route_of or other not in route_of:
            continue
        front, back, total = route_of[one], route_of[other], load[one] + load[other]
        if front is back or total > problem.capacity + LOAD_TOLERANCE:
            continue
        joined = (front if front[-1] == one else front[::-1]) + (
            back if back[0] == other else back[::-1]
        )
        del route_of[one], route_of[other]
        for end in (joined[0], joined[-1]):
            route_of[end], load[end] = joined, total
    return [
        route
        for end, route in route_of.items()
        if end == route[0] and load[end] <= problem.capacity + LOAD_TOLERANCE
    ]
