"""Which header or JSON key stands for which field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from feeds.fields.columns import FIELDS, OTHER_FIELDS
from feeds.fields.values import quoted
from instances.model import InputError

PAIRS = (("x", "y"), ("lat", "lon"))

_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_NOT_MINUTES = re.compile(r"s|secs?|seconds?|h|hrs?|hours?|ms")


def _plain(header: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", header).casefold()))


_FIELD_OF = {_plain(name): key for key, field in FIELDS.items() for name in field.names.split()}
_CHOSEN, _EXACT, _ALIAS = range(3)
_Chosen = tuple[tuple[str, str], ...]


def _claim(header: str, chosen: _Chosen) -> tuple[int, str] | None:
    """The field that a header stands for, and how strong its claim is."""
    whole = _plain(header)
    for field, wanted in chosen:
        if wanted and (_plain(wanted) or wanted) == (whole or header.strip()):
            return _CHOSEN, field
    bare = _plain(_UNIT.sub("", header)) if len(header) < 100 else whole
    if bare in FIELDS or bare in OTHER_FIELDS:
        return _EXACT, bare
    return (_ALIAS, _FIELD_OF[bare]) if bare in _FIELD_OF else None


def has_place(headers: Sequence[str], columns: Mapping[str, str]) -> bool:
    """Whether a row is a header."""
    claims = (_claim(header, tuple(columns.items())) for header in headers)
    fields = {claim[1] for claim in claims if claim}
    return any(first in fields and second in fields for first, second in PAIRS)


def fields_of_keys(keys: tuple[str, ...], columns: Mapping[str, str]) -> tuple[str | None, ...]:
    """The field of each key of a JSON object, or None for a key that is not used."""
    assign = _assign if len(keys) < 50 else _assign.__wrapped__  # keep the cache small
    return assign(keys, tuple(columns.items()))


def fields_of_header(headers: Sequence[str], columns: Mapping[str, str]) -> tuple[str | None, ...]:
    """The field of each column of a table, or None for a column that is not used."""
    chosen = tuple(columns.items())
    claims = [_claim(header, chosen) for header in headers]
    for field, wanted in chosen:
        if wanted and (_CHOSEN, field) not in claims:
            raise InputError(f"--column {field}={wanted} names none of {listed(headers)}")
    typed = any(claim and claim[1] == "type" for claim in claims)
    unused = () if typed else ("vehicle", *OTHER_FIELDS)
    kept = (h if c and c[1] not in unused else "" for h, c in zip(headers, claims, strict=True))
    fields = _assign(tuple(kept), chosen)
    if all(field in fields for pair in PAIRS for field in pair):
        raise InputError(
            "there are columns for both x, y and lat, lon; "
            "choose a pair, as in --column lat=HEADER --column lon=HEADER"
        )
    return fields


@lru_cache(maxsize=64)
def _assign(headers: tuple[str, ...], chosen: _Chosen) -> tuple[str | None, ...]:
    ignored = {field for field, wanted in chosen if not wanted}
    picked = {field for field, wanted in chosen if wanted}
    for pair, other in (PAIRS, PAIRS[::-1]):
        if picked.intersection(pair):
            ignored.update(set(other) - picked)
    claims = [(claim, i) for i, header in enumerate(headers) if (claim := _claim(header, chosen))]
    fields: list[str | None] = [None] * len(headers)
    best: dict[str, tuple[int, str]] = {}
    for (rank, field), index in sorted(claims):
        header = headers[index]
        if field in ignored:
            continue
        if field not in best:
            _check_unit(field, header, rank)
            best[field] = rank, header
            fields[index] = field
        elif best[field][0] == rank and field in FIELDS:
            same = _plain(best[field][1]) == _plain(header)
            fix = "remove one" if same else f"choose with --column {field}=HEADER"
            raise InputError(
                f"both {quoted(best[field][1])} and {quoted(header)} could be the {field}; {fix}"
            )
    return tuple(fields)


def _check_unit(field: str, header: str, rank: int) -> None:
    unit = _UNIT.search(header) if field == "service" and rank != _CHOSEN else None
    if unit and _NOT_MINUTES.fullmatch(_plain(unit[1])):
        raise InputError(
            f"{quoted(header)} is not in minutes; drop the unit there and write values as 90s or 1h"
        )


def listed(headers: Sequence[str]) -> str:
    names = [quoted(header.strip()) for header in headers if header.strip()]
    return ", ".join(names[:12]) + (", …" if len(names) > 12 else "")


def no_header(rows: Sequence[Sequence[str]]) -> str:
    """Why rows among which no header was found cannot be read."""
    widest = max(rows, key=lambda row: sum(bool(cell.strip()) for cell in row))
    return (
        f"no header names a place (x and y, or lat and lon): found {listed(widest)}; "
        "add one, or map yours as in --column lat=HEADER --column lon=HEADER"
    )
