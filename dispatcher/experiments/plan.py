"""Read a plan, and find its mistakes before anything runs."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct
from msgspec.structs import replace

from dispatcher.core.planning.policies import parse_policy
from dispatcher.core.settings.day import RunSettings
from dispatcher.core.settings.declaration import settings_of
from dispatcher.core.settings.feeds import FileSettings
from dispatcher.core.settings.parsers import as_typed
from dispatcher.days import load_day, playable_start
from dispatcher.experiments.columns import SETTING_COLUMNS
from dispatcher.experiments.days import (
    ExperimentDay,
    GeneratedDay,
    Label,
    beside,
    digest,
    file_sources,
    generated_source,
)
from dispatcher.options import Options
from instances.model import InputError
from instances.text import read_bytes, read_text

MOST_RUNS = 1_000_000

Seeds = Annotated[int, Meta(ge=1, le=MOST_RUNS)]
_SOME = Meta(min_length=1)
# A plan lists policies and solvers under keys of its own, and counts its seeds.
_SETTINGS = {
    name: setting
    for name, setting in (settings_of(RunSettings) | settings_of(FileSettings)).items()
    if name not in ("policy", "solver", "parameters", "seed")
}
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
    "of length >= 1": "that is not empty",
}


class _Entry(Struct, forbid_unknown_fields=True):
    solver: str
    label: Label | None = None
    parameters: dict[str, bool | int | float | str] = msgspec.field(default={}, name="set")
    policies: Annotated[list[str], _SOME] | None = None
    seeds: Seeds | None = None


class _File(Struct, forbid_unknown_fields=True):
    instances: Annotated[list[str | GeneratedDay], _SOME]
    solvers: Annotated[list[str | _Entry], _SOME] = msgspec.field(default_factory=lambda: ["lns"])
    policies: Annotated[list[str], _SOME] | None = None
    seeds: Seeds = 1


@dataclass(frozen=True)
class Setup:
    """One way to play a day: all of a run but its instance and its seed."""

    label: str
    options: Options
    seeds: int


@dataclass(frozen=True)
class Experiment:
    name: str
    sources: list[ExperimentDay]
    setups: list[Setup]
    files: FileSettings
    fleet: str | None  # the digest of its fleet's file


def read_plan(path: Path) -> Experiment:
    text = read_text(path)
    with _at(str(path)):
        file, settings = _parse(text)
        files = FileSettings(
            **{n: settings.pop(n) for n in settings.keys() & settings_of(FileSettings)}
        )
        fleet = None
        if "fleet" in settings:
            with _at("fleet"):
                settings["fleet"] = str(beside(settings["fleet"], path.parent))
                fleet = digest(read_bytes(Path(settings["fleet"])))
        conditions = _conditions(settings)
        setups = _setups(file, conditions)
        solvers = dict.fromkeys(setup.options.solver for setup in setups)
        with_each = [replace(conditions[-1], solver=solver) for solver in solvers]
        sources = _sources(file, path.parent, files, conditions + with_each)
        if (runs := len(sources) * sum(setup.seeds for setup in setups)) > MOST_RUNS:
            raise InputError(f"it makes {runs:,} runs, and the limit is {MOST_RUNS:,}")
    return Experiment(path.stem, sources, setups, files, fleet)


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {str(error).removeprefix(f'{place}: ')}") from None


def _parse(text: str) -> tuple[_File, dict[str, Any]]:
    """The plan's own keys, and its settings: a list of values for each that can be compared."""
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
    table = {key.replace("-", "_"): value for key, value in table.items()}
    settings = {name: _setting(name, table.pop(name)) for name in _SETTINGS if name in table}
    _listed(table, ["instances", "solvers", "policies"])
    for entry in table.get("solvers", ()):
        if isinstance(entry, dict):
            _listed(entry, ["policies"])
    try:
        return msgspec.convert(table, _File), settings
    except msgspec.ValidationError as error:
        raise InputError(_explained(str(error))) from None


def _setting(name: str, value: Any) -> Any:
    setting = _SETTINGS[name]
    try:
        if not setting.compared:
            return setting.convert(value)
        if value == []:
            raise InputError("expected a list that is not empty")
        values = value if isinstance(value, list) else [value]
        return _distinct([setting.read(setting.convert(item)) for item in values])
    except InputError as error:
        cause = str(error).removeprefix(f"{setting.flag}: ").removeprefix(f"{name}: ")
        raise InputError(f"{name}: {_explained(cause)}") from None


def _listed(table: dict[str, Any], keys: Iterable[str]) -> None:
    """One value stands for a list of one."""
    for key in keys:
        if key in table and not isinstance(table[key], list):
            table[key] = [table[key]]


def _explained(message: str) -> str:
    cause, _, place = message.partition(" - at `$.")
    place = re.sub(r"\[(\d+)\]", lambda index: f", item {int(index[1]) + 1}", place.rstrip("`"))
    if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
        kind = {"": _File, "solvers": _Entry, "instances": GeneratedDay}[place.partition(",")[0]]
        known = [*kind.__struct_encode_fields__, *(_SETTINGS if kind is _File else ())]
        close = get_close_matches(unknown[1], known, 1)
        hint = f"did you mean {close[0]}?" if close else f"use {', '.join(known)}"
        if kind is _Entry and not close:
            hint += f"; parameters go in set = {{ {unknown[1]} = ... }}"
        if kind is not _File and unknown[1] in (*_File.__struct_fields__, *_SETTINGS):
            hint = "a key of the whole plan goes above the first table"
        cause = f"there is no key {unknown[1]!r}; {hint}"
    else:
        for term in (" | null", *_IN_TOML):
            cause = cause.replace(term, _IN_TOML[term])
        cause = cause[0].lower() + cause[1:]
    return f"{place.replace('.', ': ')}: {cause}" if place else cause


def _conditions(settings: dict[str, Any]) -> list[Options]:
    """Every combination of the settings that are neither solver nor policy."""
    axes = {s.name: settings.pop(s.name) for s in SETTING_COLUMNS.values() if s.name in settings}
    shared = Options(solver="insertion", **settings)
    shared.checked()
    return [replace(shared, **dict(zip(axes, row, strict=True))) for row in product(*axes.values())]


def _setups(file: _File, conditions: list[Options]) -> list[Setup]:
    with _at("policies"):
        shared = _policies(file.policies or ["online"])
    setups, labels = [], []
    for number, given in enumerate(file.solvers, 1):
        entry = _Entry(given) if isinstance(given, str) else given
        with _at(f"solvers, item {number}"):
            Options(solver=entry.solver, parameters=entry.parameters).checked()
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
    return " ".join(f"{name}={as_typed(value)}" for name, value in parameters.items())


def _policies(texts: list[str]) -> list[str]:
    for text in texts:
        parse_policy(text)
    return _distinct(["+".join(map(str.strip, text.split("+"))) for text in texts])


def _sources(
    file: _File, folder: Path, files: FileSettings, conditions: list[Options]
) -> list[ExperimentDay]:
    sources = []
    for number, given in enumerate(file.instances, 1):
        with _at(f"instances, item {number}"):
            if isinstance(given, GeneratedDay):
                found = [generated_source(given)]
            else:
                found = file_sources(
                    given, folder, partial(load_day, files=files, options=conditions[0])
                )
            for source in found:
                _check_playable(source, conditions)
        sources += found
    with _at("instances"):
        _distinct([source.name for source in sources], "; each day needs a name of its own")
    return sources


def _check_playable(source: ExperimentDay, conditions: list[Options]) -> None:
    recording = source.recording(0)
    try:
        for options in conditions:
            playable_start(recording, options)
    except InputError as error:  # in a plan, the flags that it speaks of are keys
        cause = re.sub(r"(?<![\w-])--(?=[a-z])", "", str(error))
        named = recording.name in cause.partition(" ")[0]
        raise InputError(cause if named else f"{source.name}: {cause}") from None


def _distinct(values: Sequence[Any], advice: str = "") -> list[Any]:
    for value, times in Counter(values).items():
        if times > 1:
            raise InputError(f"{value!r} stands twice{advice}")
    return list(values)
