"""Write files so that they survive a power cut, and so that people can open them safely."""

import contextlib
import fcntl
import os
import shutil
import unicodedata
from pathlib import Path

PRIVATE = 0o600  # for customers' places, and for secrets


def replace_file(path: Path, data: bytes, *, private: bool = False) -> None:
    """All at once, so that a reader never sees half a file and a full disk spares the old one."""
    if path.exists() and not path.is_file():  # a pipe or a device
        path.write_bytes(data)
        return
    path = Path(os.path.realpath(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".draft-{os.urandom(6).hex()}")
    try:
        mode = PRIVATE if private or path.exists() else 0o666
        with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
            file.write(data)
            file.flush()
            flush(file.fileno())
        if path.exists() and not private:
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    flush_folder(path.parent)


def flush(fd: int) -> None:
    """On macOS fsync stops at the drive's cache, and only F_FULLFSYNC goes further."""
    if full := getattr(fcntl, "F_FULLFSYNC", None):
        with contextlib.suppress(OSError):  # not every file system has it
            fcntl.fcntl(fd, full)
            return
    os.fsync(fd)


def flush_folder(folder: Path) -> None:
    """Without this a new file's name may not survive a power cut. Some file systems refuse it."""
    with contextlib.suppress(OSError):
        fd = os.open(folder, os.O_RDONLY)
        try:
            flush(fd)
        finally:
            os.close(fd)


def without_formula(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    # Some spreadsheets skip leading spaces, and some take the full-width signs too.
    bare = unicodedata.normalize("NFKC", text).lstrip()
    risky = bare.startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r", "\n"))
    return f"'{text}" if risky else text
