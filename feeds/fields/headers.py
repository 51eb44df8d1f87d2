"""Which fields a header or JSON key may stand for, judged by its words alone."""

import re
from collections.abc import Iterable, Sequence
from enum import IntEnum
from functools import cache, lru_cache
from itertools import permutations

from msgspec import Struct
from msgspec.structs import replace

from feeds.fields.columns import EACH, FIELDS, FIRST_FIELDS, PLACE, Field, Topic
from feeds.fields.values import quoted
from feeds.fields.words import LONGEST_HEADER, UNITS, meanings, plain, words_of
from feeds.reading import Reading

MOST_WORDS = 8
_BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]\s*$")
_MEASURES = {
    "amount": ("weight", "volume", "count"),
    "number": ("distance",),
    **dict.fromkeys(("duration", "time", "window"), ("time",)),
}


class Basis(IntEnum):
    """Why a header is taken for a field, strongest first."""

    CHOSEN = 0  # with --column
    OWN_NAME = 1
    USUAL_NAME = 2
    WORDS = 3
    SOME_WORDS = 4  # and others that are not known


class Guess(Struct, frozen=True, omit_defaults=True):
    """One way to read a column. Journals keep these."""

    field: str
    basis: Basis
    rank: int = 0  # among the guesses of that basis
    marks: str = ""  # those of its pattern
    measure: str = ""  # weight, volume or count, for an amount
    unit: str = ""
    clock: bool = False  # bare numbers in it are times of day


def guesses(header: str, topic: Topic, reading: Reading) -> tuple[Guess, ...]:
    """The fields that a header may stand for, likeliest first."""
    if len(header) >= LONGEST_HEADER and not reading.columns:
        return ()
    chosen = tuple(reading.columns.items())
    return _guesses(header, topic, chosen, reading.amounts, reading.by_words or topic != "order")


def names(header: str, wanted: str) -> bool:
    """Whether `--column` means this header."""
    return bool(wanted) and (plain(wanted) or wanted) == (plain(header) or header.strip())


@lru_cache(maxsize=512)
def _guesses(
    header: str,
    topic: Topic,
    chosen: tuple[tuple[str, str], ...],
    amounts: tuple[str, ...],
    by_words: bool,
) -> tuple[Guess, ...]:
    fields, words = FIELDS[topic], words_of(header)
    # A day's own name for an amount, such as `trays`, is a word too.
    own = next((name for name in amounts if _has_word(header, words, name)), "")
    senses = [meanings(word) or ({"count"} if own else set()) for word in words]

    def guess(name: str, basis: Basis, rank: int = 0, marks: str = "", unit: str = "") -> Guess:
        if not by_words:
            return Guess(name, basis)
        measure, stated = _unit(words, fields[name], own)
        return Guess(name, basis, rank, marks, measure, unit or stated)

    for key, wanted in chosen:
        name, _, unit = key.partition(".")
        name, marks = ("demand", "@") if name == EACH else (name, "")
        if name in fields and names(header, wanted):
            chosen_guess = guess(name, Basis.CHOSEN, marks=marks, unit=unit)
            of_day = fields[name].holds in ("time", "window") and unit not in ("", "ticks")
            return (replace(chosen_guess, clock=of_day),)
    found = []
    if known := _whole_names(topic).get(plain(_BRACKETED.sub("", header))):
        found.append(guess(*known))
    if not by_words:
        found = [each for each in found if each.field in FIRST_FIELDS]
    elif any(senses) and len(words) <= MOST_WORDS:
        for rank, (name, needed, beside, marks) in enumerate(_patterns(topic)):
            if all(each.field != name for each in found) and (
                basis := _fit(senses, needed, beside, marks)
            ):
                found.append(guess(name, basis, rank, marks))
    dropped = [key for key, wanted in chosen if not wanted and topic != "vehicle"]
    return tuple(sorted((each for each in found if each.field not in dropped), key=strength))


def strength(guess: Guess) -> tuple[int, int]:
    return guess.basis, guess.rank


@cache
def _whole_names(topic: Topic) -> dict[str, tuple[str, Basis]]:
    fields = FIELDS[topic]
    usual = {
        plain(name): (key, Basis.USUAL_NAME) for key in fields for name in fields[key].names.split()
    }
    return usual | {plain(key): (key, Basis.OWN_NAME) for key in fields}


@cache
def _patterns(topic: Topic) -> list[tuple[str, list[str], set[str], str]]:
    """Each pattern's field, the meanings that it needs, those that it allows, and its marks."""
    patterns = []
    for name, field in FIELDS[topic].items():
        for pattern in field.patterns.split(",") if field.patterns else ():
            needed = pattern.rstrip("*?!@")
            beside = {"filler", *field.beside.split(), *needed.split()}
            patterns.append((name, needed.split(), beside, pattern[len(needed) :]))
    return patterns


def _fit(senses: list[set[str]], needed: list[str], beside: set[str], marks: str) -> Basis | None:
    if not all(sense & beside or (not sense and "*" in marks) for sense in senses):
        return None
    for words in permutations(senses, len(needed)):
        if all(meaning in word for meaning, word in zip(needed, words, strict=True)):
            return Basis.WORDS if all(senses) else Basis.SOME_WORDS
    return None


def _has_word(header: str, words: Sequence[str], name: str) -> bool:
    wanted = plain(name).removesuffix("s")
    return any(word.removesuffix("s") == wanted for word in (*words, plain(header)))


def _unit(words: Sequence[str], field: Field, own: str) -> tuple[str, str]:
    """The measure and the unit that a header states."""
    measures = _MEASURES.get(field.holds, ())
    # `Min time` and `L weight` do not begin with a unit.
    units = [
        UNITS[w] for i, w in enumerate(words) if w in UNITS and (i or len(w) > 3 or not words[1:])
    ]
    unit = next((unit for unit in reversed(units) if unit.measure in measures), None)
    if field.holds != "amount":
        return "", unit.name if unit else ""
    measure = next((m for m in measures if any(m in meanings(word) for word in words)), "")
    if unit and (unit.measure == measure or measure in ("", "count")):
        return unit.measure, unit.name
    if measure and meanings(own) and measure not in meanings(own):
        own = ""  # `Unit weight` does not hold the day's `units`
    unknown = [word for word in words if not meanings(word)]
    return measure, own or ("" if measure or not unknown else unknown[-1])


def header_meanings(header: str) -> set[str]:
    return {meaning for word in words_of(header) for meaning in meanings(word)}


def names_a_place(header: str, guess: Guess) -> bool:
    """Whether a header says by itself that its cells hold both coordinates."""
    said = header_meanings(header) & {"coordinates", "place", "lat", "x"}
    return guess.basis < Basis.WORDS or bool(said)


def has_address(headers: Iterable[str]) -> bool:
    return any(header_meanings(header) & {"address", "place"} for header in headers)


def axes_of(header: str) -> tuple[str, str]:
    """The order of the two coordinates in a cell, which is lat and lon unless the header says."""
    said = [axis for word in words_of(header) for axis in meanings(word) & {*PLACE}]
    return (said[0], said[1]) if len(said) == 2 else ("lat", "lon")


def type_column(headers: Sequence[str], reading: Reading) -> int | None:
    """The index of the column that says what type of message a row is."""
    found = [
        (guess.basis, index)
        for index, header in enumerate(headers)
        for guess in guesses(header, "order", reading)[:1]
        if guess.field == "type"
    ]
    return min(found)[1] if found else None


def listed(headers: Sequence[str], most: int = 12) -> str:
    shown = [quoted(header.strip()) for header in headers if header.strip()]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more
