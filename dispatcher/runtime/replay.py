"""A recorded day on its own clock."""

import math

from dispatcher.core.dispatch import Dispatch
from dispatcher.core.playback import Playback
from dispatcher.core.state import State
from dispatcher.options import Options, metric_for
from dispatcher.runtime.clock import Clock
from dispatcher.runtime.session import FeedState, Outputs, Session
from feeds.recording import Recording

WATCHING_TIME = 90.0  # real seconds that a day takes unless --speed is given
FASTEST_CLOCK = 10.0  # minutes a second, beyond which vans in a town are a blur
LONGEST_LULL = 5.0  # real seconds of nothing moving that are sat through


class Replay(Session):
    def __init__(
        self,
        recording: Recording,
        options: Options,
        outputs: Outputs | None = None,
        *,
        pace: float | None = None,
        watched: bool = True,
    ) -> None:
        """Unwatched it runs flat out."""
        self.recording, self.options = recording, options
        start = options.replay_start(recording)
        last = recording.messages[-1].time if recording.messages else None
        natural = (start.length or start.closes or last or WATCHING_TIME * 5) / WATCHING_TIME
        clock = Clock(start.t, pace or min(natural, FASTEST_CLOCK if start.clock else math.inf))
        clock.allow(start.t)
        super().__init__(
            Dispatch(State(start), metric_for(start, recording)), clock, outputs, watched
        )
        if metric := self._connect_roads(start):
            self._adopt(Dispatch(State(start), metric), [start])
        self._playback = Playback(recording.messages, start)
        self._flat_out = not watched
        self._unwritten = [start]
        self._begun = False

    @property
    def feeds(self) -> list[FeedState]:
        return [FeedState(self.recording.name, "reading" if self._playback.left else "ended")]

    def step(self) -> None:
        """Pause, and go on to the next moment at which something happens."""
        self.paused = self._stepping = True

    async def _open(self) -> None:
        if self.roads:
            self._spawn(self.roads.run(self._places_in_use))

    async def _turn(self) -> float:
        day = self._day
        if not self._begun:
            self._begun = True
            self._playback.deliver(day, day.now, await self._by_road(self._playback.take(day.now)))
            self._clock.jump(day.now)
        delay = await self._step_through(self._playback)
        if LONGEST_LULL < delay < math.inf and self._watched:
            now = self._clock.now
            if all(vehicle.arrives <= now for vehicle in day.state.working.values()):
                self._clock.jump(now + (delay - 1) * self.pace)
                return 1.0
        return delay
