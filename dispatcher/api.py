"""Load a day, run it and read the result. Users import these names from `dispatcher`."""

import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import msgspec

from dispatcher.core import events as ev
from dispatcher.core.summary import Summary
from dispatcher.log import encode
from dispatcher.options import Options
from dispatcher.runtime.journal import Journal
from dispatcher.simulate import PlayedDay, simulate
from feeds.fields.times import Timebase
from feeds.messages import NewOrder
from feeds.reading import Reading, parse_columns
from feeds.recording import Recording, load_recording
from instances.model import InputError


class Day:
    """A recorded day, made by `load`. It can be run any number of times."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording

    @property
    def name(self) -> str:
        return self._recording.name

    @property
    def orders(self) -> int:
        """How many orders it has."""
        return sum(isinstance(message, NewOrder) for message in self._recording.messages)

    def __repr__(self) -> str:
        return f"<Day {self.name!r}: {self.orders} orders>"


class Result:
    """What happened in a day, made by `run`."""

    def __init__(self, outcome: PlayedDay) -> None:
        self._outcome = outcome

    @property
    def summary(self) -> Summary:
        """The figures that `--json` prints."""
        return self._outcome.summary

    @cached_property
    def routes(self) -> dict[str, list[list[str]]]:
        """Each vehicle's trips from the depot and back, as the ids of the stops that it made."""
        return trips(self._outcome.events)

    @cached_property
    def events(self) -> list[dict[str, Any]]:
        """The lines of the event log."""
        return msgspec.json.Decoder().decode_lines(encode(self._outcome.events))

    def write_log(self, path: str | os.PathLike[str]) -> None:
        """Write the event log, as `--events` does."""
        with closing(Journal.for_replay(Path(path))) as journal:
            journal.append(encode(self._outcome.events))

    def __repr__(self) -> str:
        summary = self.summary
        return f"<Result: distance {summary.distance:.1f}, mean wait {summary.mean_wait:.1f}>"


def load(
    name_or_path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> Day:
    """Read whatever `dispatcher replay` takes. Raises InputError if it cannot be used."""
    if date_order not in (None, "dmy", "mdy"):
        raise InputError(f"date_order: {date_order!r} is not dmy or mdy")
    if decimal not in (None, "point", "comma"):
        raise InputError(f"decimal: {decimal!r} is not point or comma")
    named = parse_columns([f"{field}={header}" for field, header in (columns or {}).items()])
    reading = Reading(Timebase(date_order=date_order), named, encoding, decimal)
    return Day(load_recording(os.fspath(name_or_path), reading))


def run(
    day: Day | str | os.PathLike[str],
    *,
    policy: str = "online",
    solver: str = "lns",
    parameters: Mapping[str, object] | None = None,
    depart: Literal["now", "patient"] = "now",
    promise: float | str | None = None,
    stability: float = 0.0,
    unavailable: float = 0.0,
    seed: int = 0,
    rules: Literal["open", "workday"] | None = None,
    cutoff: float | None = None,
    depot: tuple[float, float] | None = None,
    capacity: float | None = None,
    vehicles: int | Sequence[str] | None = None,
    vehicle_speed: float | None = None,
    closes: float | str | None = None,
    service: float | str | None = None,
    radius: float | None = None,
) -> Result:
    """Play a day in this process. The keywords are the flags of `dispatcher replay`."""
    given = dict(locals(), parameters=parameters or {})
    del given["day"]
    try:
        # Numbers and sequences of any kind, numpy's included, become those that the log holds.
        plain = msgspec.to_builtins(given, enc_hook=_builtin)
        options = msgspec.convert(plain, Options)
    except (msgspec.ValidationError, TypeError) as error:
        raise InputError(f"run(): {str(error).replace('$.', '')}") from None
    if not 0 <= options.seed <= 2**31:
        raise InputError(f"seed: {seed} is out of range; use 0 to {2**31}")
    loaded = day if isinstance(day, Day) else load(day)
    return Result(simulate(loaded._recording, options))


def trips(events: Sequence[ev.Event]) -> dict[str, list[list[str]]]:
    made: dict[str, list[list[str]]] = {}
    out: set[str] = set()
    for event in events:
        if isinstance(event, ev.Departed):
            if event.order is None:
                out.discard(event.vehicle)
                continue
            if event.vehicle not in out:
                out.add(event.vehicle)
                made.setdefault(event.vehicle, []).append([])
            made[event.vehicle][-1].append(event.order)
    return made


def _builtin(value: Any) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{value!r} is neither a number nor text")
