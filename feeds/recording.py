"""A whole day, read at once for a replay."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from msgspec.structs import asdict, replace

from feeds.epoch import set_clock
from feeds.fields.values import SEEN_COMMA, SEEN_POINT, encodable
from feeds.formats.parser import Parser
from feeds.formats.records import Record, message_of
from feeds.formats.workbook import workbook_records
from feeds.messages import BadLine, Fleet, Message, NewOrder, Origin
from feeds.reading import Reading
from instances.lookup import is_instance_file, load_instance, locate
from instances.model import InputError, Instance, Rules
from instances.text import MAX_FILE_BYTES

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MOST_MESSAGES = 500_000


@dataclass(frozen=True)
class Recording:
    """A day's messages in order of time, and what its file says of the fleet."""

    name: str
    fleet: Fleet
    messages: tuple[Message, ...]
    rules: Rules = "workday"
    cutoff: float | None = None
    epoch: datetime | None = None  # the moment of tick 0, if the file has clock times
    matrix: NDArray[np.float64] | None = field(default=None, compare=False)
    nodes: Mapping[str, int] = field(default_factory=dict)  # an order's row in the matrix


def recording_of(instance: Instance) -> Recording:
    origin = Origin(instance.name)
    orders = [NewOrder(**asdict(order), origin=origin, text=order.id) for order in instance.orders]
    return Recording(
        name=instance.name,
        fleet=Fleet(
            depot=instance.depot,
            capacity=instance.capacity,
            closes=instance.closes,
            length=instance.length,
        ),
        messages=_by_time(orders),
        rules=instance.rules,
        cutoff=instance.cutoff,
        matrix=instance.matrix,
        nodes={order.id: row for row, order in enumerate(instance.orders, 1)},
    )


def load_recording(name_or_path: str | Path, reading: Reading | None = None) -> Recording:
    """Read a sample day, an instance file, a file of orders, or "-" for all of standard input.

    If the file has clock times and `reading.timebase` has no epoch, it is given the file's.
    """
    reading, source = reading or Reading(), str(name_or_path)
    if source == "-":
        return _recording("stdin", "stdin", sys.stdin.buffer, reading)
    try:
        piped = Path(source).is_fifo()  # it can be read only once, so its kind is not looked up
        path = Path(source) if piped else locate(source)
        if not piped and is_instance_file(path):
            return recording_of(load_instance(path))
        with path.open("rb") as file:
            return _recording(path.stem, source, file, reading)
    except OSError as error:
        raise InputError(f"{source}: cannot be read: {error.strerror or error}") from error


def _recording(name: str, source: str, file: BinaryIO, reading: Reading) -> Recording:
    try:
        records = _records(file, reading)
        set_clock(reading.timebase, [r.content for r in records if isinstance(r.content, dict)])
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    shown = next((r.marks for r in records if r.marks in (SEEN_COMMA, SEEN_POINT)), None)
    fleet: Fleet | None = None
    messages: list[Message] = []
    before = 0.0
    for record in records:
        if shown and record.marks not in (SEEN_COMMA, SEEN_POINT):
            record = record._replace(marks=shown)
        message = message_of(record, reading, source, ask=True)
        if isinstance(message, Fleet):
            if fleet is None or _stated(fleet) == _stated(message):
                fleet = fleet or message
                continue
            reason = "a second fleet line differs from the first"
            message = BadLine(reason=reason, origin=message.origin, text=message.text)
        if message.time is None:
            message = replace(message, time=0.0 if isinstance(message, NewOrder) else before)
        before = message.time or 0.0
        messages.append(message)
    _check_usable(source, fleet, messages)
    epoch = reading.timebase.epoch if reading.timebase.used else None
    return Recording(encodable(name), fleet or Fleet(), _by_time(messages), epoch=epoch)


def _records(file: BinaryIO, reading: Reading) -> list[Record]:
    data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"larger than the limit of {MAX_FILE_BYTES >> 20} MiB for one day")
    if data.startswith(b"PK\x03\x04"):
        records = workbook_records(data, reading)
    else:
        parser = Parser(reading)
        parser.window.push(data)
        parser.window.close()
        records = list(islice(parser.records(), MOST_MESSAGES + 1))
    if len(records) > MOST_MESSAGES:
        raise InputError(f"more than the limit of {MOST_MESSAGES:,} messages for one day")
    return records


def _stated(fleet: Fleet) -> Fleet:
    return replace(fleet, time=None, origin=None, text="")


def _check_usable(source: str, fleet: Fleet | None, messages: Sequence[Message]) -> None:
    if fleet is None and not messages:
        raise InputError(f"{source}: there are no orders in it")
    bad = [message for message in messages if isinstance(message, BadLine)]
    if fleet is None and len(bad) == len(messages):
        line = bad[0].origin.line if bad[0].origin else 0
        others = ", and no other line can be read either" if len(bad) > 1 else ""
        raise InputError(f"{source}:{line}: {bad[0].reason}{others}")


def _by_time(messages: Sequence[Message]) -> tuple[Message, ...]:
    return tuple(sorted(messages, key=lambda message: message.time or 0.0))
