"""Read a plan, and find its mistakes before anything runs."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from dispatcher.core.planning.policies import parse_policy
from dispatcher.core.settings import setting_value
from dispatcher.experiments.sources import Generated, Label, Source, file_sources, generated_source
from dispatcher.options import Options
from feeds.fields.times import Timebase
from feeds.reading import Reading, parse_columns
from instances.model import InputError, Rules
from instances.text import read_text

MOST_RUNS = 1_000_000

Seeds = Annotated[int, Meta(ge=1, le=MOST_RUNS)]
_SOME = Meta(min_length=1)
_CONDITIONS = ("unavailable", "rules", "depart", "promise", "vehicles", "stability")
_LISTS = ("instances", "solvers", "policies", *_CONDITIONS)
_FLEET = ("depot", "capacity", "vehicle_speed", "closes", "service", "cutoff", "radius")
_IN_TOML = {
    "`object`": "a table",
    "`array`": "a list",
    "`str`": "text",
    "`int`": "a whole number",
    "`float`": "a number",
    "`bool`": "true or false",
    " | null": "",
    "`str | object`": "text or a table",
    "Object missing required field": "needs the key",
    "Invalid enum value": "does not take",
    "of length >= 1": "that is not empty",
}


class _Entry(Struct, forbid_unknown_fields=True):
    solver: str
    label: Label | None = None
    parameters: dict[str, bool | int | float | str] = msgspec.field(default={}, name="set")
    policies: Annotated[list[str], _SOME] | None = None
    seeds: Seeds | None = None


class _File(Struct, forbid_unknown_fields=True):
    instances: Annotated[list[str | Generated], _SOME]
    solvers: Annotated[list[str | _Entry], _SOME] = msgspec.field(default_factory=lambda: ["lns"])
    policies: Annotated[list[str], _SOME] | None = None
    seeds: Seeds = 1
    unavailable: Annotated[list[float], _SOME] | None = None
    rules: Annotated[list[Rules], _SOME] | None = None
    depart: Annotated[list[str], _SOME] | None = None
    promise: Annotated[list[float | str], _SOME] | None = None
    vehicles: Annotated[list[int], _SOME] | None = None
    stability: Annotated[list[float], _SOME] | None = None
    depot: tuple[float, float] | None = None
    capacity: float | None = None
    vehicle_speed: float | None = None
    closes: float | str | None = None
    service: float | str | None = None
    cutoff: float | None = None
    radius: float | None = None
    columns: dict[str, str] = {}
    encoding: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None

    def reading(self) -> Reading:
        columns = parse_columns([f"{field}={header}" for field, header in self.columns.items()])
        return Reading(Timebase(date_order=self.date_order), columns, self.encoding, self.decimal)


@dataclass(frozen=True)
class Setup:
    """One way to play a day: all of a run but its instance and its seed."""

    label: str
    options: Options
    seeds: int


@dataclass(frozen=True)
class Experiment:
    name: str
    sources: list[Source]
    setups: list[Setup]
    reading: str  # how its files of orders are read


def read_plan(path: Path) -> Experiment:
    text = read_text(path)
    with _at(str(path)):
        file = _parse(text)
        setups = _setups(file)
        sources = _sources(file, path.parent)
        if (runs := len(sources) * sum(setup.seeds for setup in setups)) > MOST_RUNS:
            raise InputError(f"it makes {runs:,} runs, and the limit is {MOST_RUNS:,}")
    reading = repr((file.columns, file.encoding, file.date_order, file.decimal))
    return Experiment(path.stem, sources, setups, reading)


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {str(error).removeprefix(f'{place}: ')}") from None


def _parse(text: str) -> _File:
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
    table = {key.replace("-", "_"): value for key, value in table.items()}
    _listed(table, _LISTS)
    for entry in table.get("solvers", ()):
        if isinstance(entry, dict):
            _listed(entry, ["policies"])
    try:
        return msgspec.convert(table, _File)
    except msgspec.ValidationError as error:
        raise InputError(_explained(str(error))) from None


def _listed(table: dict[str, Any], keys: Iterable[str]) -> None:
    """One value stands for a list of one."""
    for key in keys:
        if key in table and not isinstance(table[key], list):
            table[key] = [table[key]]


def _explained(message: str) -> str:
    cause, _, place = message.partition(" - at `$.")
    place = re.sub(r"\[(\d+)\]", lambda index: f", item {int(index[1]) + 1}", place.rstrip("`"))
    if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
        kind = {"": _File, "solvers": _Entry, "instances": Generated}[place.partition(",")[0]]
        known = kind.__struct_encode_fields__
        close = get_close_matches(unknown[1], known, 1)
        hint = f"did you mean {close[0]}?" if close else f"use {', '.join(known)}"
        if kind is _Entry and not close:
            hint += f"; parameters go in set = {{ {unknown[1]} = ... }}"
        if kind is not _File and unknown[1] in _File.__struct_fields__:
            hint = "a key of the whole plan goes above the first table"
        cause = f"there is no key {unknown[1]!r}; {hint}"
    else:
        for term in (" | null", *_IN_TOML):
            cause = cause.replace(term, _IN_TOML[term])
        cause = cause[0].lower() + cause[1:] + "; use open or workday" * place.startswith("rules")
    return f"{place.replace('.', ': ')}: {cause}" if place else cause


def _conditions(file: _File) -> list[Options]:
    """Every combination of the settings that are neither solver nor policy."""
    fleet = Options(solver="insertion", **{key: getattr(file, key) for key in _FLEET})
    fleet.check()
    axes: dict[str, list[Any]] = {}
    for key in _CONDITIONS:
        if values := getattr(file, key):
            with _at(key):
                if key == "promise":
                    values = [setting_value(key, str(value)) for value in values]
                for value in values:
                    replace(fleet, **{key: value}).check()
                axes[key] = _distinct(values)
    return [
        replace(fleet, **dict(zip(axes, values, strict=True))) for values in product(*axes.values())
    ]


def _setups(file: _File) -> list[Setup]:
    conditions = _conditions(file)
    with _at("policies"):
        shared = _policies(file.policies or ["online"])
    setups, labels = [], []
    for number, given in enumerate(file.solvers, 1):
        entry = _Entry(given) if isinstance(given, str) else given
        with _at(f"solvers, item {number}"):
            Options(solver=entry.solver, parameters=entry.parameters).check()
            policies = _policies(entry.policies) if entry.policies else shared
        label = entry.label or f"{entry.solver} {parameters_text(entry.parameters)}".strip()
        labels.append(label)
        for policy, condition in product(policies, conditions):
            options = replace(
                condition, solver=entry.solver, parameters=entry.parameters, policy=policy
            )
            setups.append(Setup(label, options, entry.seeds or file.seeds))
    with _at("solvers"):
        _distinct(labels, "; give each a label of its own")
    return setups


def parameters_text(parameters: Any) -> str:
    """As `--set` takes them."""
    return " ".join(
        f"{name}={str(value).lower() if isinstance(value, bool) else value}"
        for name, value in parameters.items()
    )


def _policies(texts: list[str]) -> list[str]:
    for text in texts:
        parse_policy(text)
    return _distinct(["+".join(map(str.strip, text.split("+"))) for text in texts])


def _sources(file: _File, folder: Path) -> list[Source]:
    sources, conditions = [], _conditions(file)
    for number, given in enumerate(file.instances, 1):
        with _at(f"instances, item {number}"):
            if isinstance(given, Generated):
                found = [generated_source(given)]
            else:
                found = file_sources(given, folder, file.reading)
            for source in found:
                _check_playable(source, conditions)
        sources += found
    with _at("instances"):
        _distinct([source.name for source in sources], "; each day needs a name of its own")
    return sources


def _check_playable(source: Source, conditions: list[Options]) -> None:
    recording = source.recording(0)
    try:
        for options in conditions:
            options.replay_start(recording)
    except InputError as error:  # in a plan, the flags that it speaks of are keys
        cause = re.sub(r"(?<![\w-])--(?=[a-z])", "", str(error))
        named = cause.startswith(recording.name)
        raise InputError(cause if named else f"{source.name}: {cause}") from None


def _distinct(values: Sequence[Any], advice: str = "") -> list[Any]:
    for value, times in Counter(values).items():
        if times > 1:
            raise InputError(f"{value!r} stands twice{advice}")
    return list(values)
