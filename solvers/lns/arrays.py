"""The arrays that the compiled search works on, and the way in and out of them."""

from typing import Any, NamedTuple

import numpy as np

from solvers.problem import DEPOT, Floats, Nodes, Plan, Problem
from solvers.tolerances import LOAD_TOLERANCE, TIME_TOLERANCE

Records = Any  # a structured array, whose fields compiled code reads as attributes

NEIGHBOURS = 64
UNPLANNED = -1


def _record(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


ORDER = _record(
    demand="f8",
    service="f8",
    opens="f8",
    latest="f8",
    pinned="i4",
    owner="i4",
    listed="?",  # whether its neighbours have been found
)
# A route is a ring of links. Link i is order i, and each route has a head for its vehicle.
LINK = _record(
    next="u4",
    prev="u4",
    here="u4",  # its node in the matrices
    ahead="u4",  # the node of the next stop, which is the depot after the last
    route="i4",
    leg="f8",  # the distance from `here` to `ahead`
    leaves="f8",  # the earliest time to drive on
    deadline="f8",  # the latest start of service that keeps the rest of the route on time
)
ROUTE = _record(
    head="u4",
    stops="i4",
    room="f8",
    length="f8",
    cost="f8",
    touched="?",  # whether this iteration has changed it
)
RUN = _record(
    random="u8",
    started="?",
    timed="?",
    size="i8",
    known="i8",  # routes of vehicles that exist already
    in_use="i8",  # no later route has ever had a stop
    removed="f8",
    stability="f8",
    capacity="f8",
    credit="f8",  # see `lookahead.credit`
    heat="f8",  # the temperature, in mean legs
    cooling="f8",
    mean_leg="f8",
    touched="i8",  # the lengths of the lists of these names
    pending="i8",
    left_out="i8",
    cost="f8",
    length="f8",
    best_cost="f8",
    best_length="f8",
    best_left_out="i8",
)


class Arrays(NamedTuple):
    run: Records  # one record, for all that is scalar
    distance: Floats
    travel: Floats
    orders: Records
    neighbours: Nodes
    links: Records  # the plan that an iteration works on
    routes: Records
    kept_links: Records  # the last plan accepted
    kept_routes: Records
    best: Nodes  # `next` of each link in the best plan
    touched: Nodes  # routes
    pending: Nodes  # orders waiting to be put back
    left_out: Nodes  # orders that the accepted plan has no place for
    keys: Floats  # scratch space for sorting


def load(problem: Problem, plan: Plan, seed: int) -> Arrays:
    """Lay out a problem and a plan to start from, which may leave orders out."""
    size, known = problem.size, len(problem.vehicles)
    count = known + min(problem.spare, size)
    nodes = slice(size + 1)

    orders = np.zeros(size + 1, ORDER)
    for name in ("demand", "service", "opens", "pinned", "owner"):
        orders[name] = getattr(problem, name)[nodes]
    orders["latest"] = problem.latest[nodes] + TIME_TOLERANCE

    spares = count - known
    routes = np.zeros(count, ROUTE)
    routes["head"] = size + 1 + np.arange(count)
    routes["room"] = [v.room for v in problem.vehicles] + [problem.capacity] * spares
    routes["room"] += LOAD_TOLERANCE

    links = np.zeros(size + 1 + count, LINK)
    links["here"] = [*range(size + 1), *(v.start for v in problem.vehicles), *[DEPOT] * spares]
    links["leaves"][size + 1 :] = [v.free for v in problem.vehicles] + [problem.now] * spares
    links["deadline"] = np.inf
    links["route"] = [UNPLANNED] * (size + 1) + list(range(count))
    links["next"] = links["prev"] = np.arange(len(links))

    run = np.zeros(1, RUN)
    run["random"] = np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64) | 1
    run["timed"], run["size"], run["known"] = problem.timed, size, known
    run["stability"], run["capacity"] = problem.stability, problem.capacity
    run["in_use"] = len(plan)

    # The search links the plan up itself, from these successors.
    best = links["next"].copy()
    for index, route in enumerate(plan):
        head = size + 1 + index
        best[[head, *route]] = [*route, head]

    return Arrays(
        run=run,
        distance=_matrix(problem.distance),
        travel=_matrix(problem.travel),
        orders=orders,
        neighbours=np.empty((size + 1, min(NEIGHBOURS, size)), np.uint32),
        links=links,
        routes=routes,
        kept_links=links.copy(),
        kept_routes=routes.copy(),
        best=best,
        touched=np.empty(count, np.uint32),
        pending=np.empty(size, np.uint32),
        left_out=np.empty(size, np.uint32),
        keys=np.empty(size + 1),
    )


def best_plan(state: Arrays) -> Plan:
    run, successor = state.run[0], state.best.tolist()
    plan = []
    for index, head in enumerate(state.routes["head"][: run["in_use"]].tolist()):
        route, stop = [], successor[head]
        while stop != head:
            route.append(stop)
            stop = successor[stop]
        if route or index < run["known"]:
            plan.append(route)
    return plan


def _matrix(values: Floats) -> Floats:
    """A view of one fixed type, since numba would compile the search again for any other."""
    view = np.ascontiguousarray(values, np.float64).view()
    view.flags.writeable = False
    return view
