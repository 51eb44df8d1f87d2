"""The main token, which opens every route but the drivers' own."""

import os
import secrets
from pathlib import Path

from dispatcher.files import replace_file
from instances.model import InputError

VARIABLE = "DISPATCHER_TOKEN"
SHORTEST_SAFE = 16  # characters; a shorter token may be guessed, or turn up in a text by chance


def given_token() -> str | None:
    token = os.environ.get(VARIABLE, "").strip()
    return _checked(token, f"${VARIABLE}") if token else None


def kept_token(path: Path, fresh: bool) -> str:
    """`fresh` is for a new day, which an earlier day's token must not open."""
    if fresh or not path.exists():
        replace_file(path, f"{secrets.token_hex(24)}\n".encode(), private=True)
    return _checked(path.read_text(errors="replace").strip(), str(path))


def _checked(token: str, where: str) -> str:
    if not (token and token.isascii() and token.isprintable()):
        raise InputError(f"{where} does not hold a token, which is one line of ASCII characters")
    return token
