"""Write files that people open in other programs."""

import os
import shutil
import unicodedata
from pathlib import Path


def replace_file(path: Path, data: bytes) -> None:
    """All at once, so that a reader never sees half a file and a full disk spares the old one."""
    if path.exists() and not path.is_file():  # a pipe or a device
        path.write_bytes(data)
        return
    path = Path(os.path.realpath(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".draft-{os.getpid()}")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def without_formula(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    # Some spreadsheets skip leading spaces, and some take the full-width signs too.
    bare = unicodedata.normalize("NFKC", text).lstrip()
    risky = bare.startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r", "\n"))
    return f"'{text}" if risky else text
