"""Finding the files that a rotation has left beside a followed one."""

import os
import re
from contextlib import suppress
from pathlib import Path

from feeds.sources.cursor import Cursor

_CLOCK_SLACK = 2  # seconds; some file systems keep times no finer
_BACKUP = re.compile(r"(?:~|\.(?:bak|backup|orig|tmp|swp))$", re.I)  # what editors leave


def _files_beside(path: Path) -> dict[Path, os.stat_result]:
    files = {}
    for folder in {path.parent.resolve(), path.resolve().parent}:
        with suppress(OSError), os.scandir(folder) as entries:
            for entry in entries:
                with suppress(OSError):
                    if entry.is_file(follow_symlinks=False):
                        files[Path(entry.path)] = entry.stat()
    return files


def renamed(path: Path, inode: int) -> Path | None:
    """The present name of the file that was at `path`, if it is still in that folder."""
    return next((p for p, found in _files_beside(path).items() if found.st_ino == inode), None)


def is_backup(path: Path | None) -> bool:
    return path is not None and _BACKUP.search(path.name) is not None


def possible_copies(path: Path, cursor: Cursor) -> list[Path]:
    """Files that may be copies made before `path` was truncated, newest first."""
    name = re.compile(
        rf"{re.escape(path.name)}[-._~].*|{re.escape(path.stem)}[-._].+{re.escape(path.suffix)}"
    )
    recent = [
        (found.st_mtime_ns, other)
        for other, found in _files_beside(path).items()
        if name.fullmatch(other.name) and found.st_mtime >= cursor.opened - _CLOCK_SLACK
    ]
    return [other for _, other in sorted(recent, reverse=True) if not is_backup(other)]


def before_any_row(path: Path, cursor: Cursor) -> tuple[Path | None, list[Path]]:
    """The file that was rotated away before a row of it was read, and others that may have been.

    No bytes prove which it is, and inodes are used again, so its name must be numbered too.
    """
    moved = renamed(path, cursor.inode)
    doubtful = set(possible_copies(path, cursor))
    if moved and not is_backup(moved):
        doubtful.add(moved)
    doubtful.discard(path.resolve())
    if moved in doubtful and re.match(rf"{re.escape(path.stem)}.*\d", moved.name):
        return moved, sorted(doubtful - {moved, *rotated_after(path, moved)})
    return None, sorted(doubtful)


def rotated_after(path: Path, old: Path) -> list[Path]:
    """Files rotated away from `path` later than `old` was, oldest first.

    They are named as `old` is but for their numbers: orders.csv.2, then orders.csv.1.
    """
    prefix = path.name if old.name.startswith(path.name) else path.stem
    if not old.name.startswith(prefix) or old.name == path.name:
        return []
    shape = re.sub(r"\d+", r"\\d+", re.escape(old.name.removeprefix(prefix)))
    name = re.compile(re.escape(prefix) + shape)
    files = _files_beside(path)

    def age(other: Path) -> tuple[int, int, str]:
        count = re.fullmatch(r"\.(\d{1,3})", other.suffix)
        return files[other].st_mtime_ns, -int(count[1]) if count else 0, other.name

    if old not in files:
        return []
    alike = (other for other in files if name.fullmatch(other.name) and other != path.resolve())
    return sorted((other for other in alike if age(other) > age(old)), key=age)
