"""A CSV file of every solve's progress."""

import csv
from pathlib import Path

from dispatcher.core.planning.request import Request
from dispatcher.runtime.journal import refuse_journal
from instances.model import InputError
from solvers.base import Progress


class Telemetry:
    def __init__(self, path: Path) -> None:
        refuse_journal(path)
        try:
            self._file = path.open("w", newline="", encoding="utf-8")
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None
        self.failure: str | None = None
        self._rows = csv.writer(self._file)
        self._rows.writerow(["solve", "t", "solver", "orders", *Progress._fields])
        self._solves = 0
        self._request: Request | None = None

    def write(self, request: Request, reports: list[Progress]) -> None:
        if request is not self._request:
            self._request, self._solves = request, self._solves + 1
        solve = self._solves, request.outline.now, request.solver, request.outline.size
        try:
            self._rows.writerows([*solve, *report] for report in reports)
            self._file.flush()
        except OSError as error:  # losing telemetry must not stop a day
            self.failure = f"{self._file.name}: {error.strerror}"

    def close(self) -> None:
        try:
            self._file.close()
        except OSError as error:
            self.failure = f"{self._file.name}: {error.strerror}"
