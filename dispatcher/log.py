"""The event log as text: one JSON object a line."""

import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, get_args

import msgspec

from dispatcher.core import events as ev
from dispatcher.core.fold import apply
from dispatcher.core.state import State
from instances.model import InputError

_ENCODER = msgspec.json.Encoder()
_DECODER: msgspec.json.Decoder[ev.Event] = msgspec.json.Decoder(ev.Event)
_TYPES = {kind.__struct_config__.tag for kind in get_args(ev.Event)}
MISFITS = (LookupError, ValueError)  # what folding raises for an event that does not fit the day


class Log(NamedTuple):
    events: list[ev.Event]
    state: State  # after the last of them
    size: int  # in bytes, up to the end of the last whole line


def encode(events: Iterable[ev.Event]) -> bytes:
    return _ENCODER.encode_lines(events)


def read_log(path: Path) -> Log:
    """Read a log, less a last line that a crash tore. Types that are not known are skipped."""
    events: list[ev.Event] = []
    state, size = None, 0
    for number, line in enumerate(lines_of(path), 1):
        try:
            event = decode_line(line, first=state is None)
        except (ValueError, RecursionError) as error:
            if state is not None and not line.endswith(b"\n"):
                break
            raise _damaged(path, number, str(error)) from None
        size += len(line)
        if event is None:
            continue
        try:
            if isinstance(event, ev.Start):
                if state is not None:
                    raise ValueError("a log holds one day")
                state = State(event)
            elif state is not None:
                apply(state, event)
        except MISFITS as error:
            cause = f"{error} is unknown" if isinstance(error, KeyError) else error
            raise _damaged(path, number, f"the event does not fit the day: {cause}") from None
        events.append(event)
    if state is None:
        raise InputError(f"{path}: the log is empty")
    return Log(events, state, size)


def _damaged(path: Path, number: int, cause: str) -> InputError:
    way_on = (
        f"; save the rest with: dispatcher repair {shlex.quote(str(path))}" if number > 1 else ""
    )
    return InputError(f"{path}:{number}: {cause}{way_on}")


def lines_of(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            yield from file
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def decode_line(line: bytes, first: bool) -> ev.Event | None:
    """None for an empty line or an unknown type. Raises ValueError for a damaged one."""
    line = line.removeprefix(b"\xef\xbb\xbf")
    if not line.strip():
        return None
    if first:
        _check_opening(line)
    try:
        return _DECODER.decode(line)
    except msgspec.ValidationError as error:
        fields = msgspec.json.decode(line)
        kind = fields.get("type") if isinstance(fields, dict) else None
        if isinstance(kind, str) and kind not in _TYPES:
            return None
        raise ValueError(f"not a valid event: {error}") from None


def _check_opening(line: bytes) -> None:
    try:
        fields = msgspec.json.decode(line)
    except ValueError:
        fields = None
    if not isinstance(fields, dict) or fields.get("type") != "start":
        raise ValueError("not an event log, which opens with a start event; see --events")
    version = fields.get("version")
    if isinstance(version, int) and version > ev.VERSION:
        raise ValueError(
            f"the log has format version {version} and this dispatcher reads up to {ev.VERSION};"
            " upgrade dvrp-dispatcher"
        )
