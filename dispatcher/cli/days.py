"""The commands that run a day: replay, live and resume."""

import os
from pathlib import Path
from typing import Annotated

import typer
from msgspec.structs import asdict, replace

from dispatcher.cli.flags import Without
from dispatcher.cli.output import OutputFlags
from dispatcher.core.settings.feeds import FileSettings, LiveSettings
from dispatcher.core.start import Sources
from dispatcher.options import Options
from instances.model import InputError


def replay(
    day: Annotated[
        str,
        typer.Argument(
            metavar="FILE|NAME", help="An instance file, a file of orders, or a name such as demo."
        ),
    ],
    options: Options,
    files: FileSettings,
    output: OutputFlags,
) -> None:
    """Play a recorded day on its own clock, which waits for the solver."""
    from dispatcher.cli.running import open_outputs, run
    from dispatcher.days import load_day, playable_start
    from dispatcher.runtime.journal import Journal
    from dispatcher.runtime.replay import Replay
    from instances.lookup import locate

    def reopen(name: str) -> Replay:
        return Replay(load_day(name, files, options), options, pace=output.speed)

    options = options.checked()
    recording = load_day(day, files, options)
    playable_start(recording, options)  # a wrong call must not cost the user an earlier log
    output.keep_apart([*([] if day == "-" else [locate(day)]), *_fleet_file(options)])
    outputs = open_outputs(output, Journal.for_replay(output.log_path) if output.log_path else None)
    session = Replay(recording, options, outputs, pace=output.speed, watched=output.watched)
    raise typer.Exit(run(session, output, reopen))


def live(
    feeds: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[-|FILE]...", help="Files to follow; - is standard input, the default."
        ),
    ] = None,
    *,
    options: Annotated[Options, Without("cutoff")],
    settings: LiveSettings,
    output: OutputFlags,
) -> None:
    """Dispatch orders from a pipe or followed files on the wall clock, keeping a journal."""
    from dispatcher.cli.running import open_outputs, run, say
    from dispatcher.runtime import journal_folder
    from dispatcher.runtime.journal import Journal
    from dispatcher.runtime.live import Live

    options = options.checked()
    # Absolute, so that the day can be resumed from any folder.
    names = dict.fromkeys(name if name == "-" else os.path.abspath(name) for name in feeds or ["-"])
    if "-" in names and output.watched and os.isatty(0):
        raise InputError(
            "no orders are piped in; name a file to follow, or try:"
            " dispatcher generate --stream | dispatcher live -"
        )
    output.keep_apart([*(Path(name) for name in names if name != "-"), *_fleet_file(options)])
    sources = Sources(
        **asdict(settings),
        feeds=tuple(names),
        pace=output.speed or 0.0,
        by_words=True,
        amounts=options.amounts,
        vehicles=options.names,
    )
    journal = Journal.for_live(output.log_path or journal_folder.new_journal_path())
    try:
        outputs = open_outputs(output, journal)
        session = Live(sources, options, outputs, watched=output.watched, stdin_fd=os.dup(0))
        if output.log_path:
            journal_folder.remember(journal.path)
        say(f"journal: {journal.path}")
        raise typer.Exit(run(session, output))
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
    *,
    output: OutputFlags,
) -> None:
    """Carry on an interrupted live day from its journal."""
    from dispatcher.cli.running import open_outputs, run, say
    from dispatcher.log import encode
    from dispatcher.runtime import journal_folder
    from dispatcher.runtime.journal import reopen_journal
    from dispatcher.runtime.live import Live

    path = log or journal_folder.latest_unfinished()
    if output.log_path and output.log_path.resolve() != path.resolve():
        raise InputError(f"a resumed day goes on writing {path}; --events can only be - here")
    journal, past, sources = reopen_journal(path)
    # A pipe that fed the day is gone, unless the user has put another in its place.
    gone = [name for name in sources.feeds if name.startswith(("/dev/fd/", "/proc/"))]
    names = tuple(name for name in sources.feeds if name not in gone + ["-"] * os.isatty(0))
    output.keep_apart([Path(name) for name in names if name != "-"])
    sources = replace(
        sources,
        feeds=names,
        pace=output.speed or sources.pace,
        follow=sources.follow if follow is None else follow,
    )
    outputs = open_outputs(output, journal)
    if outputs.event_copy:
        outputs.event_copy.write(encode(past.events))
    say(f"{'this day has ended' if past.state.ended else 'journal'}: {path}")
    session = Live(sources, past, outputs, watched=output.watched, stdin_fd=os.dup(0))
    del past  # a long day's events are not needed without the console
    raise typer.Exit(run(session, output))


def _fleet_file(options: Options) -> list[Path]:
    return [Path(options.fleet)] if options.fleet else []
