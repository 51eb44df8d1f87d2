"""What `mip` and `matching` share: whole numbers for CP-SAT, and a solve that can be stopped."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from queue import SimpleQueue
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from solvers.problem import Floats, Ints, Problem
from solvers.tolerances import LOAD_TOLERANCE

_POLL_SECONDS = 0.005
_PULSE_SECONDS = 1.0


class Proof(NamedTuple):
    bound: float
    optimal: bool


class Loads:
    """Demands and rooms as whole numbers, rounded so that no feasible load is ruled out."""

    def __init__(self, problem: Problem) -> None:
        demand = problem.demand[1 : problem.size + 1]
        self._total = float(demand.sum())
        finest = 1e9 / (min(self._total, problem.capacity) or 1.0)
        self._scale = min(1.0, finest)
        # Small numbers propagate faster, so use no more decimals than the demands have.
        while self._scale * 10 <= finest and not _whole(demand * self._scale):
            self._scale *= 10
        self.demand: list[int] = np.floor(problem.demand * self._scale + 1e-6).astype(int).tolist()

    def room(self, room: float) -> int:
        return math.floor((min(room, self._total) + LOAD_TOLERANCE) * self._scale + 1e-3)


def _whole(values: Floats) -> bool:
    return bool((np.abs(values - values.round()) <= 1e-9 * values).all())


def cost_scale(problem: Problem) -> float:
    """The factor that makes the dearest leg a million units."""
    return 1e6 / (max(float(problem.distance.max()), problem.stability) or 1.0)


def run(
    model: cp_model.CpModel,
    settings: dict[str, Any],
    time_is_up: Callable[[], bool],
    found: Callable[[Ints, float], None],
    pulse: Callable[[float], None],
) -> Proof:
    """Solve. `found` gets each solution's values, by variable index, and the bound at that time.

    `pulse` gets the bound every second, since a solver that stays silent is taken to have hung.
    """
    solver = cp_model.CpSolver()
    solver.parameters.catch_sigint_signal = False
    for name, value in settings.items():
        setattr(solver.parameters, name, value)
    solutions, pulsed = _Solutions(), time.monotonic()
    solver.best_bound_callback = solutions.note_bound
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model, solutions)
        try:
            while not solving.done() and not time_is_up():
                wait([solving], _POLL_SECONDS)
                solutions.hand_to(found)
                if time.monotonic() - pulsed >= _PULSE_SECONDS:
                    pulsed = time.monotonic()
                    pulse(solutions.bound)
        finally:
            while not solving.done():  # a request to stop is lost if the solve has not begun
                solver.stop_search()
                wait([solving], _POLL_SECONDS)
    solutions.hand_to(found)
    status = solving.result()
    if status == cp_model.MODEL_INVALID:
        raise ValueError(f"CP-SAT refused the model: {solver.solution_info()}")
    return Proof(solver.best_objective_bound, status == cp_model.OPTIMAL)


class _Solutions(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    """Carries solutions from CP-SAT's threads to the caller's."""

    def __init__(self) -> None:
        super().__init__()
        self._queue: SimpleQueue[tuple[Ints, float]] = SimpleQueue()
        self.bound = -math.inf

    def note_bound(self, bound: float) -> None:
        self.bound = bound

    def on_solution_callback(self) -> None:
        values = np.array(list(self.response_proto.solution), dtype=np.int64)
        self._queue.put((values, self.best_objective_bound))

    def hand_to(self, found: Callable[[Ints, float], None]) -> None:
        while not self._queue.empty():
            found(*self._queue.get())
