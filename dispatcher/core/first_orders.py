"""Refuse a solver before a day begins, if the day's first orders show that it cannot take it."""

import math
from collections.abc import Sequence

from msgspec.structs import replace

from dispatcher.core.dispatch import Dispatch
from dispatcher.core.planning.solver_choice import why_unfit
from dispatcher.core.start import Start
from dispatcher.core.state import State
from feeds.messages import Message, NewDepot, NewOrder, NewVehicle
from instances.model import InputError
from solvers.features import EVERY_FEATURE
from solvers.registry import solver_class


def check_solver_fits(start: Start, messages: Sequence[Message]) -> None:
    """Raises InputError. For what later messages bring, another solver stands in."""
    if solver_class(start.solver).handles >= EVERY_FEATURE:
        return
    times = (message.time or 0.0 for message in messages if isinstance(message, NewOrder))
    first, day = min(times, default=math.inf), Dispatch(State(start))
    for kinds in (NewDepot, NewVehicle, NewOrder):
        for message in messages:
            if isinstance(message, kinds) and (message.time or 0.0) <= first:
                day.receive(replace(message, time=None))
    if cause := why_unfit(day.state, start.solver):
        raise InputError(cause)
