"""Whether a solver can take a day, in words for whoever chooses it."""

from collections.abc import Iterable

from dispatcher.core.planning.features import STAND_IN, features_of
from dispatcher.core.state import OrderState, State
from solvers.features import in_words
from solvers.registry import SolverError, solver_class, solver_names


def why_unfit(state: State, name: str, orders: Iterable[OrderState] | None = None) -> str | None:
    """It judges the settings, the fleet and the `orders`, which are the open ones by default.

    A solver that cannot be loaded gives None. `registry.obstacle` says what is wrong with that.
    """
    try:
        handles = solver_class(name).handles
    except SolverError:
        return None
    features = features_of(state, orders)
    if features <= handles:
        return None
    *others, last = [
        other
        for other in solver_names(installed_only=True)
        if features <= solver_class(other).handles
    ] or [STAND_IN]
    choices = f"{', '.join(others)} or {last}" if others else last
    lacking = in_words(features - handles)
    return f"solver {name} does not handle {lacking}, which this day has; choose {choices}"
