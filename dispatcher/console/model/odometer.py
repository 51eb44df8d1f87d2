"""The distance that the whole fleet had driven at any moment."""

import heapq
from array import array

import numpy as np

from solvers.problem import Floats


class Odometer:
    """It keeps a reading for each moment at which a leg begins or ends, and is even in between."""

    def __init__(self, start: float) -> None:
        self._times, self._readings = array("d", [start]), array("d", [0])
        self._legs: list[tuple[float, float]] = []  # the arrival and speed of those under way
        self._speed = 0.0

    def set_out(self, now: float, arrives: float, distance: float) -> None:
        while self._legs and self._legs[0][0] <= now:
            ends, speed = heapq.heappop(self._legs)
            self._note(ends)
            self._speed = self._speed - speed if self._legs else 0.0
        self._note(now)
        if arrives > now:
            heapq.heappush(self._legs, (arrives, distance / (arrives - now)))
            self._speed += distance / (arrives - now)
        else:
            self._readings[-1] += distance

    def read(self, times: Floats) -> Floats:
        ends, speeds = np.array(self._legs).reshape(-1, 2).T
        since = np.maximum(0, np.minimum(times[:, None], ends) - self._times[-1])
        noted = np.interp(times, np.frombuffer(self._times), np.frombuffer(self._readings))
        readings: Floats = noted + (since * speeds).sum(axis=1)
        return readings

    def _note(self, time: float) -> None:
        if time > self._times[-1]:
            self._readings.append(self._readings[-1] + self._speed * (time - self._times[-1]))
            self._times.append(time)
