"""The compiled search loop."""

import math

from solvers.compiling import inlined, kernel
from solvers.lns.arrays import UNPLANNED, Arrays
from solvers.lns.linked_routes import (
    LATE,
    copy_touched,
    join,
    price,
    put_after,
    retime_route,
    touch,
)
from solvers.lns.random_numbers import below, uniform
from solvers.lns.recreate import recreate
from solvers.lns.ruin import list_neighbours, remove_strings, turn_round

LEAST_GAIN = 1e-9  # in mean legs; less is rounding
TURN_CHANCE = 0.05  # of turning a route round in place of removing strings
RETRIED = 5  # left-out orders that an iteration tries again


@inlined
def _link_up(state: Arrays) -> None:
    """Build the routes of the plan to start from; what it leaves out becomes pending."""
    run = state.run[0]
    for index in range(len(state.routes)):
        head = before = state.routes[index].head
        join(state, head, head)
        touch(state, index)
        while state.best[before] != head:
            put_after(state, state.best[before], before)
            before = state.best[before]
    for order in range(1, run.size + 1):
        if state.links[order].route == UNPLANNED:
            state.pending[run.pending] = order
            run.pending += 1


@inlined
def _ruin(state: Arrays) -> int:
    """Fill the pending list. Returns how many of its orders come from the end of `left_out`."""
    run = state.run[0]
    centre = 1 + below(run, run.size)
    if state.links[centre].route != UNPLANNED and uniform(run) < TURN_CHANCE:
        turn_round(state, centre)
        return 0
    retried: int = min(run.left_out, RETRIED)
    for count in range(retried):
        last = run.left_out - 1 - count
        slot = below(run, last + 1)
        order = state.left_out[slot]
        state.left_out[slot], state.left_out[last] = state.left_out[last], order
        state.pending[count] = order
    run.pending = retried
    list_neighbours(state, centre)
    remove_strings(state, centre)
    return retried


@inlined
def _judge(state: Arrays, retried: int) -> None:
    """Accept or undo an iteration. Fewer orders left out comes first, then the cost."""
    run = state.run[0]
    dearer = longer = 0.0
    for slot in range(run.touched):
        index = state.touched[slot]
        price(state, index)
        dearer += state.routes[index].cost - state.kept_routes[index].cost
        longer += state.routes[index].length - state.kept_routes[index].length
    allowed = -run.heat * run.mean_leg * math.log(1.0 - uniform(run))
    better = run.pending < retried or (run.pending == retried and dearer <= allowed)
    accept = not run.started or (better and dearer < LATE / 2)
    copy_touched(state, accept)
    if accept:
        run.cost += dearer
        run.length += longer
        run.left_out -= retried
        for slot in range(run.pending):
            state.left_out[run.left_out] = state.pending[slot]
            state.kept_links[state.pending[slot]].route = UNPLANNED
            run.left_out += 1
    else:
        for slot in range(run.left_out - retried, run.left_out):
            state.links[state.left_out[slot]].route = UNPLANNED
    run.pending = 0


@inlined
def _note_best(state: Arrays) -> None:
    run = state.run[0]
    cheaper = run.cost < run.best_cost - LEAST_GAIN * run.mean_leg
    if not run.started or run.left_out < run.best_left_out or cheaper:
        run.best_cost, run.best_length, run.best_left_out = run.cost, run.length, run.left_out
        for link in range(run.size + 1 + run.in_use):
            state.best[link] = state.links[link].next


@kernel
def advance(state: Arrays, iterations: int) -> None:
    """Iterate. The very first iteration completes the plan to start from, ruining nothing."""
    run = state.run[0]
    for _ in range(iterations):
        retried = 0
        if run.started:
            retried = _ruin(state)
        else:
            _link_up(state)
        for slot in range(run.touched):
            retime_route(state, state.touched[slot])
        recreate(state)
        _judge(state, retried)
        _note_best(state)
        run.started = True
        run.heat *= run.cooling
