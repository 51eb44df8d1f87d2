"""A row or object that has been cut from a feed, and the message that it becomes."""

from typing import NamedTuple

from feeds.fields.to_message import Fields, typed
from feeds.fields.values import UNKNOWN, AmbiguousError, encodable
from feeds.messages import BadLine, Message, Origin
from feeds.reading import Reading
from instances.model import InputError

LONGEST_TEXT = 300


class Record(NamedTuple):
    content: Fields | str  # or why it has none
    line: int
    text: str
    marks: str = UNKNOWN
    offset: int = 0
    checksum: int = 0
    flags: str = ""
    layout: str = ""


def message_of(
    record: Record, reading: Reading, source: str, cursor: str | None = None, ask: bool = False
) -> Message:
    """Type a record. With `ask`, an ambiguous value is an error instead of a bad line."""
    origin = Origin(encodable(source), record.line, cursor)
    text = record.text
    if len(text) > LONGEST_TEXT:
        text = text[: LONGEST_TEXT - 1] + "…"
    if isinstance(record.content, str):
        return BadLine(reason=record.content, origin=origin, text=text)
    try:
        return typed(record.content, reading, record.marks, origin, text)
    except InputError as error:
        if ask and isinstance(error, AmbiguousError):
            raise InputError(f"{origin.source}:{record.line}: {error}") from None
        return BadLine(reason=str(error), origin=origin, text=text)
