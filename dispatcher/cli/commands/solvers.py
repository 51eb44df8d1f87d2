"""`dispatcher solvers`: what can be chosen with --solver and set with --set."""

import shutil
import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from instances.model import InputError

if TYPE_CHECKING:
    from solvers.base import Solver


def solvers(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Explain this solver's parameters.")
    ] = None,
) -> None:
    """List the solvers, the days that each handles, and their parameters."""
    from solvers.registry import solver_names

    if name is None:
        names = solver_names()
        width = max(map(len, names))
        for each in names:
            _print_beside(each, _overview(each), width)
        print("\n`dispatcher solvers NAME` explains the parameters. Set one with --set name=value.")
    else:
        _explain(name)


def _overview(name: str) -> list[str]:
    from solvers.registry import SolverError, obstacle, parameters, solver_class, summary

    try:
        cls = solver_class(name)
    except SolverError as error:
        return [str(error)]
    defaults = " ".join(parameter.setting for parameter in parameters(cls))
    return [summary(cls), _handles(cls), defaults, obstacle(name) or ""]


def _explain(name: str) -> None:
    from solvers.registry import SolverError, obstacle, parameters, solver_class, summary

    try:
        cls = solver_class(name)
    except SolverError as error:
        raise InputError(str(error)) from None
    _print_beside(name, [summary(cls), _handles(cls), obstacle(name) or ""], len(name))
    known = parameters(cls)
    print("" if known else "\nIt has no parameters.")
    width = max((len(parameter.setting) for parameter in known), default=0)
    for parameter in known:
        text = parameter.description.rstrip(".")
        about = f"{text[:1].upper()}{text[1:]}. Takes {parameter.takes}.".removeprefix(". ")
        _print_beside(parameter.setting, [about], width)


def _handles(cls: type["Solver"]) -> str:
    from solvers.features import EVERY_FEATURE, in_words

    handled, lacking = cls.handles & EVERY_FEATURE, EVERY_FEATURE - cls.handles
    if not handled:
        return "Handles only pickups by equal vans from one depot."
    if len(handled) < len(lacking):
        return f"Handles pickups, and also {in_words(handled)}."
    return f"Handles every day{f', except for {in_words(lacking)}' if lacking else ''}."


def _print_beside(label: str, paragraphs: list[str], width: int) -> None:
    room = max(30, shutil.get_terminal_size((100, 24)).columns - width - 2)
    lines = [
        line
        for paragraph in paragraphs
        for line in textwrap.wrap(paragraph, room, break_on_hyphens=False, break_long_words=False)
    ]
    for number, line in enumerate(lines or [""]):
        print(f"{'' if number else label:{width}}  {line}".rstrip())
