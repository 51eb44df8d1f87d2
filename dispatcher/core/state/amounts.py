"""The amounts that a day counts, such as kg and m3, as numbers in a fixed order."""

import math

from instances.model import Amount
from solvers.routes import Load

BARE = ("",)  # the amounts of a day whose demands are bare numbers


def names_in(amount: Amount | None) -> tuple[str, ...]:
    if amount is None:
        return ()
    return tuple(amount) if isinstance(amount, dict) else BARE


def as_load(amount: Amount | None, names: tuple[str, ...], missing: float = 0.0) -> Load:
    if isinstance(amount, dict):
        return tuple(amount.get(name, missing) for name in names or BARE)
    return (missing if amount is None else amount,) + (missing,) * (len(names) - 1)


def as_capacity(amount: Amount | None, names: tuple[str, ...]) -> Load:
    """An amount that a vehicle does not name is no limit to it."""
    return as_load(amount, names, math.inf)


def amount_text(load: Load, names: tuple[str, ...]) -> str:
    """As in "120 kg, 0.4 m3"."""
    parts = [
        f"{number:g} {name}".rstrip()
        for number, name in zip(load, names, strict=False)
        if 0 < number < math.inf
    ]
    return ", ".join(parts) or "0"
