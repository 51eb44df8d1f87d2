"""What the solver's process is asked to do."""

from dispatcher.core.planning.features import Method
from dispatcher.core.planning.request import Request
from dispatcher.core.planning.solver_cache import SolverCache
from dispatcher.core.planning.solving import Answer
from dispatcher.runtime.worker_process import Link
from solvers.base import Search


def prepare(link: Link, method: Method) -> None:
    link.kept.setdefault("solver_cache", SolverCache()).prepare(method)


def solve(link: Link, request: Request, seconds: float | None) -> Answer:
    solver_cache: SolverCache = link.kept.setdefault("solver_cache", SolverCache())
    search = Search(seconds=seconds, report=link.report, stopped=link.stop.is_set)
    return solver_cache.answer(request, search)
