"""The solvers that a day has used."""

from typing import Any

from dispatcher.core.planning.request import Request
from dispatcher.core.planning.solving import Answer, answer
from solvers.base import Search, Solver
from solvers.registry import make_solver


class SolverCache:
    """Each solver is prepared once, and keeps a memory of its own between replans."""

    def __init__(self) -> None:
        self._made: dict[object, tuple[Solver, dict[str, Any]]] = {}

    def prepare(self, name: str, parameters: tuple[tuple[str, str], ...]) -> None:
        if (name, parameters) not in self._made:
            solver = make_solver(name, dict(parameters))
            solver.prepare()
            self._made[name, parameters] = solver, {}

    def answer(self, request: Request, search: Search) -> Answer:
        self.prepare(request.solver, request.parameters)
        solver, search.memory = self._made[request.solver, request.parameters]
        return answer(request, solver, search)
