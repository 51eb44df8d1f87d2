"""Rows of a fleet sheet that are not simply one vehicle each."""

from collections.abc import Iterator, Sequence
from typing import Any

from feeds.fields.rows import Fields, read_answer
from feeds.fields.to_message import read_count
from feeds.fields.values import as_text, quoted
from feeds.fields.words import status_in
from feeds.formats.records import Record
from feeds.sheets.doubts import Doubt, lines_of
from instances.model import InputError


def select_vehicles(
    records: Sequence[Record], contents: list[Any], has_capacities: bool
) -> Iterator[Doubt]:
    """Leave out those that are marked as out of service, and number those with a `count`."""
    seen: set[str] = set()
    off, unlimited = [], []
    for index, fields in enumerate(contents):
        if not (isinstance(fields, dict) and fields.get("type") == "vehicle" and "id" in fields):
            continue
        name, line = as_text(fields["id"]), records[index].line
        try:
            if _is_off(fields):
                contents[index] = None
                off.append(line)
                continue
            count = read_count(fields["count"], "count") if "count" in fields else 1
        except InputError as error:
            contents[index] = error
            continue
        if count > 1:
            contents[index] = [fields | {"id": f"{name}-{n}"} for n in range(1, count + 1)]
        if name in seen and "time" not in fields:
            text = f"line {line} names {quoted(name)} again, so it changes that vehicle"
            yield Doubt("vehicle again", f"{text}; give each vehicle an id of its own", loud=True)
        elif has_capacities and "capacity" not in fields:
            unlimited.append(line)
        seen.add(name)
    if unlimited:
        text = (
            f"the capacity is empty in {lines_of(unlimited)}; without --capacity that is no limit"
        )
        yield Doubt("no capacity", text, loud=True)
    if off:
        text = f"left out as not in service: {lines_of(off)}"
        yield Doubt(text, text)


def _is_off(fields: Fields) -> bool:
    if "active" in fields and not read_answer(fields["active"], "active"):
        return True
    return status_in(fields.get("status", "")) in ("off", "not", "cancelled")
