"""The records and arrays that the compiled search works on. A mixed day's extend a plain day's."""

from typing import Any, NamedTuple

import numpy as np

from solvers.problem import Floats, Ints, Nodes

Records = Any  # a structured array, whose fields compiled code reads as attributes

UNPLANNED = -1  # as a link's route
NOWHERE = 0  # as a link
ANY = -1  # as a depot, or as the vehicle that an order is pinned to
NO_DEPOT = -1

# What a stop does with its goods.
DROP_CARGO, DELIVER, COLLECT, DROP_SHIPMENT = range(4)  # a pickup is a drop of nothing
# The last index of `amounts`, of `vans` and of `rooms`.
GOODS, RETURNS = range(2)
CAPACITY, PICKED, ABOARD = range(3)
AFTER, SINCE_LOADING, UNTIL_UNLOADING = range(3)  # the last two are the least over that stretch
# Where a route's break is, if it does not follow a link.
NO_BREAK, BEFORE_ALL = -1, -2


def _record(*extends: np.dtype[np.void], **fields: str) -> np.dtype[np.void]:
    inherited = [(name, base[name]) for base in extends for name in base.names or ()]
    return np.dtype([*inherited, *fields.items()], align=True)


ORDER = _record(
    demand="f8",
    service="f8",
    opens="f8",
    latest="f8",
    worth="f8",  # how much it counts when it is left out
    absences="i8",  # iterations after which it was left out
    pinned="i4",
    owner="i4",
    passed_over="?",  # whether the search leaves it alone, unless it is near one that it works on
    listed="?",  # whether its neighbours have been found
)
MIXED_ORDER = _record(
    ORDER,
    role="i1",
    returns="?",  # whether it hands anything to the vehicle
    depot="i4",
    need="i4",
    seen="i8",  # the last walk that passed it
    weight="f8",  # of its lateness
    release="f8",
    load_by="f8",
)
# A route is a ring of links. Link i is stop i, each route has a head for its vehicle, and the
# links after those are depot visits. A head that stands at a depot is its first visit as well.
LINK = _record(
    next="u4",
    prev="u4",
    here="u4",  # its node in the matrices
    ahead="u4",  # the node of the next stop, or where the route ends
    route="i4",
    leg="f8",  # the distance from `here` to `ahead`
    leaves="f8",  # the earliest time to drive on
    deadline="f8",  # the latest start of service that keeps the rest of the route on time
)
MIXED_LINK = _record(
    LINK,
    trip="u4",  # the head or visit that begins its trip
    onward="f4",  # 0 if nothing is driven after it, else 1
    claimed="i8",  # the last iteration that took a string from the trip that it begins
    opens="f8",
    service="f8",
    starts="f8",
    drive="f8",  # the ticks to `ahead`
    reach_by="f8",  # the deadline there
    # For a vehicle whose hours count from when it leaves:
    busy="f8",  # driving and service from then until it leaves this link
    leave_by="f8",  # the latest departure that is on time up to here
    busy_ahead="f8",  # driving and service from `ahead` to the end
    ends_from="f8",  # the earliest end, however early it is at `ahead`
)
ROUTE = _record(
    head="u4",
    stops="i4",  # links besides its head
    visits="i4",
    room="f8",
    length="f8",
    cost="f8",
    penalty="f8",  # for lateness, overtime and a missed break, in ticks
    touched="?",  # whether this iteration has changed it
)
MIXED_ROUTE = _record(
    ROUTE,
    at_depot="?",  # whether it can load where it starts
    may_visit="?",  # a depot, as its first stop
    reloads="?",
    used="?",
    open_ended="?",
    counts_hours="?",  # whether leaving later can shorten its day
    end="u4",
    likeness="i4",
    terms="i4",  # its column in `skilled`
    rests_after="i4",
    free="f8",
    pace="f8",  # multiplies driving times
    loading="f8",
    fixed="f8",
    rate="f8",
    max_distance="f8",
    max_time="f8",
    left_at="f8",
    ends_by="f8",
    rest_opens="f8",
    rest_due="f8",
    rest_length="f8",  # 0 if it has no break to take
    hours="f8",  # from its first departure to its end
)
RUN = _record(
    random="u8",
    started="?",
    timed="?",
    size="i8",
    known="i8",  # routes of vehicles that exist already
    in_use="i8",  # no later route has ever had a stop
    removed="f8",
    turn_chance="f8",
    stability="f8",
    capacity="f8",
    credit="f8",  # see `lookahead.credit`
    heat="f8",  # the temperature, in mean legs
    cooling="f8",
    mean_leg="f8",
    strictness="f8",  # the cost of a tick of penalty
    leg_time="f8",  # the penalty that a temperature of 1 allows, in a plan that has some
    rotates_above="f8",  # the temperature from which orders take turns at being left out
    touched="i8",  # the lengths of the lists of these names
    pending="i8",
    left_out="i8",
    cost="f8",
    length="f8",
    penalty="f8",
    missing="f8",  # the worth of the orders left out
    best_cost="f8",
    best_length="f8",
    best_penalty="f8",
    best_missing="f8",
)
MIXED_RUN = _record(
    RUN,
    inserting="?",  # whether planned orders stay where they are
    spreading="?",  # whether only whole trips move
    reloads="?",  # whether any vehicle may
    unequal="?",  # whether swapping vehicles can gain anything
    iteration="i8",
    walks="i8",
    offered="i8",
    places="i8",
    visits_in_use="i8",
    next_visit="i8",
    spare_visit="i8",  # a free link for trying out a new trip
    now="f8",
    speed="f8",  # turns ticks into distance
    fixed_share="f8",  # of an unused vehicle's fixed cost, as this iteration sees it
    wait_cost="f8",
    haste="f8",  # breaks ties in favour of serving early
    toll="f8",  # breaks ties in favour of fewer legs
    late_step="f8",  # the penalty for being late at all
)
# The best place found so far for the order that is being put back.
SPOT = _record(
    cost="f8",
    before="i8",  # the link that its first stop follows
    second="i8",  # the link that a shipment's drop follows; `before` if its collection
    depot="i8",  # of the visit that comes with it, if any
    visit_follows="?",  # whether that visit comes after it
    harmful="?",  # whether it adds to the route's penalty
    lenient="?",  # whether such places are being looked at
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
    addresses: Ints  # of all the above; see `solvers.pointers`


class MixedArrays(NamedTuple):
    run: Records
    distance: Floats
    travel: Floats
    orders: Records
    neighbours: Nodes
    links: Records
    routes: Records
    kept_links: Records
    kept_routes: Records
    best: Nodes
    touched: Nodes
    pending: Nodes
    left_out: Nodes
    keys: Floats
    # The matrices turned over, so that all the legs to a stop lie in one row of memory too.
    distance_to: Floats
    travel_to: Floats
    amounts: Floats  # by stop and amount
    vans: Floats  # by route and amount
    rooms: Floats  # by link and amount: the capacity that is left
    kept_rooms: Floats
    skilled: Records  # by need and terms
    depots: Nodes
    best_notes: Records  # in the best plan: each head's `rests_after`, and each visit's node
    spot: Records  # one record
    path: Nodes  # scratch: the links of one route
    places: Nodes  # scratch: links to try an order after
    offered: Nodes  # the routes that have stops, and an empty one of each likeness
    marks: Records  # scratch: a number for each route
    addresses: Ints


AnyArrays = Arrays | MixedArrays
