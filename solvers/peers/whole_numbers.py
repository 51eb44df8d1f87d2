"""A problem in the whole numbers that routing libraries need."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.problem import Floats, Ints, Problem, Vehicle

LONGEST_LEG = 10_000  # PyVRP's penalties are made for distances of about this size
HORIZON = 10**8
FULL_LOAD = 720_720 * 10**3  # so that halves, thirds and the like of a load are whole
MOST_COST_ENTRIES = 20_000_000


@dataclass(frozen=True)
class WholeProblem:
    """A problem in whole numbers, rounded so that a plan that fits it fits the real one too.

    Times count from `Problem.now`. Vehicles are the problem's, then the spare ones.
    """

    costs: list[Ints]  # matrices; one for each vehicle if moving an order has a cost
    profile: list[int]  # each vehicle's index in `costs`
    unit: float  # of cost, in distance
    travel: Ints
    demand: Ints
    service: Ints
    opens: Ints
    latest: Ints
    start: list[int]
    free: list[int]
    room: list[int]


def in_whole_numbers(problem: Problem, spare: int) -> WholeProblem:
    fleet: list[Vehicle] = [problem.vehicle(i) for i in range(len(problem.vehicles) + spare)]
    longest = float(problem.distance.max())
    keep = longest <= LONGEST_LEG and _is_whole(problem.distance) and not problem.stability % 1
    per_distance = 1.0 if keep or not longest else LONGEST_LEG / longest
    distance = np.rint(problem.distance * per_distance).astype(np.int64)
    costs, profile = [distance], [0] * len(fleet)
    if problem.stability and distance.size * len(problem.vehicles) <= MOST_COST_ENTRIES:
        fee = round(problem.stability * per_distance)
        profile = [min(index, len(problem.vehicles)) for index in range(len(fleet))]
        costs = [
            distance + fee * ((problem.owner >= 0) & (problem.owner != index))
            for index in range(len(problem.vehicles) + 1)
        ]
        for matrix in costs:
            np.fill_diagonal(matrix, 0)

    rooms = np.array([vehicle.room for vehicle in fleet])
    keep = _is_whole(problem.demand) and _is_whole(rooms) and problem.capacity <= FULL_LOAD
    per_load = 1.0 if keep else FULL_LOAD / problem.capacity

    latest = problem.latest - problem.now
    deadlines = latest[1 : problem.size + 1]
    last = deadlines[np.isfinite(deadlines)].max(initial=1.0)
    per_tick = 10.0 ** math.floor(math.log10(HORIZON / last)) if problem.timed else 0.0
    never = HORIZON * (2 * problem.size + 2)  # later than any route ends

    def ticks(times: Floats) -> Ints:
        return _up(np.clip(times * per_tick, 0, HORIZON + 1))

    finite = np.isfinite(latest)
    return WholeProblem(
        costs=costs,
        profile=profile,
        unit=1 / per_distance,
        travel=ticks(problem.travel),
        demand=_up(problem.demand * per_load),
        service=ticks(problem.service),
        opens=ticks(problem.opens - problem.now),
        latest=np.where(finite, _down(np.where(finite, latest, 0) * per_tick), never),
        start=[vehicle.start for vehicle in fleet],
        free=ticks(np.array([vehicle.free for vehicle in fleet]) - problem.now).tolist(),
        room=_down(np.clip(rooms * per_load, 0, 2 * FULL_LOAD)).tolist(),
    )


def _is_whole(values: Floats) -> bool:
    return bool((values == np.rint(values)).all())


def _up(values: Floats) -> Ints:
    return np.ceil(values - 1e-6).astype(np.int64)


def _down(values: Floats) -> Ints:
    return np.floor(values + 1e-6).astype(np.int64)
