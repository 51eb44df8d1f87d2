"""Orders that take several rows: line items, and the two ends of a shipment."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from feeds.fields.amounts import read_amount
from feeds.fields.columns import DETAILS, PLACE
from feeds.fields.rows import Fields
from feeds.fields.values import as_text
from feeds.fields.words import cell_meaning
from feeds.formats.records import Record
from feeds.sheets.doubts import Doubt, lines_of
from instances.model import Amount, InputError

JOINING = (
    "item",
    "kind",
    "type",
    "is_pickup",
    "is_delivery",
)  # with these, a later row may add to an order
_OF_A_STOP = (*PLACE, "opens", "due", "service")
_NOT_STATED = ("kind", "unknown", "multiplier", "details", "demand", "collect")


def id_of(fields: Fields) -> str:
    return as_text(fields.get("id", ""))


class Joiner:
    """Joins a row to the first of its order. If that has been passed on, the row is a `change`."""

    def __init__(self) -> None:
        self._orders: dict[str, Fields] = {}
        self._rows: set[str] = set()  # the text of each line item, to tell a repeat

    def join(
        self,
        records: Sequence[Record],
        contents: list[Any],
        orders: list[tuple[int, Fields]],
        used: set[str],
        marks: str,
    ) -> list[Doubt]:
        at_hand: dict[str, int] = {}
        items, ends, repeats, apart = [], [], [], []
        # Other sheets' rows are joined only among those at hand, so they need not be remembered.
        remembered = not used.isdisjoint(JOINING)
        if not (remembered or "pair" in used or _repeats_an_id(orders)):
            return []
        known = self._orders if remembered else {}
        for index, fields in orders:
            key = fields.get("details", {}).get("pair") if "pair" in used else None
            key = f"pair {key}" if key else fields.get("id")
            if key is None or isinstance(key, list | dict):
                continue
            first, whole, record = known.get(key), None, records[index]
            if first is not None:
                with suppress(InputError):  # the rows are then rejected one by one
                    if whole := _shipment(first, fields, marks):
                        ends.append(record.line)
                    elif record.text not in self._rows and (whole := _items(first, fields, marks)):
                        items.append(record.line)
                    elif key != fields.get("id") and _kind(fields) not in (None, _kind(first)):
                        apart.append(record.line)
                    elif "item" in used and fields == first:
                        repeats.append(record.line)
            if "item" in used:
                self._rows.add(record.text)
            if first is None:
                known[key], at_hand[key] = fields, index
            elif whole and key in at_hand:
                known[key] = contents[at_hand[key]] = whole
                contents[index] = None
            elif whole:
                known[key] = whole
                contents[index] = {k: v for k, v in whole.items() if k != "time"} | {
                    "type": "change"
                }
        said = (
            (items, "joined to an earlier row of the same order, with the amounts added up"),
            (ends, "joined to an earlier row as the other stop of the same order"),
            (repeats, "not added, since an earlier row of the same order says just the same"),
        )
        doubts = [Doubt(text, f"{text}: {lines_of(lines)}") for lines, text in said if lines]
        if apart:
            text = (
                f"not joined to the other stops of its order, so dispatched by itself:"
                f" {lines_of(apart)}; a shipment has one pickup and one drop, with equal amounts"
            )
            doubts.append(Doubt(text, text, loud=True))
        return doubts


def _repeats_an_id(orders: list[tuple[int, Fields]]) -> bool:
    return len({str(fields.get("id")) for _, fields in orders}) < len(orders)


def _kind(fields: Fields) -> str | None:
    return cell_meaning("kind", fields.get("kind", ""))


def _shipment(first: Fields, second: Fields, marks: str) -> Fields | None:
    if {_kind(first), _kind(second)} != {"pickup", "delivery"}:
        return None
    pickup, drop = (first, second) if _kind(first) == "pickup" else (second, first)
    whole = {name: value for name, value in pickup.items() if name not in _OF_A_STOP} | drop
    whole |= {name: first[name] for name in ("id", "time") if name in first}
    given, taken = (_amount(row, "demand", marks, signed=True) for row in (pickup, drop))
    mine, theirs = drop.get("details", {}), pickup.get("details", {})
    whole["details"] = mine | {f"pickup {k}": v for k, v in theirs.items() if mine.get(k) != v}
    if all(pickup.get(axis) == drop.get(axis) for axis in PLACE):  # goods there, and others back
        if any(pickup.get(name, whole.get(name)) != whole.get(name) for name in _OF_A_STOP):
            return None
        return whole | {"demand": 1.0 if taken is None else taken, "collect": given or 1.0}
    if given and taken and given != taken:
        return None
    whole |= {f"pickup_{name}": pickup[name] for name in _OF_A_STOP if name in pickup}
    if (amount := given or taken) is not None:
        whole["demand"] = amount
    return whole | {"kind": "shipment"}


def _items(first: Fields, row: Fields, marks: str) -> Fields | None:
    """Both as one order, if the row is a further line of it and contradicts nothing."""
    details = dict(first.get("details", {}))
    bare = row.keys().isdisjoint(PLACE) and not first.keys().isdisjoint(PLACE)
    mine = row.get("details", {})
    told_apart = any(
        details.get(key, text) != text for key, text in mine.items() if key not in DETAILS
    )
    is_item = "item" in mine or ((bare or told_apart) and "demand" in row)
    differs = any(first.get(k, v) != v for k, v in row.items() if k not in _NOT_STATED)
    if not is_item or differs or _kind(row) not in (None, _kind(first)):
        return None
    whole = row | first
    for name in ("demand", "collect"):
        one, other = _amount(first, name, marks), _amount(row, name, marks)
        if isinstance(one, dict) and isinstance(other, dict):
            whole[name] = {key: one.get(key, 0.0) + other.get(key, 0.0) for key in one | other}
        elif isinstance(one, float) and isinstance(other, float):
            whole[name] = one + other
        elif one is not None and other is not None:
            return None
    for key, text in mine.items():
        if text != details.setdefault(key, text):
            details[key] += f"; {text}"
    return whole | {"details": details}


def _amount(fields: Fields, name: str, marks: str, signed: bool = False) -> Amount | None:
    value = fields.get(name)
    if signed and isinstance(value, str | int | float):  # a drop may be written as a negative load
        value = value.strip().removeprefix("-") if isinstance(value, str) else abs(value)
    return None if value is None else read_amount(value, name, marks)
