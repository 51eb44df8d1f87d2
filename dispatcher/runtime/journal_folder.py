"""The folder where live days keep their journals."""

import contextlib
import fcntl
import os
from datetime import datetime
from pathlib import Path

from platformdirs import user_state_path

from dispatcher.runtime.journal import opens_live_day
from instances.model import InputError

PRIVATE_FOLDER = 0o700


def folder() -> Path:
    return user_state_path("dispatcher") / "days"


def new_journal_path() -> Path:
    try:
        for each in (folder().parent, folder()):
            each.mkdir(mode=PRIVATE_FOLDER, parents=True, exist_ok=True)
            with contextlib.suppress(OSError):  # the first release left them open to all
                each.chmod(PRIVATE_FOLDER)
    except OSError as error:
        raise InputError(
            f"{folder()}: {error.strerror}; name a file for the journal with --events"
        ) from None
    return folder() / f"{datetime.now():%Y-%m-%d-%H%M%S}-{os.getpid()}.jsonl"


def remember(journal: Path) -> None:
    """Link a journal that lives elsewhere, so that `resume` finds it without being told."""
    with contextlib.suppress(InputError, OSError):  # a convenience, not worth stopping a day for
        if journal.is_file():
            new_journal_path().symlink_to(journal.resolve())


def latest_unfinished() -> Path:
    journals = [path.resolve() for path in folder().glob("*.jsonl") if path.is_file()]
    for path in sorted(journals, key=lambda path: path.stat().st_mtime_ns, reverse=True):
        if _can_carry_on(path):
            return path
    raise InputError(f"no day in {folder()} is unfinished; name a log to resume")


def _can_carry_on(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)  # fails while its day is running
            is_journal = opens_live_day(file)
            file.seek(max(0, path.stat().st_size - 4096))
            tail = file.read()
    except OSError:
        return False
    ended = tail.endswith(b"\n") and b'\n{"type":"end"' in tail
    return is_journal and not ended
