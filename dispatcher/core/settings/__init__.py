"""Every setting of a day, declared once."""

from typing import Any


def __getattr__(name: str) -> Any:  # the names that modules still import from here
    if name == "parse_parameters":
        from dispatcher.core.settings.parsers import parameters

        return parameters
    if name not in ("setting_value", "check_setting", "check_solver"):
        raise AttributeError(name)
    from dispatcher.core.settings import changes

    return getattr(changes, name)
