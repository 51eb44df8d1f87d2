"""The day's time as it follows real time."""

import math
import time
from collections.abc import Callable

CATCH_UP = 0.25  # real seconds of waiting that a replay makes good, so that its motion stays even


class Clock:
    def __init__(
        self, at: float, pace: float, seconds: Callable[[], float] = time.monotonic
    ) -> None:
        self._seconds = seconds
        self._pace, self._paused = pace, False
        self._limit = math.inf
        self.jump(at)

    @property
    def now(self) -> float:
        return min(self._limit, self._free())

    @property
    def pace(self) -> float:
        """Ticks a real second."""
        return self._pace

    @pace.setter
    def pace(self, pace: float) -> None:
        self.jump(self.now)
        self._pace = pace

    @property
    def paused(self) -> bool:
        return self._paused

    @paused.setter
    def paused(self, paused: bool) -> None:
        self.jump(self.now)
        self._paused = paused

    def jump(self, to: float) -> None:
        self._anchor, self._since = to, self._seconds()

    def allow(self, limit: float) -> None:
        """Run up to `limit` and wait there."""
        if self._free() > self._limit + CATCH_UP * self._pace:
            self.jump(self._limit)
        self._limit = limit

    def seconds_until(self, tick: float) -> float:
        if tick <= self._free():
            return 0.0
        return math.inf if self._paused else (tick - self._free()) / self._pace

    def _free(self) -> float:
        elapsed = 0.0 if self._paused else max(0.0, self._seconds() - self._since)
        return self._anchor + elapsed * self._pace
