"""How far an experiment is: a bar on a terminal, and otherwise a line now and then."""

import time
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from dispatcher.wording import plain

LINE_EVERY = 15.0  # seconds


class RunProgress:
    def __init__(self, total: int) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self._bar = Progress(
            BarColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}"),
            console=self._console,
            disable=not self._console.is_interactive,
            transient=True,
            refresh_per_second=2,
        )
        self._total, self._done, self._failed = total, 0, 0
        self._began = self._told = time.monotonic()
        self._task = self._bar.add_task(self._words(), total=total)

    def __enter__(self) -> "RunProgress":
        if not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def say(self, text: str) -> None:
        self._console.print(plain(text), soft_wrap=True)

    def advance(self, failed: bool) -> None:
        self._done, self._failed = self._done + 1, self._failed + failed
        self._bar.update(self._task, completed=self._done, description=self._words())
        if self._bar.disable and time.monotonic() - self._told > LINE_EVERY:
            self._told = time.monotonic()
            self.say(self._words())

    def _words(self) -> str:
        words = f"{self._done:,} of {self._total:,} runs"
        if self._failed:
            words += f", {self._failed:,} failed"
        if self._done:  # the grid mixes slow solvers with quick ones, so the mean pace is fair
            pace = (time.monotonic() - self._began) / self._done
            words += f", {timedelta(seconds=round(pace * (self._total - self._done)))} left"
        return words
