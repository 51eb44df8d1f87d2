"""`dispatcher generate`: a random day, as a file or a paced stream."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Literal, TextIO

import typer

from instances.formats.kilby import format_kilby
from instances.formats.lines import spell
from instances.generating import generator
from instances.generating.feed_lines import csv_lines, fleet_lines, json_lines
from instances.generating.mixed import DayKind
from instances.generating.pacing import write_paced
from instances.model import InputError

STREAM_SPEED = 8.0  # ticks a second: the default day then takes 90 s
_FORMATS = {".vrp": "kilby", ".dat": "kilby", ".jsonl": "jsonl", ".ndjson": "jsonl", ".csv": "csv"}


def generate(
    distribution: Annotated[
        Literal["uniform", "clustered", "quadrants"],
        typer.Option(metavar="NAME", help="Where orders fall: uniform, clustered or quadrants."),
    ] = "uniform",
    rate: Annotated[float, typer.Option(help="Orders a tick, on average.")] = 0.1,
    seed: Annotated[int, typer.Option(help="The same seed gives the same day.")] = 0,
    length: Annotated[float, typer.Option(help="The day's length in ticks.")] = 720,
    capacity: Annotated[float, typer.Option(help="Of a vehicle; demands are 1 to 10.")] = 50,
    service: Annotated[float, typer.Option(help="Ticks spent at each stop.")] = 0,
    size: Annotated[
        float | None,
        typer.Option(help="The side of the map.", show_default="50, less if the day is short"),
    ] = None,
    backlog: Annotated[int, typer.Option(help="Further orders, known at time 0.")] = 0,
    kind: Annotated[
        DayKind | None,
        typer.Option(
            "--kind",
            metavar="KIND",
            help="pickup, delivery, shipment, or mixed: all three, with returns and priorities.",
        ),
    ] = None,
    window: Annotated[
        float | None, typer.Option(help="Give each order a window of this many ticks.")
    ] = None,
    vehicles: Annotated[
        int | None, typer.Option(help="A fleet of so many unlike vehicles, with shifts and breaks.")
    ] = None,
    depots: Annotated[int, typer.Option(help="Depots for that fleet.")] = 1,
    fleet: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the depots and vehicles here, as JSON Lines."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A .vrp (Kilby), .jsonl or .csv file.",
            show_default="JSON Lines on standard output",
        ),
    ] = None,
    stream: Annotated[
        bool, typer.Option("--stream", help="Write each order when its time comes.")
    ] = False,
    speed: Annotated[
        float | None,
        typer.Option(help="Ticks a second for --stream.", show_default=spell(STREAM_SPEED)),
    ] = None,
) -> None:
    """Make a random day, as a file or a paced stream."""
    from dispatcher.wording import count

    path = None if str(out) == "-" else out
    form = _format(path, stream)
    _check_fleet(fleet, path, form, vehicles)
    pace = _pace(stream, speed)
    day = generator.generate(
        distribution,
        rate=rate,
        seed=seed,
        length=length,
        capacity=capacity,
        service=service,
        size=size,
        backlog=backlog,
        kind=kind,
        window=window,
        vehicles=vehicles,
        depots=depots,
    )
    if form == "kilby" and day.rules != "open":
        raise InputError(f"--out {path}: a Kilby file holds only a plain day; use .jsonl or .csv")
    if fleet:
        with _output(fleet) as file:
            file.writelines(line + "\n" for line in fleet_lines(day))
    if form == "csv":
        depot = f"--depot {spell(day.depot.x)},{spell(day.depot.y)} --capacity {spell(capacity)}"
        flags = (f"--fleet {fleet}" if fleet else depot) + (
            f" --speed {spell(pace)}" if pace else ""
        )
        typer.echo(f"A CSV file holds only orders. Run it with {flags}", err=True)
    lines = csv_lines(day) if form == "csv" else json_lines(day, pace, fleet=not fleet)
    with _output(path) as file:
        if pace:
            with suppress(KeyboardInterrupt):
                write_paced(lines, file, pace)
        elif form == "kilby":
            file.write(format_kilby(day))
        else:
            file.writelines(line + "\n" for _, line in lines)
    if path and not stream:
        typer.echo(f"Wrote {count(len(day.orders), 'order')} to {path}", err=True)


def _format(path: Path | None, stream: bool) -> str:
    kind = _FORMATS.get(path.suffix.lower()) if path else "jsonl"
    if kind is None:
        raise InputError(
            f"--out {path}: the extension chooses the format; use .vrp, .jsonl or .csv"
        )
    if stream and kind == "kilby":
        raise InputError(f"--out {path}: a Kilby file cannot be streamed; use .jsonl or .csv")
    return kind


def _pace(stream: bool, speed: float | None) -> float | None:
    if speed is None:
        return STREAM_SPEED if stream else None
    if not stream:
        raise InputError("--speed paces a stream; add --stream")
    if not 1e-6 <= speed <= 1e9:
        raise InputError(f"--speed {speed:g} is out of range; use 0.000001 to 1e9 ticks a second")
    return speed


def _check_fleet(fleet: Path | None, out: Path | None, form: str, vehicles: int | None) -> None:
    if fleet and vehicles is None:
        raise InputError("--fleet is the file for a fleet; add --vehicles with its size")
    if fleet and fleet.suffix.lower() not in (".jsonl", ".ndjson"):
        raise InputError(f"--fleet {fleet}: a fleet is written as JSON Lines; use .jsonl")
    if fleet and out and fleet.resolve() == out.resolve():
        raise InputError("--fleet names the file of --out; leave it out to have all in one file")
    if form == "csv" and vehicles is not None and not fleet:
        raise InputError(f"--out {out}: a CSV file holds only orders; add --fleet fleet.jsonl")


@contextmanager
def _output(path: Path | None) -> Iterator[TextIO]:
    """The file or standard output. A reader that goes away ends the writing quietly."""
    try:
        if path:
            with path.open("w", encoding="utf-8", newline="\n") as file:
                yield file
        else:
            yield sys.stdout
            sys.stdout.flush()
    except OSError as error:
        if not path:  # or Python would try the flush again on exit, and complain
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            where = path or "standard output"
            raise InputError(f"{where}: cannot be written: {error.strerror}") from None
