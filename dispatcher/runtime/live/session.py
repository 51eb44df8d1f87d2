"""A day on the wall clock, read from feeds."""

import contextlib
import time
from datetime import UTC, datetime

from msgspec.structs import replace

from dispatcher.core import events as ev
from dispatcher.core.start import REAL_TIME, Sources
from dispatcher.core.state import State
from dispatcher.fleet import NoFleet
from dispatcher.log import Log
from dispatcher.options import Options
from dispatcher.runtime.day_clocks import DayClock, FlatOutClock, WallClock
from dispatcher.runtime.live.opening import FLEET_GRACE, Opening
from dispatcher.runtime.live.recall import recall, recall_reading, with_files
from dispatcher.runtime.live.source import DayStopped, LiveSource
from dispatcher.runtime.outputs import Outputs
from dispatcher.runtime.session import Listener, Session
from dispatcher.runtime.source import Batch
from feeds.messages import Message
from feeds.sources.live import feed_name, open_feed


class Live(Session):
    live = True
    source: LiveSource

    def __init__(
        self,
        sources: Sources,
        beginning: Options | Log,
        outputs: Outputs | None = None,
        *,
        watched: bool = True,
        stdin_fd: int = 0,
        server: Listener | None = None,
    ) -> None:
        """A new day from options, or an interrupted one from its log. Pace 0 means the default."""
        self._sources, self.server, self._copy_lost = sources, server, False
        if isinstance(beginning, Log):
            self.reading = recall_reading(beginning.state.start, beginning.events)
        else:
            self.reading = sources.reading(datetime.now().astimezone())
            self._sources = with_files(sources)
        memories = recall(beginning.events if isinstance(beginning, Log) else ())
        feeds = [
            open_feed(
                name,
                self.reading,
                memory=memories[feed_name(name)],
                follow=sources.follow,
                stdin_fd=stdin_fd,
            )
            for name in sources.feeds
        ]
        source = LiveSource(feeds, server.name if server else None, watched)
        super().__init__(DayClock(0.0, 1.0), source, outputs, watched)
        self.reading.timebase.now = self._tick_of_day
        self._opening: Opening | None = None
        if isinstance(beginning, Log):
            self._run_day(beginning.state, beginning.events)
            self.notice("the day was resumed")
        else:
            self._opening = Opening(beginning, self.reading, source)
            self._stand_in(self._opening)

    @property
    def begun(self) -> bool:
        return self.source.begun

    @property
    def fleet_known(self) -> bool:
        """Whether `state` has the true depot and vehicles, as it may before the day has begun."""
        return not (self._opening and self._opening.made_up)

    @property
    def waiting(self) -> str | None:
        return super().waiting if self.begun else "waiting for the first order"

    @property
    def paused(self) -> bool:
        return self.clock.paused

    @paused.setter
    def paused(self, paused: bool) -> None:
        self.clock.paused = paused
        if self.real_time and not paused:
            self.clock.jump(max(self.source.day.now, self._minutes_since_epoch()))
        self._tasks.wake.set()

    async def submit(self, messages: list[Message]) -> list[ev.Event]:
        """Give the event that completes each message, once it is on disk, or raise DayStopped."""
        if self.error:
            raise DayStopped(self.error)
        return await self.source.submit(messages)

    async def next_write(self) -> None:
        await self.source.wrote.wait()

    def notice(self, text: str, warning: bool = False) -> None:
        self.source.notice(text, warning)

    async def run(self) -> None:
        if self.server:
            self._tasks.spawn(self.server.serve(self), last=True)
        await super().run()

    async def _turn(self) -> float:
        source = self.source
        if opening := self._opening:
            if not (start := opening.start_if_due()):
                self._show_stand_in(opening.show())
                self.planner.collect(source.day)
                return min(source.next_look, FLEET_GRACE / 4)
            self._begin(opening, start)
            await source.open_roads()
        if self.outputs.event_copy and self.outputs.event_copy.broken and not self._copy_lost:
            self._copy_lost = True
            self.notice("the reader of the event stream has gone away", warning=True)
        if source.ended and not (self._watched or isinstance(self.clock, FlatOutClock)):
            self.clock.deliver(source)
            source.day.feeds_ended = True
            self.clock = FlatOutClock(source.day.now, self.pace)
        return min(await super()._turn(), source.next_look)

    def _wind_up(self) -> None:
        if self._opening:
            with contextlib.suppress(NoFleet):
                self._begin(self._opening, self._opening.start())
        if self.begun:
            super()._wind_up()

    def _stand_in(self, opening: Opening) -> None:
        start = opening.stand_in()
        self.source.connect(State(start))
        self._show_from([start])
        for message in opening.fleet:
            self.source.day.receive(message)
        self._show(self.source.day.take_events())
        self.real_time = start.clock and self._sources.pace in (0, REAL_TIME)
        if self.real_time:
            self.clock = DayClock(self._minutes_since_epoch(), REAL_TIME, time.time)
        else:
            self.clock.allow(0.0)

    def _show_stand_in(self, events: list[ev.Event]) -> None:
        self._show(events)
        for event in events:
            if isinstance(event, ev.Rejected):  # else a sheet with no good row would be silent
                self.outputs.alarm(f"{event.source}:{event.line}: {event.reason}")

    def _begin(self, opening: Opening, start: ev.Start) -> None:
        pace = self._sources.pace or opening.line.pace or (REAL_TIME if start.clock else 1.0)
        began = self._minutes_since_epoch() if start.clock and pace == REAL_TIME else 0.0
        self._sources, self._opening = replace(self._sources, pace=pace), None
        start = replace(start, t=began, live=self._sources)
        self._unwritten = [start]
        self._run_day(State(start), [start])
        self.source.inbox.insert(0, Batch(opening.fleet, ready=True))
        for feed in self.feeds:
            if feed.status == "failed":
                self.notice(f"feed {feed.name} failed: {feed.detail}", warning=True)

    def _run_day(self, state: State, history: list[ev.Event]) -> None:
        pace, think, paused = self._sources.pace, self._sources.think, self.paused
        self.source.begun = True
        self.source.connect(state)
        self._show_from(history)
        self.real_time = state.start.clock and pace == REAL_TIME
        if self.real_time:  # by the time of day, which also runs while the machine sleeps
            now = max(state.now, self._minutes_since_epoch())
            self.clock = WallClock(now, pace, think, time.time)
        else:
            self.clock = WallClock(state.now, pace, think)
        self.clock.paused = paused

    def _tick_of_day(self) -> float:
        timebase = self.reading.timebase
        if self.begun:
            return self.clock.now
        if self.real_time or timebase.used:
            return self._minutes_since_epoch()
        # Nothing ties tick 0 to the clock yet, so the wait for the first order does not count.
        timebase.epoch = datetime.now().astimezone()
        return 0.0

    def _minutes_since_epoch(self) -> float:
        epoch = self.reading.timebase.epoch
        assert epoch is not None
        return (datetime.now(UTC) - epoch).total_seconds() / 60
