"""Load a day, run it and read the result. Users import these names from `dispatcher`."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any, ParamSpec, Protocol, cast

import msgspec

from dispatcher.core import events as ev
from dispatcher.core.fold import fold
from dispatcher.core.metric import Metric
from dispatcher.core.planning import quotes
from dispatcher.core.settings.day import RunSettings
from dispatcher.core.settings.declaration import settings_of
from dispatcher.core.settings.feeds import FileSettings
from dispatcher.core.start import REAL_TIME, epoch_of
from dispatcher.core.state import State
from dispatcher.core.summary import Summary
from dispatcher.days import load_day, playable_start
from dispatcher.export.sheets import metric_of
from dispatcher.log import encode, read_log
from dispatcher.options import Options, metric_for
from dispatcher.runtime.journal import Journal
from dispatcher.simulate import PlayedDay, simulate
from feeds.fields.times import Timebase
from feeds.fields.to_message import message_from
from feeds.messages import NewOrder
from feeds.reading import Reading
from feeds.recording import Recording
from instances.model import InputError

P = ParamSpec("P")
Name = str | os.PathLike[str]


class Day:
    """A recorded day, made by `load`. It can be run any number of times."""

    def __init__(self, source: str, files: FileSettings, options: Options) -> None:
        self._source = os.path.abspath(source) if os.path.isfile(source) else source
        self._files = files
        self._recording = load_day(source, files, options)
        self._read_for = _fleet_terms(options)

    def _recording_for(self, options: Options) -> Recording:
        """A file is read again for a fleet that may give its columns another meaning."""
        if _fleet_terms(options) == self._read_for:
            return self._recording
        if options.fleet is None and not Path(self._source).is_file():  # a name, or a pipe
            return self._recording
        return load_day(self._source, self._files, options)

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

    def __init__(self, outcome: PlayedDay, metric: Metric) -> None:
        self._outcome, self._metric = outcome, metric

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


class _Load(Protocol[P]):
    def __call__(self, name_or_path: Name, *args: P.args, **kwargs: P.kwargs) -> Day: ...


class _Run(Protocol[P]):
    def __call__(self, day: Day | Name, *args: P.args, **kwargs: P.kwargs) -> Result: ...


def _loader(kind: Callable[P, FileSettings]) -> _Load[P]:
    def load(name_or_path: Name, **keywords: Any) -> Day:
        """Read whatever `dispatcher replay` takes. Raises InputError if it cannot be used."""
        files = FileSettings(**_converted(kind, keywords))
        return Day(os.fspath(name_or_path), files, Options())

    return cast(_Load[P], _with_keywords(load, kind))


def _runner(kind: Callable[P, RunSettings]) -> _Run[P]:
    def run(day: Day | Name, **keywords: Any) -> Result:
        """Play a day in this process. The keywords are the flags of `dispatcher replay`."""
        options = Options(**_converted(kind, keywords)).checked()
        loaded = day if isinstance(day, Day) else Day(os.fspath(day), FileSettings(), options)
        recording = loaded._recording_for(options)
        start = playable_start(recording, options)
        return Result(simulate(recording, options), metric_for(start, recording))

    return cast(_Run[P], _with_keywords(run, kind))


def _fleet_terms(options: Options) -> tuple[object, ...]:
    return options.fleet, options.amounts, options.names


def _converted(kind: Any, keywords: dict[str, Any]) -> dict[str, Any]:
    kind(**keywords)  # a keyword that it lacks is a TypeError, as for any function
    return {name: settings_of(kind)[name].convert(value) for name, value in keywords.items()}


def _with_keywords(function: Any, kind: Any) -> Any:
    """Show the settings as the function's keywords, for `help` and notebooks."""
    signature = inspect.signature(function)
    first, rest = signature.parameters.values()
    keywords = [
        rest.replace(name=s.name, kind=rest.KEYWORD_ONLY, default=s.default, annotation=s.type)
        for s in settings_of(kind).values()
    ]
    function.__signature__ = signature.replace(parameters=[first, *keywords])
    function.__qualname__ = function.__name__  # so that it can be sent to another process
    return function


# Made from the structs, so that a type checker knows each keyword and its type.
load = _loader(FileSettings)
run = _runner(RunSettings)


def quote(
    day: Result | Name, order: Mapping[str, object], *, at: float | str | None = None, most: int = 3
) -> quotes.Quote:
    """What one more order would have meant at a time of a played day or of a log, which may be
    the journal of a running day. `order` has the fields of a feed's message. Nothing changes."""
    if isinstance(day, Result):
        events, state, metric = day._outcome.events, day._outcome.state, day._metric
    else:
        log = read_log(Path(day))
        events, state, metric = log.events, log.state, metric_of(log)
    timebase = Timebase(epoch_of(state.start))
    now = _present(state) if at is None else timebase.tick(str(at), after=state.start.t)
    if now < state.start.t:
        raise InputError(f"at: {at} is before the start of the day")
    if now < state.now:
        state = fold(event for event in events if event.t <= now)
    if state.ended:
        raise InputError("the day has ended; give an earlier time of it with at=")
    if most < 1:
        raise InputError(f"most: {most} is not 1 or more")
    timebase.now = lambda: now
    amounts = tuple(filter(None, state.amounts))
    message = message_from(order, Reading(timebase, amounts=amounts))
    if not isinstance(message, NewOrder):
        raise InputError(f"only an order has a quote, and this is of type {order.get('type')!r}")
    return quotes.quote(state, metric, now, message, most)


def _present(state: State) -> float:
    """A day that runs by the time of day goes on while its journal is silent."""
    start, epoch = state.start, epoch_of(state.start)
    if not (start.live and start.live.pace == REAL_TIME and start.clock and epoch):
        return state.now
    return max(state.now, (datetime.now(UTC) - epoch).total_seconds() / 60)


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
