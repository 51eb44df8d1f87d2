"""The solvers that a day has used."""

from typing import Any

from dispatcher.core.planning.features import Method
from dispatcher.core.planning.request import Request
from dispatcher.core.planning.solving import Answer, answer, forecast
from solvers.base import Search, Solver
from solvers.registry import make_solver


class SolverCache:
    """Each solver is prepared once, and keeps a memory of its own between replans."""

    def __init__(self) -> None:
        self._made: dict[Method, tuple[Solver, dict[str, Any]]] = {}

    def prepare(self, method: Method) -> None:
        if method.forecasts:
            _compile_mixed()
        method = method._replace(forecasts=False)
        if method not in self._made:
            solver = make_solver(method.solver, dict(method.parameters))
            prepare(solver, method.mixed)
            self._made[method] = solver, {}

    def answer(self, request: Request, search: Search) -> Answer:
        if request.prospect:
            return forecast(request, request.prospect, search)
        method = Method(request.solver, request.parameters, request.mixed)
        self.prepare(method)
        solver, search.memory = self._made[method]
        return answer(request, solver, search)


def prepare(solver: Solver, mixed: bool) -> None:
    """Import and compile all that `answer` may need, the insertion that stands in included."""
    if mixed:
        _compile_mixed()
        solver.prepare_mixed()
    else:
        solver.prepare()


def _compile_mixed() -> None:
    from solvers.lns.driver import compile_search

    compile_search(mixed=True)
