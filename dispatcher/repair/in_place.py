"""Put a repaired log in the place of a damaged one, which is kept beside it."""

import itertools
import os
from contextlib import closing, suppress
from pathlib import Path

from dispatcher.files import replace_file
from dispatcher.log import read_log
from dispatcher.repair.lines import read_lines
from dispatcher.repair.rebuilding import Findings, Rebuilder
from dispatcher.runtime.journal import Journal
from dispatcher.runtime.live.recall import recall_reading
from feeds.recording import load_fleet
from instances.model import InputError


def repair_log(path: Path, fleet: Path | None = None) -> tuple[Path, Findings] | None:
    """Give the name of the damaged file and what was found, or None if the log is sound."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such log")
    with suppress(InputError):
        read_log(path)
        return None
    with closing(Journal(path, durable=False)):  # for its lock
        start, lines = read_lines(path)
        described = load_fleet(fleet, recall_reading(start, ())) if fleet else ()
        rebuilder = Rebuilder(start, lines, described)
        repaired = rebuilder.rebuilt()
        names = (f"{path}.damaged{f'-{n}' * (n > 1)}" for n in itertools.count(1))
        kept = Path(next(name for name in names if not os.path.lexists(name)))
        replace_file(kept, path.read_bytes(), private=True)
        replace_file(path, repaired, private=start.live is not None)
    return kept, rebuilder.findings
