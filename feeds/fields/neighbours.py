"""Columns of orders whose field depends on which other columns there are."""

from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from feeds.fields.columns import PLACE, WINDOWS
from feeds.fields.headers import Basis, Guess, header_meanings
from feeds.fields.words import cell_meaning

_PLACE = (*PLACE, "place")
_PICKUP_PLACE = {"pickup", "pickup_x", "pickup_lat"}
_PICKUP_OPENS = {"pickup_opens", "pickup_window"}
_KINDS = {"kind", "type", "is_pickup", "is_delivery"}


def settle_pickup(taken: dict[int, Guess], filled: list[bool], in_table: bool) -> None:
    """With one place in a row, what is said of a pickup is said of that place."""
    every = {guess.field for guess in taken.values()}
    has_place = not every.isdisjoint(_PLACE)
    if has_place and any(_without_pickup(name) in _PLACE for name in every - {*_PLACE}):
        for index, guess in list(taken.items()):
            if guess.field == "collect" and guess.basis >= Basis.WORDS:
                del taken[index]  # a shipment hands nothing back
        return
    stated = {
        name for i, g in taken.items() if filled[i] for name in WINDOWS.get(g.field, [g.field])
    }
    for index, guess in list(taken.items()):
        name = _without_pickup(guess.field)
        if name != guess.field and (guess.basis >= Basis.WORDS or (in_table and not has_place)):
            if stated.isdisjoint(WINDOWS.get(name, [name])):
                taken[index] = replace(guess, field=name, marks="?")
            else:
                del taken[index]


def _without_pickup(name: str) -> str:
    return "place" if name == "pickup" else name.removeprefix("pickup_")


def settle_ready(taken: dict[int, Guess], fresh: set[int], headers: Sequence[str]) -> None:
    """In a row with two places, `Ready`, or `Start time` beside `Start lat`, is of the first."""
    fields = {guess.field for guess in taken.values()}
    if fields & _PICKUP_PLACE and not fields & _PICKUP_OPENS:
        first = next(headers[i] for i, guess in taken.items() if guess.field in _PICKUP_PLACE)
        signs = {"ready", *header_meanings(first) & {"start"}}
        for index in fresh:
            guess, meant = taken[index], header_meanings(headers[index])
            ready = guess.field == "opens" and meant & signs and not meant & {"drop", "window"}
            if ready and guess.basis != Basis.CHOSEN:
                taken[index] = replace(guess, field="pickup_opens", marks=guess.marks + "?")


def settle_multiplier(
    taken: dict[int, Guess], options: list[list[Guess]], filled: list[bool]
) -> None:
    """A column of counts has a use beside the weight of one piece, and only there."""
    per_piece = any("@" in guess.marks for guess in taken.values())
    for index in [i for i, g in taken.items() if g.field == "multiplier" and not per_piece]:
        del taken[index]
    if per_piece and not any(map(counts_pieces, taken.values())):
        for index, each in enumerate(options):
            if index not in taken and filled[index] and any(map(counts_pieces, each)):
                taken[index] = Guess("multiplier", Basis.WORDS)
                return


def counts_pieces(guess: Guess) -> bool:
    return guess.field == "multiplier" or (guess.field == "demand" and guess.measure == "count")


def settle_kind(taken: dict[int, Guess], free: Mapping[int, Sequence[object]]) -> None:
    """A column that says nothing but delivery or pickup is the kind, whatever its header is."""
    if _KINDS.isdisjoint(guess.field for guess in taken.values()):
        for index, cells in free.items():
            kinds = {cell_meaning("kind", cell) for cell in cells}
            spelt_out = len(kinds) > 1 or any(len(str(cell)) > 1 for cell in cells)
            if kinds <= {"pickup", "delivery"} and spelt_out:
                taken[index] = Guess("kind", Basis.WORDS, marks="?" * (len(kinds) < 2))
                return


def settle_pair(taken: dict[int, Guess], free: Mapping[int, str]) -> None:
    """Where each stop has an id and a kind, the order's id ties a pickup to its drop."""
    fields = {guess.field for guess in taken.values()}
    if fields & _KINDS and "id" in fields and not fields & {"pair", *_PICKUP_PLACE}:
        for index, header in free.items():
            if index not in taken and {"order", "id"} <= header_meanings(header):
                taken[index] = Guess("pair", Basis.WORDS)
                return


def settle_first_day(taken: dict[int, Guess]) -> None:
    """A start date with no end date beside it is the day."""
    if all(guess.field != "day" for guess in taken.values()):
        taken.update(
            {i: replace(g, field="day") for i, g in taken.items() if g.field == "first_day"}
        )
