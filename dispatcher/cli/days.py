"""The commands that run a day: replay, live and resume."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dispatcher.cli import flags as f
from instances.model import InputError

if TYPE_CHECKING:
    from dispatcher.cli.running import Showing


def replay(
    day: Annotated[
        str,
        typer.Argument(
            metavar="FILE|NAME", help="An instance file, a file of orders, or a name such as demo."
        ),
    ],
    policy: f.Policy = "online",
    solver: f.Solver = "lns",
    parameters: f.Set = None,
    depart: f.Depart = "now",
    promise: f.Promise = None,
    stability: f.Stability = 0.0,
    seed: f.Seed = 0,
    unavailable: f.Unavailable = 0.0,
    rules: f.Rules = None,
    cutoff: f.Cutoff = None,
    depot: f.Depot = None,
    capacity: f.Capacity = None,
    vehicles: f.Vehicles = None,
    vehicle_speed: f.VehicleSpeed = None,
    closes: f.Closes = None,
    service: f.Service = None,
    confirm: f.Confirm = False,
    osrm: f.Osrm = None,
    column: f.Column = None,
    encoding: f.Encoding = None,
    date_order: f.DateOrder = None,
    decimal: f.Decimal = None,
    radius: f.Radius = None,
    speed: f.Speed = None,
    headless: f.Headless = False,
    events: f.Events = None,
    json: f.Json = False,
    telemetry: f.Telemetry = None,
    theme: f.Theme = "dark",
    ascii: f.Ascii = False,
) -> None:
    """Play a recorded day on its own clock, which waits for the solver."""
    given = dict(locals())
    from dispatcher.cli.running import run
    from dispatcher.runtime.journal import Journal
    from dispatcher.runtime.replay import Replay
    from feeds.fields.times import Timebase
    from feeds.reading import Reading, parse_columns
    from feeds.recording import Recording, load_recording
    from instances.lookup import locate

    def load(name: str) -> Recording:
        timebase = Timebase(date_order=date_order)
        return load_recording(
            name, Reading(timebase, parse_columns(column or []), encoding, decimal)
        )

    def reopen(name: str) -> Replay:
        return Replay(load(name), options, pace=speed)

    f.check_speed(speed)
    options, showing, recording = f.options_from(given), _showing(given), load(day)
    options.replay_start(recording)  # a wrong call must not cost the user an earlier log
    showing.keep_apart([] if day == "-" else [locate(day)])
    journal = Journal.for_replay(showing.log_path) if showing.log_path else None
    outputs = showing.outputs()
    outputs.journal = journal
    session = Replay(recording, options, outputs, pace=speed, watched=showing.watched)
    raise typer.Exit(run(session, showing, reopen))


def live(
    feeds: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[-|FILE]...", help="Files to follow; - is standard input, the default."
        ),
    ] = None,
    policy: f.Policy = "online",
    solver: f.Solver = "lns",
    parameters: f.Set = None,
    depart: f.Depart = "now",
    promise: f.Promise = None,
    stability: f.Stability = 0.0,
    seed: f.Seed = 0,
    think: f.Think = 1.0,
    unavailable: f.Unavailable = 0.0,
    rules: f.Rules = None,
    depot: f.Depot = None,
    capacity: f.Capacity = None,
    vehicles: f.Vehicles = None,
    vehicle_speed: f.VehicleSpeed = None,
    closes: f.Closes = None,
    service: f.Service = None,
    confirm: f.Confirm = False,
    osrm: f.Osrm = None,
    column: f.Column = None,
    encoding: f.Encoding = None,
    date_order: f.DateOrder = None,
    decimal: f.Decimal = None,
    radius: f.Radius = None,
    follow: f.Follow = True,
    speed: f.Speed = None,
    headless: f.Headless = False,
    events: f.Events = None,
    json: f.Json = False,
    telemetry: f.Telemetry = None,
    theme: f.Theme = "dark",
    ascii: f.Ascii = False,
) -> None:
    """Dispatch orders from a pipe or followed files on the wall clock, keeping a journal."""
    given = dict(locals())
    from dispatcher.cli.running import run, say
    from dispatcher.core.events import Sources
    from dispatcher.runtime import journal_folder
    from dispatcher.runtime.journal import Journal
    from dispatcher.runtime.live import Live
    from feeds.reading import parse_columns

    f.check_speed(speed)
    options, showing = f.options_from(given), _showing(given)
    # Absolute, so that the day can be resumed from any folder.
    names = dict.fromkeys(name if name == "-" else os.path.abspath(name) for name in feeds or ["-"])
    if "-" in names and showing.watched and os.isatty(0):
        raise InputError(
            "no orders are piped in; name a file to follow, or try:"
            " dispatcher generate --stream | dispatcher live -"
        )
    showing.keep_apart([Path(name) for name in names if name != "-"])
    sources = Sources(
        feeds=tuple(names),
        pace=speed or 0.0,
        follow=follow,
        think=think,
        columns=parse_columns(column or []),
        encoding=encoding,
        date_order=date_order,
        decimal=decimal,
    )
    journal = Journal.for_live(showing.log_path or journal_folder.new_journal_path())
    try:
        outputs = showing.outputs()
        outputs.journal = journal
        session = Live(sources, options, outputs, watched=showing.watched, stdin_fd=os.dup(0))
        if showing.log_path:
            journal_folder.remember(journal.path)
        say(f"journal: {journal.path}")
        raise typer.Exit(run(session, showing))
    finally:
        if not journal.size and journal.path.is_file() and not journal.path.is_symlink():
            journal.path.unlink()  # the day never began


def resume(
    log: Annotated[
        Path | None, typer.Argument(help="A journal. Default: the latest unfinished day.")
    ] = None,
    follow: Annotated[
        bool | None,
        typer.Option(help="Wait for more at the end of a file. Default: as the day began."),
    ] = None,
    speed: f.Speed = None,
    headless: f.Headless = False,
    events: Annotated[
        str | None, typer.Option(metavar="-", help="Also stream the log to standard output.")
    ] = None,
    json: f.Json = False,
    telemetry: f.Telemetry = None,
    theme: f.Theme = "dark",
    ascii: f.Ascii = False,
) -> None:
    """Carry on an interrupted live day from its journal."""
    given = dict(locals())
    from msgspec.structs import replace

    from dispatcher.cli.running import run, say
    from dispatcher.log import encode
    from dispatcher.runtime import journal_folder
    from dispatcher.runtime.journal import reopen_journal
    from dispatcher.runtime.live import Live

    f.check_speed(speed)
    showing, path = _showing(given), log or journal_folder.latest_unfinished()
    if showing.log_path and showing.log_path.resolve() != path.resolve():
        raise InputError(f"a resumed day goes on writing {path}; --events can only be - here")
    journal, past, sources = reopen_journal(path)
    # A pipe that fed the day is gone, unless the user has put another in its place.
    gone = [name for name in sources.feeds if name.startswith(("/dev/fd/", "/proc/"))]
    names = tuple(name for name in sources.feeds if name not in gone + ["-"] * os.isatty(0))
    showing.keep_apart([Path(name) for name in names if name != "-"])
    sources = replace(
        sources,
        feeds=names,
        pace=speed or sources.pace,
        follow=sources.follow if follow is None else follow,
    )
    outputs = showing.outputs()
    outputs.journal = journal
    if outputs.mirror:
        outputs.mirror.write(encode(past.events))
    say(f"{'this day has ended' if past.state.ended else 'journal'}: {path}")
    session = Live(sources, past, outputs, watched=showing.watched, stdin_fd=os.dup(0))
    del past  # a long day's events are not needed without the console
    raise typer.Exit(run(session, showing))


def _showing(given: dict[str, Any]) -> "Showing":
    from dispatcher.cli.running import Showing

    names = ("headless", "events", "json", "telemetry", "theme", "ascii")
    return Showing(**{name: given[name] for name in names})
