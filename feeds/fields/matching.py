"""Giving each column of a table, or each key of an object, its field."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from feeds.fields.agreement import agrees, is_number, numbers_in
from feeds.fields.amounts import amount_for, amount_name, without_unit
from feeds.fields.columns import FIELDS, FIRST_FIELDS, PLACE, WINDOWS, Topic
from feeds.fields.headers import Basis, Guess, guesses, names_a_place, strength
from feeds.fields.neighbours import (
    settle_first_day,
    settle_kind,
    settle_multiplier,
    settle_pair,
    settle_pickup,
    settle_ready,
)
from feeds.fields.time_units import likely_unit, settle_times
from feeds.fields.values import quoted
from feeds.fields.words import plain
from feeds.reading import Reading
from instances.model import InputError

Values = Sequence[Sequence[object]]  # a sample of each column's cells that are not empty
Kept = Mapping[str, Guess | None]  # by header, the readings that are settled already

_FORMS = (("x", "y"), ("lat", "lon"))
# A bad value under one of these names is a bad row, even where no row has a good one.
_ALWAYS = ("demand", "time", "opens", "due")


class Column(NamedTuple):
    header: str
    guess: Guess | None  # None if it is not used
    amount: str = ""  # which of the day's amounts it holds
    rivals: tuple[Guess, ...] = ()  # what it could be, if other columns were not that already


def match(
    headers: Sequence[str],
    values: Values,
    topic: Topic,
    reading: Reading,
    kept: Kept,
    *,
    whole: bool,
    in_table: bool,
) -> list[Column]:
    """`whole` says that the values are of a whole file, with no more rows to come."""
    options = [
        [guess for guess in (kept[header],) if guess]
        if header in kept
        else _plausible(header, cells, topic, reading, whole, in_table)
        for header, cells in zip(headers, values, strict=True)
    ]
    _prefer_day_to_due(options)
    _refuse_ties(headers, options)
    filled = [bool(cells) or header in kept for header, cells in zip(headers, values, strict=True)]
    taken, amounts = _assign(options, filled, topic, reading)
    for prefix in ("", "pickup_", "start_", "end_"):
        _keep_one_form(taken, prefix)
    if topic == "order":
        settle_pickup(taken, filled, in_table)
    fresh = {index for index in taken if headers[index] not in kept}
    if reading.by_words:
        settle_times(taken, fresh, values, topic)
        if topic == "order":
            free = [i for i in range(len(headers)) if i not in taken and headers[i] not in kept]
            settle_ready(taken, fresh, headers)
            settle_multiplier(taken, options, filled)
            settle_kind(taken, {index: values[index] for index in free})
            settle_pair(taken, {index: headers[index] for index in free if filled[index]})
            settle_first_day(taken)
    return [
        Column(header, taken[index], amounts.get(index, ""))
        if index in taken
        else Column(header, None, rivals=tuple(options[index]))
        for index, header in enumerate(headers)
    ]


def _plausible(
    header: str,
    cells: Sequence[object],
    topic: Topic,
    reading: Reading,
    whole: bool,
    in_table: bool,
) -> list[Guess]:
    """The guesses that the values agree with."""
    found = guesses(header, topic, reading)
    if not found or (topic == "order" and not reading.by_words):
        return list(found)
    first, fields = found[0], FIELDS[topic]
    if not cells:
        return [g for g in found if fields[g.field].holds != "place" or names_a_place(header, g)]
    if first.basis == Basis.CHOSEN or (first.basis < Basis.WORDS and first.field in PLACE):
        return [first]
    agreed = [
        _with_unit_of(cells, guess) if fields[guess.field].holds == "amount" else guess
        for guess in found
        if agrees(guess, fields[guess.field].holds, cells, reading)
        and (whole or not (guess.field == "id" and "!" in guess.marks))
    ]
    if not agreed and likely_unit(numbers_in(cells)):  # `Open` and `Close` over 600 and 1400
        ends = [g for g in found if g.field in WINDOWS["window"] and g.marks == "!"]
        agreed = [replace(guess, marks="?") for guess in ends]
    if agreed or first.basis >= Basis.WORDS:
        return agreed
    if not in_table:
        return [first]
    # A field's name is given up only if several rows show that it means something else here.
    always = first.basis == Basis.OWN_NAME and first.field in _ALWAYS
    texts = not any(map(is_number, cells)) or fields[first.field].holds in ("vehicle", "depot")
    return [] if len(cells) > 1 and texts and not always else [first]


def _with_unit_of(cells: Sequence[object], guess: Guess) -> Guess:
    """Where the cells mix `500 g` and `2 kg`, the unit is the one nearest to kg or m³."""
    units = [unit for cell in cells if (unit := without_unit(cell)[1])]
    if guess.unit or not units:
        return guess
    alike = (unit for unit in units if unit.measure == units[0].measure)
    unit = min(alike, key=lambda unit: abs(math.log(unit.size)))
    return replace(guess, measure=unit.measure, unit=unit.name)


def _prefer_day_to_due(options: list[list[Guess]]) -> None:
    """Beside a time of day, `Due date` is that time's date."""
    fields = [{guess.field for guess in each} for each in options]
    if any(names & {"due", "window"} and "day" not in names for names in fields):
        for each, names in zip(options, fields, strict=True):
            if "day" in names:
                each[:] = [guess for guess in each if guess.field != "due"]


def _refuse_ties(headers: Sequence[str], options: list[list[Guess]]) -> None:
    """Two headers that name one field equally well are left to the user."""
    best: dict[tuple[str, str], tuple[Basis, int]] = {}
    for basis, index in sorted(
        (each[0].basis, index) for index, each in enumerate(options) if each
    ):
        name, unit = options[index][0].field, options[index][0].unit
        first_basis, first = best.setdefault((name, unit * (name == "demand")), (basis, index))
        if first != index and first_basis == basis < Basis.WORDS and name in FIRST_FIELDS:
            one, other = headers[first], headers[index]
            fix = (
                "remove one"
                if plain(one) == plain(other)
                else f"choose with --column {name}=HEADER"
            )
            raise InputError(f"both {quoted(one)} and {quoted(other)} could be the {name}; {fix}")


def _assign(
    options: list[list[Guess]], filled: list[bool], topic: Topic, reading: Reading
) -> tuple[dict[int, Guess], dict[int, str]]:
    """Give each field to the strongest guess. An empty column gives way to one with values."""
    offers = []
    for index, each in enumerate(options):
        for guess in each:
            amount = _amount_of(guess, topic, reading)
            if amount is not None:
                empty = not filled[index] and guess.basis != Basis.CHOSEN and reading.by_words
                looseness = 0 if guess.basis == Basis.CHOSEN else amount[0]
                offers.append(((empty, looseness, strength(guess), index), guess, amount[1]))
    taken: dict[int, Guess] = {}
    amounts: dict[int, str] = {}
    used: set[tuple[str, str]] = set()
    for (*_, index), guess, held in sorted(offers, key=lambda offer: offer[0]):
        wanted = {(name, held) for name in WINDOWS.get(guess.field, (guess.field,))}
        # A bare number and named amounts cannot both be the demand.
        mixed = any(name == guess.field and bool(other) != bool(held) for name, other in used)
        if index not in taken and not wanted & used and not mixed:
            taken[index], amounts[index] = guess, held
            used |= wanted
    return taken, amounts


def _amount_of(guess: Guess, topic: Topic, reading: Reading) -> tuple[int, str] | None:
    """How loosely a guess fits one of the day's amounts, and its name. None if it fits none."""
    if FIELDS[topic][guess.field].holds != "amount" or not reading.by_words:
        return 0, ""
    found = amount_for(guess.measure, guess.unit, reading.amounts)
    if topic == "vehicle":  # a fleet names its amounts itself
        own = amount_name(guess.measure, guess.unit)
        return (0, own) if own and not found else found or (0, "")
    if found or not reading.amounts:
        return found or (0, "")
    if guess.basis == Basis.CHOSEN or (guess.basis == Basis.OWN_NAME and not guess.unit):
        return 3, guess.unit  # its cells may name the amounts; if not, the day refuses them
    return None


def _keep_one_form(taken: dict[int, Guess], prefix: str) -> None:
    """A place may be given as x and y, as lat and lon, and in one cell. Keep the surest."""
    forms = [[prefix + axis for axis in form] for form in _FORMS] + [[prefix[:-1] or "place"]]
    found = [{i: guess for i, guess in taken.items() if guess.field in form} for form in forms]
    scored = [
        (
            min(guess.basis for guess in columns.values()) > Basis.CHOSEN,
            len(columns) < len(form),
            max(guess.basis for guess in columns.values()),
            number,
        )
        for number, (form, columns) in enumerate(zip(forms, found, strict=True))
        if columns
    ]
    for guessed, _, basis, number in sorted(scored)[1:]:
        # Two pairs by name are a contradiction, which is reported when they are read.
        if not (basis < Basis.WORDS and number < 2 and min(scored)[0] == guessed):
            for index in found[number]:
                del taken[index]
