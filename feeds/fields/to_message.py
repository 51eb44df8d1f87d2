"""From named values to a typed message."""

from collections.abc import Mapping
from hashlib import blake2b
from typing import Any

from msgspec.structs import astuple

from feeds import messages as msg
from feeds.fields.columns import FIELDS
from feeds.fields.headers import fields_of_keys, listed
from feeds.fields.values import UNKNOWN, quoted, read_name, read_number
from feeds.fields.written_times import Written, read_duration, stamp_in
from feeds.messages import Fleet, Message, NewOrder, Origin
from feeds.reading import Reading
from instances.model import MOST_VEHICLES, InputError, OrderFields, Place

TYPES = (
    *("order", "fleet", "cancel", "done", "unavailable", "available"),
    *("move", "send", "replan", "setting", "end"),
)

Fields = dict[str, object]


def message_from(fields: Mapping[str, object], reading: Reading) -> Message:
    """Make a message of a JSON object or a form's strings. Empty values count as left out."""
    return typed(named(fields, {}), reading)


def named(values: Mapping[str, object], columns: Mapping[str, str]) -> Fields:
    """Keep the values that are stated, under the names of their fields."""
    fields = fields_of_keys(tuple(values), columns)
    stated = {
        field: value
        for field, value in zip(fields, values.values(), strict=True)
        if field and value is not None and not (isinstance(value, str) and not value.strip())
    }
    if not stated and (lists := [key for key, value in values.items() if isinstance(value, list)]):
        raise InputError(f"this is a list wrapped in an object; give what is under {listed(lists)}")
    return dated(stated)


def dated(fields: Fields) -> Fields:
    """Join a `date` of its own to the clock times that lack one."""
    day = fields.pop("date", None)
    if day is not None:
        stamp = stamp_in(day)
        if stamp and stamp.minutes and "time" not in fields:
            fields["time"] = day
            return fields
        for name in ("time",) if "time" in fields else ("opens", "due"):
            clock = stamp_in(fields.get(name))
            if clock and clock.day is None:
                fields[name] = f"{str(day).strip().removesuffix(' 00:00:00')} {fields[name]}"
    return fields


def typed(
    fields: Fields,
    reading: Reading,
    marks: str = UNKNOWN,
    origin: Origin | None = None,
    text: str = "",
) -> Message:
    """Make a message of named fields. `marks` is what their table shows of its decimal mark."""
    marks, timebase = reading.marks(marks), reading.timebase
    kind = fields.get("type", "order")
    written = timebase.read(fields["time"], "time", marks) if "time" in fields else None
    time = None if written is None else timebase.placed(written)
    common: dict[str, Any] = {"time": time, "origin": origin, "text": text}

    def needed(name: str) -> str:
        if name not in fields:
            raise InputError(f"a message of type {quoted(kind)} needs its {name}")
        return read_name(fields[name], name)

    match kind.strip().lower() if isinstance(kind, str) else kind:
        case "order":
            return _order(fields, reading, marks, written, common)
        case "fleet":
            return _fleet(fields, reading, marks, common)
        case "cancel":
            return msg.Cancel(id=needed("id"), **common)
        case "done":
            return msg.Done(id=needed("id"), **common)
        case "unavailable":
            return msg.Withdraw(vehicle=needed("vehicle"), **common)
        case "available":
            return msg.Restore(vehicle=needed("vehicle"), **common)
        case "move":
            vehicle = needed("vehicle") if "vehicle" in fields else None
            return msg.Move(id=needed("id"), vehicle=vehicle, **common)
        case "send":
            return msg.Send(vehicle=needed("vehicle"), **common)
        case "replan":
            return msg.ReplanNow(**common)
        case "setting":
            return msg.ChangeSetting(name=needed("name"), value=needed("value"), **common)
        case "end":
            return msg.Finish(**common)
    raise InputError(f"unknown type {quoted(kind)}; the types are {', '.join(TYPES)}")


def _order(
    fields: Fields, reading: Reading, marks: str, written: Written | None, common: dict[str, Any]
) -> NewOrder:
    timebase, place = reading.timebase, _place(fields, marks)
    readers = {
        "text": read_name,
        "amount": _amount,
        "duration": read_duration,
        "time": timebase.read,
    }
    values: dict[str, Any] = {
        name: readers[FIELDS[name].holds](fields[name], name, marks)
        for name in ("id", *OrderFields.__struct_fields__)
        if name in fields
    }
    # Journals keep digests, so this form must not change.
    start, end = values.get("opens"), values.get("due")
    times = [tuple(t[:5]) if isinstance(t, tuple) else t for t in (written, start, end)]
    stated = (values.get("id"), *astuple(place), values.get("demand", 1.0), values.get("service"))
    digest = blake2b(ascii((*stated, *times)).encode(), digest_size=8).hexdigest()
    if start is not None or end is not None:
        placed = timebase.now() if common["time"] is None else common["time"]
        opens, due = values["opens"], values["due"] = timebase.window(start, end, placed)
        if opens is not None and due is not None and due < opens:
            raise InputError(
                f"due {quoted(fields['due'])} is before opens {quoted(fields['opens'])}"
            )
    return NewOrder(place=place, digest=digest, **values, **common)


def _amount(value: object, name: str, marks: str) -> float:
    if (amount := read_number(value, name, marks)) < 0:
        raise InputError(f"{name} {amount:g} is negative")
    return amount


def _place(fields: Fields, marks: str) -> Place:
    geographic = "lat" in fields or "lon" in fields
    if geographic and ("x" in fields or "y" in fields):
        raise InputError("a place has x and y, or lat and lon, but not both")
    names = ("lat", "lon") if geographic else ("x", "y")
    if names[0] not in fields or names[1] not in fields:
        missing = [name for name in names if name not in fields]
        if len(missing) == 2:
            raise InputError("no place: give x and y, or lat and lon")
        raise InputError(f"{missing[0]} is missing from the place")
    first = read_number(fields[names[0]], names[0], marks)
    second = read_number(fields[names[1]], names[1], marks)
    if not geographic:
        return Place(first, second)
    if abs(first) > 90:
        hint = "; are lat and lon swapped?" if abs(second) <= 90 and abs(first) <= 180 else ""
        raise InputError(f"lat {first:g} is not between -90 and 90{hint}")
    if abs(second) > 180:
        raise InputError(f"lon {second:g} is not between -180 and 180")
    return Place(second, first, geographic=True)


def _fleet(fields: Fields, reading: Reading, marks: str, common: dict[str, Any]) -> Fleet:
    def positive(name: str) -> float | None:
        if name not in fields:
            return None
        number = (read_duration if name == "length" else read_number)(fields[name], name, marks)
        if number <= 0:
            raise InputError(f"{name} {number:g} is not above 0")
        return number

    depot, place = fields.get("depot"), None
    if isinstance(depot, Mapping):
        place = _place(named(depot, reading.columns), marks)
    elif depot is not None:
        raise InputError(
            f'depot {quoted(depot)} is not like {{"x":0,"y":0}} or {{"lat":43.8,"lon":126.6}}'
        )
    elif fields.keys() & {"x", "y", "lat", "lon"}:
        place = _place(fields, marks)
    closes = None
    if "closes" in fields:
        written = reading.timebase.read(fields["closes"], "closes", marks)
        closes = reading.timebase.following(written, 0.0)
    count, names = _vehicles(fields.get("vehicles"))
    return Fleet(
        depot=place,
        capacity=positive("capacity"),
        vehicles=count,
        names=names,
        speed=positive("speed"),
        closes=closes,
        length=positive("length"),
        pace=positive("pace"),
        **common,
    )


def _vehicles(value: object) -> tuple[int | None, tuple[str, ...]]:
    if value is None:
        return None, ()
    if isinstance(value, list | tuple):
        names = tuple(read_name(name, "a vehicle's name") for name in value)
        if not names or len(set(names)) < len(names):
            raise InputError(f"vehicles {quoted(value)} must name one or more vehicles, each once")
        return len(names), names
    count = read_number(value, "vehicles", wanted="a count or a list of names")
    if not count.is_integer() or not 1 <= count <= MOST_VEHICLES:
        raise InputError(f"vehicles {count:g} is not a whole number from 1 to {MOST_VEHICLES}")
    return int(count), ()
