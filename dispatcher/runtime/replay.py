"""A recorded day, played on its own clock."""

import math

from dispatcher.core.playback import Playback
from dispatcher.core.state import State
from dispatcher.options import Options, metric_for
from dispatcher.runtime.day_clocks import FlatOutClock, SteppedClock
from dispatcher.runtime.outputs import Outputs
from dispatcher.runtime.session import Session
from dispatcher.runtime.source import FeedState, Source
from feeds.recording import Recording

WATCHING_TIME = 90.0  # real seconds that a day takes unless --speed is given
FASTEST_CLOCK = 10.0  # minutes a second, beyond which vans in a town are a blur


class RecordedSource(Source):
    def __init__(self, recording: Recording, state: State) -> None:
        super().__init__()
        self._name, self._playback = recording.name, Playback(recording.messages, state.start)
        self.connect(state, metric_for(state.start, recording))

    @property
    def feeds(self) -> list[FeedState]:
        return [FeedState(self._name, "reading" if self._playback.left else "ended")]

    async def open(self) -> None:
        await super().open()
        await self.move_to(self.day.now)

    def next_time(self) -> float:
        return self._playback.next_time(self.day)

    async def move_to(self, time: float) -> None:
        self._playback.deliver(self.day, time, await self.by_road(self._playback.take(time)))


class Replay(Session):
    clock: SteppedClock

    def __init__(
        self,
        recording: Recording,
        options: Options,
        outputs: Outputs | None = None,
        *,
        pace: float | None = None,
        watched: bool = True,
    ) -> None:
        self.recording, self.options = recording, options
        start = options.replay_start(recording)
        last = recording.messages[-1].time if recording.messages else None
        natural = (start.length or start.closes or last or WATCHING_TIME * 5) / WATCHING_TIME
        pace = pace or min(natural, FASTEST_CLOCK if start.clock else math.inf)
        clock = (SteppedClock if watched else FlatOutClock)(start.t, pace)
        clock.allow(start.t)
        super().__init__(clock, RecordedSource(recording, State(start)), outputs, watched)
        self._unwritten = [start]
        self._show_from([start])

    def step(self) -> None:
        """Pause, and go on to the next moment at which something happens."""
        self.paused = self.clock.stepping = True
