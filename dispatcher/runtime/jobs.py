"""What the solver's process is asked to do."""

from dispatcher.core.answer import Answer
from dispatcher.core.request import Request
from dispatcher.core.roster import Roster
from dispatcher.runtime.child import Link
from solvers.base import Search


def prepare(link: Link, name: str, parameters: tuple[tuple[str, str], ...]) -> None:
    link.kept.setdefault("roster", Roster()).prepare(name, parameters)


def solve(link: Link, request: Request, seconds: float | None) -> Answer:
    roster: Roster = link.kept.setdefault("roster", Roster())
    search = Search(seconds=seconds, report=link.report, stopped=link.stop.is_set)
    return roster.answer(request, search)
