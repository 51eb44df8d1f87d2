"""A day planned with hindsight: every order is known when it begins."""

import math
import time
from typing import NamedTuple

import numpy as np

from dispatcher.core.metric import Metric, Site
from instances.model import InputError, Instance, Rules
from solvers.base import Search, Solver
from solvers.check import fault
from solvers.problem import DEPOT, TIME_TOLERANCE, Floats, Problem

MOST_ORDERS = 5000  # the matrix grows with the square of this


class Hindsight(NamedTuple):
    routes: list[list[int]]  # 1 is the instance's first order, as in a CVRPLIB solution
    lengths: list[float]
    unplanned: dict[str, str]  # the cause, by order id
    seconds: float  # building the problem included, compilation not

    @property
    def distance(self) -> float:
        return math.fsum(self.lengths)


class WrongPlan(Exception):
    """The solver's plan did not pass the checker."""


def static_problem(instance: Instance, rules: Rules | None = None) -> Problem:
    """All orders at time 0 and a fleet without limit. Legs are rounded as the format has it."""
    orders = instance.orders
    if len(orders) > MOST_ORDERS:
        raise InputError(
            f"{instance.name}: {len(orders):,} orders are more than the {MOST_ORDERS:,} that can be"
            " solved at once; `dispatcher replay` takes larger days"
        )
    workday = (rules or instance.rules) == "workday"

    def timing(values: list[float | None], blank: float) -> Floats:
        return np.array(
            [blank, *(v if workday and v is not None else blank for v in values)], float
        )

    places = [instance.depot, *(order.place for order in orders)]
    sites = [Site(id="", place=place, point=(place.x, place.y)) for place in places]
    distance = Metric(1).matrices(sites)()[0] if instance.matrix is None else instance.matrix
    if instance.rounding == "nearest":
        distance = np.floor(distance + 0.5)  # TSPLIB rounds halves up, numpy to the even number
    elif instance.rounding != "none":
        distance = np.ceil(distance) if instance.rounding == "up" else np.floor(distance)
    return Problem(
        size=len(orders),
        distance=distance,
        travel=distance,
        demand=np.array([0, *(order.demand for order in orders)], float),
        service=timing([order.service for order in orders], 0),
        opens=timing([order.opens for order in orders], 0),
        due=timing([order.due for order in orders], math.inf),
        pinned=np.full(len(places), -1, dtype=np.int64),
        capacity=instance.capacity,
        spare=len(orders),
        closes=instance.closes if workday and instance.closes is not None else math.inf,
        ids=("", *(order.id for order in orders)),
        points=np.array([site.point for site in sites], float),
    )


def plan_with_hindsight(
    instance: Instance, solver: Solver, search: Search, rules: Rules | None = None
) -> Hindsight:
    solver.prepare()
    began = time.perf_counter()
    problem = static_problem(instance, rules)
    if search.seconds is not None:
        left = max(search.seconds - (time.perf_counter() - began), 1e-3)
        search = Search(search.seed, left, search.report, search.stopped, search.memory)
    plan = solver.solve(problem, search) if problem.size else []
    seconds = time.perf_counter() - began
    if cause := fault(problem, plan):
        raise WrongPlan(cause)
    routes = [[int(stop) for stop in route] for route in plan if route]
    return Hindsight(
        routes,
        [problem.length([route]) for route in routes],
        {problem.ids[order]: _why_unplanned(problem, order) for order in problem.left_out(plan)},
        seconds,
    )


def _why_unplanned(problem: Problem, order: int) -> str:
    starts, due = max(problem.travel[DEPOT, order], problem.opens[order]), problem.due[order]
    if problem.demand[order] > problem.capacity:
        return f"its demand of {problem.demand[order]:g} exceeds the capacity"
    if starts > due + TIME_TOLERANCE:
        return f"it is due at {due:g} and cannot be served before {starts:g}"
    return f"no vehicle can serve it and be home by {problem.closes:g}"
