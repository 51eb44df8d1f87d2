"""Users' text and numbers, made fit for a terminal's cells."""

import math
import re
import unicodedata
from functools import lru_cache

from rich.cells import cell_len, set_cell_size

from dispatcher.wording import plain
from instances.model import OrderFields

LONGEST_NAME = 24
LONGEST_TEXT = 400

# Terminals disagree on how wide these make a character: variation selectors and skin tones.
_UNEVEN = re.compile("[\ufe00-\ufe0f\U0001f3fb-\U0001f3ff]")


def safe(text: str) -> str:
    """Text from outside, such that a terminal obeys none of it and gives it a known width."""
    text = plain(text)
    return text if text.isascii() else unicodedata.normalize("NFC", _UNEVEN.sub("", text))


def clip(text: str, width: int) -> str:
    if cell_len(text) <= width:
        return text
    return set_cell_size(text, width - 1) + "…" if width > 0 else ""


def name(text: str, width: int = LONGEST_NAME) -> str:
    """An id from a feed, made safe and short. Long ids tend to differ at their end."""
    if len(text) <= width and text.isascii() and text.isprintable():
        return text
    text = safe(text if len(text) <= 4 * width else text[: 2 * width] + text[-2 * width :])
    if cell_len(text) <= width:
        return text
    tail = set_cell_size(text[::-1], width // 2)[::-1]
    return set_cell_size(text, width - width // 2 - 1) + "…" + tail


def prose(text: str, most: int = LONGEST_TEXT) -> str:
    """A reason or a note, made safe and no longer than anyone reads."""
    return safe(text[:most]) + "…" * (len(text) > most)


def customer(order: OrderFields, width: int = LONGEST_NAME) -> str:
    """The name among an order's details, if it has one."""
    text = order.details.get("name")
    return clip(safe(text[: 4 * width].strip()), width) if text else ""


@lru_cache(maxsize=1 << 16)
def naturally(text: str) -> str:
    """A key that puts v2 before v10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text[:200].casefold())


def figure(number: float, width: int, places: int = 0) -> str:
    """As exactly as the width allows, since a number that is cut short reads as another."""
    forms = (
        f"{number:,.{places}f}",
        f"{number:.0f}",
        f"{number / 1e3:.0f}k",
        f"{number / 1e6:.0f}M",
    )
    return next((form for form in forms if len(form) <= width), f"{number:.0e}")


def round_below(most: float) -> float:
    """The largest of 1, 2, 5, 10 and so on, or their tenths, that is no more than this."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= most)


def amount(number: float) -> str:
    number = round(number, 9) + 0.0  # what is left once goods are taken off again is not quite 0
    return f"{number:,.0f}" if abs(number) >= 999.5 else f"{number:.3g}"
