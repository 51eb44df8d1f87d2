"""Finding and reading one JSON object among bytes that may be broken or incomplete."""

import json
import re

import msgspec

from feeds.fields.values import quoted
from instances.model import InputError

DEEPEST = 32

_STRING = rb'"(?:[^"\\\r\n]++|\\[^\r\n])*+'
FLAT = rb'\{(?:[^{}\[\]"\r\n]++|' + _STRING + rb'")*+\}'
_FLAT = re.compile(FLAT)
_TOKEN = re.compile(_STRING + rb'"?|[{}\[\]\r\n]')
_STRINGS = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_BRACKET = re.compile(r"[{}\[\]]")
_KEY_END = re.compile(rb'"\s*:')
_ALONE = re.compile(rb"\{[ \t]*[\r\n]")


def object_end(data: bytes, start: int, stop: int, in_array: bool) -> int | None:
    """Where the value that opens at `start` ends, or where it is seen to be broken.

    It may span lines in an array, or if its brace stands alone as a pretty-printer leaves it.
    """
    if flat := _FLAT.match(data, start, stop):
        return flat.end()
    spans_lines = in_array or _ALONE.match(data, start, stop)
    depth = 0
    for token in _TOKEN.finditer(data, start, stop):
        byte = data[token.start()]
        if byte in b"{[":
            between_members = depth == 1 and data[start] == byte == ord("{") and spans_lines
            if between_members and not data[start : token.start()].rstrip().endswith(b":"):
                return token.start()  # a brace is missing, and this is the next object
            depth += 1
        elif byte in b"}]":
            depth -= 1
            if depth == 0:
                return token.end()
        elif byte in b"\r\n" and not spans_lines:
            return token.start()
    return None


def _once_each(pairs: list[tuple[str, object]]) -> dict[str, object]:
    members = dict(pairs)
    if len(members) < len(pairs):
        twice = next(key for key, value in pairs if members.pop(key, pairs) is pairs)
        raise InputError(f"the key {quoted(twice)} occurs twice")
    return members


_DECODER = json.JSONDecoder(object_pairs_hook=_once_each, strict=False)


def plain_members(data: bytes) -> dict[str, object]:
    """The members of a flat object, read quickly. None are given where there is any doubt."""
    try:
        members: dict[str, object] = msgspec.json.decode(data)
    except (msgspec.DecodeError, ValueError):
        return {}
    # This decoder lets a key that occurs twice pass, which counting the keys shows up.
    return members if len(members) == len(_KEY_END.findall(data)) else {}


def read_object(text: str) -> dict[str, object]:
    if text.count("{") + text.count("[") > DEEPEST:
        depth = 0
        for bracket in _BRACKET.findall(_STRINGS.sub("", text)):
            depth += 1 if bracket in "{[" else -1
            if depth > DEEPEST:
                raise InputError(f"JSON is nested deeper than the limit of {DEEPEST}")
    try:
        value = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
        raise InputError(f"not valid JSON: {cause} at character {error.pos + 1}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits") from None
    if not isinstance(value, dict):
        raise InputError('not a JSON object such as {"x":3,"y":4}')
    return value
