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
from instances.generating.feed_lines import TimedLines, csv_lines, json_lines
from instances.generating.pacing import write_paced
from instances.model import InputError, Instance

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
    path = None if str(out) == "-" else out
    kind = _format(path, stream)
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
    )
    with _output(path) as file:
        if kind == "csv":
            depot = f"{spell(day.depot.x)},{spell(day.depot.y)}"
            flags = f"--depot {depot} --capacity {spell(day.capacity)}"
            flags += f" --speed {spell(pace)}" if pace else ""
            typer.echo(f"A CSV file holds only orders. Run it with {flags}", err=True)
        if pace:
            with suppress(KeyboardInterrupt):
                write_paced(_feed(day, kind, pace), file, pace)
        elif kind == "kilby":
            file.write(format_kilby(day))
        else:
            file.writelines(line + "\n" for _, line in _feed(day, kind, None))
    if path and not stream:
        typer.echo(f"Wrote {len(day.orders):,} orders to {path}", err=True)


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


def _feed(day: Instance, kind: str, pace: float | None) -> TimedLines:
    return csv_lines(day) if kind == "csv" else json_lines(day, pace)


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
