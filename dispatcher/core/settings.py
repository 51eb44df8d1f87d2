"""The settings that can change during a day, read from text as the command line gives it."""

import math
from collections.abc import Mapping

from dispatcher.core.planning.policies import parse_policy
from feeds.fields.times import parse_duration
from instances.model import InputError
from solvers.registry import SolverError, make_solver

NAMES = ("policy", "solver", "set", "depart", "promise", "stability", "unavailable")


def setting_value(name: str, text: str) -> str | float | None:
    """Convert a value without looking for plug-ins, so that any log can be read anywhere."""
    if name == "promise":
        return None if text in ("", "none") else _within(name, parse_duration(text), math.inf)
    if name in ("stability", "unavailable"):
        try:
            number = float(text)
        except ValueError:
            raise InputError(f"{name}: {text!r} is not a number") from None
        return _within(name, number, 1 if name == "unavailable" else math.inf)
    if name == "depart" and text not in ("now", "patient"):
        raise InputError(f"depart: {text!r} is not a departure rule; use now or patient")
    return text


def check_setting(
    name: str, text: str, solver: str, parameters: Mapping[str, Mapping[str, str]]
) -> None:
    """Refuse a change that cannot be made while `solver` runs. `parameters` is by solver."""
    if name not in NAMES:
        raise InputError(f"there is no setting {name!r}; use one of {', '.join(NAMES)}")
    setting_value(name, text)
    if name == "policy":
        parse_policy(text)
    elif name == "solver":
        check_solver(text, parameters.get(text, {}))
    elif name == "set":
        check_solver(solver, {**parameters.get(solver, {}), **parse_parameters([text])})


def check_solver(name: str, parameters: Mapping[str, str]) -> None:
    try:
        make_solver(name, parameters)
    except SolverError as error:
        raise InputError(str(error)) from None


def parse_parameters(pairs: list[str]) -> dict[str, str]:
    parameters = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--set {pair!r}: write it as name=value")
        parameters[name] = value
    return parameters


def _within(name: str, number: float, most: float) -> float:
    if not (math.isfinite(number) and 0 <= number <= most):
        span = "0 or more" if most == math.inf else f"from 0 to {most:g}"
        raise InputError(f"{name}: {number:g} is out of range; use a number {span}")
    return number
