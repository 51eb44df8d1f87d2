"""A live vehicle dispatcher for the terminal.

The names in `__all__` are its Python interface. Everything else is private.
"""

from typing import TYPE_CHECKING

__all__ = [
    "Day",
    "InputError",
    "Plan",
    "Policy",
    "Problem",
    "Progress",
    "Queue",
    "Result",
    "Search",
    "Solver",
    "Summary",
    "load",
    "register_policy",
    "register_solver",
    "run",
]

if TYPE_CHECKING:
    from dispatcher.api import Day, Result, load, run
    from dispatcher.core.planning.policies import Policy, Queue, register_policy
    from dispatcher.core.summary import Summary
    from instances.model import InputError
    from solvers.base import Progress, Search, Solver
    from solvers.problem import Plan, Problem
    from solvers.registry import register_solver
else:
    # The command line imports this package too, and `--help` must not wait for numpy.
    _HOMES = {
        "dispatcher.api": ("Day", "Result", "load", "run"),
        "dispatcher.core.planning.policies": ("Policy", "Queue", "register_policy"),
        "dispatcher.core.summary": ("Summary",),
        "instances.model": ("InputError",),
        "solvers.base": ("Progress", "Search", "Solver"),
        "solvers.problem": ("Plan", "Problem"),
        "solvers.registry": ("register_solver",),
    }

    def __getattr__(name):
        from importlib import import_module

        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return __all__
