"""What a vehicle's spare room is worth while more orders are expected.

A route's way home is driven only once the vehicle is full or the day is over. A vehicle that ends
far out with room will serve later orders there, and spare another vehicle the trip. So the search
lets a route off a share of its way home, in proportion to its room.
"""

import math

from solvers.problem import Problem

# The share that an empty vehicle is let off when room is scarce. It is above 1 since the trip that
# it spares goes both ways. From about 1.7 the search calls out vehicles only to earn it.
MOST_CREDIT = 1.4
# The credit is halved when the demand to come is this share of the room that is spare already.
HALF_AT = 0.15
BASE_ROOM = 0.5  # vehicles; the last one that a plan calls out is half empty on average


def credit(problem: Problem) -> float:
    """The share of its way home that an empty vehicle is let off."""
    expected = _expected_demand(problem) / problem.capacity
    if not expected:
        return 0.0
    room = sum(vehicle.room for vehicle in problem.vehicles)
    spare = max(room - problem.demand[1 : problem.size + 1].sum(), 0.0) / problem.capacity
    return MOST_CREDIT * expected / (expected + HALF_AT * (float(spare) + BASE_ROOM))


def _expected_demand(problem: Problem) -> float:
    outlook = problem.outlook
    demands, remaining = outlook.seen[:, 2], min(outlook.until, problem.closes) - problem.now
    if not len(demands) or remaining <= 0:
        return 0.0
    if remaining == math.inf:
        return float(demands.sum())  # a day of unknown length is taken to be half over
    return outlook.rate * remaining * float(demands.mean())
