"""A live day. It begins once its first messages tell where, and on what kind of map, it is."""

import math
import time
from datetime import UTC, datetime

from msgspec.structs import replace

from dispatcher.core import events as ev
from dispatcher.core.start import Sources, epoch_of
from dispatcher.core.state import State
from dispatcher.log import Log
from dispatcher.options import Options
from dispatcher.runtime.day_clocks import DayClock, FlatOutClock, WallClock
from dispatcher.runtime.live.source import LiveSource
from dispatcher.runtime.outputs import Outputs
from dispatcher.runtime.session import Session
from feeds.fields.times import Timebase
from feeds.messages import ChangeSetting, Finish, Fleet, Message, NewOrder
from feeds.sources.live import open_feed
from instances.model import Place

REAL_TIME = 1 / 60  # ticks a second when a tick is a minute
FLEET_GRACE = 2.0  # real seconds that one feed's orders wait for another feed's fleet line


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
    ) -> None:
        """A new day from options, or an interrupted one from its log. Pace 0 means the default."""
        self._sources = sources
        epoch = epoch_of(beginning.state.start) if isinstance(beginning, Log) else None
        self.reading = sources.reading((epoch or datetime.now()).astimezone())
        self._options = beginning if isinstance(beginning, Options) else None
        self._early: list[Message] = []  # what came before the day could begin
        self._needs_fleet_since: float | None = None
        self._copy_lost = False
        state = beginning.state if isinstance(beginning, Log) else State(self._stand_in(beginning))
        feeds = [
            open_feed(
                name,
                self.reading,
                cursor=state.cursors.get("stdin" if name == "-" else name),
                follow=sources.follow,
                stdin_fd=stdin_fd,
            )
            for name in sources.feeds
        ]
        super().__init__(DayClock(0.0, 1.0), LiveSource(feeds, watched), outputs, watched)
        if isinstance(beginning, Log):
            self._run_day(state, beginning.events)
            self.source.notice("the day was resumed")
        else:
            self.clock.allow(0.0)
            self.source.connect(state)
            self._show_from([state.start])
        self.reading.timebase.now = self._tick_of_day

    @property
    def begun(self) -> bool:
        return self.source.begun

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

    async def _turn(self) -> float:
        source = self.source
        if self._options and not await self._begin(self._options):
            return FLEET_GRACE / 4 if self._needs_fleet_since else math.inf
        if self.outputs.event_copy and self.outputs.event_copy.broken and not self._copy_lost:
            self._copy_lost = True
            source.notice("the reader of the event stream has gone away", warning=True)
        if source.ended and not self._watched and isinstance(self.clock, WallClock):
            self.clock.deliver(source)
            source.day.feeds_ended = True
            self.clock = FlatOutClock(source.day.now, self.pace)
        return await super()._turn()

    def _wind_up(self) -> None:
        options = self._options
        if options and options.depot and options.capacity:
            self._start(options, self._fleet(), geographic=_looks_geographic(options))
        if self.begun:
            super()._wind_up()

    async def _begin(self, options: Options) -> bool:
        """Start the real day if the messages so far allow it."""
        source, fleet = self.source, self._fleet()
        first = next((m.place for m in source.inbox if isinstance(m, NewOrder)), None)
        place = fleet.depot or first
        if not (place or source.ended or any(isinstance(m, Finish) for m in source.inbox)):
            # Settings show at once on the stand-in, and are logged once the day has begun.
            self._early += source.inbox
            source.inbox = [m for m in source.inbox if isinstance(m, ChangeSetting)]
            source.deliver()
            self._show(source.day.take_events())
            self.planner.collect(source.day)
            return False
        complete = (options.depot or fleet.depot) and (options.capacity or fleet.capacity)
        if not complete and source.open_feeds > 1:
            self._needs_fleet_since = self._needs_fleet_since or time.monotonic()
            if time.monotonic() - self._needs_fleet_since < FLEET_GRACE:
                return False
        self._start(options, fleet, place.geographic if place else _looks_geographic(options))
        await source.open_roads()
        return True

    def _start(self, options: Options, fleet: Fleet, geographic: bool) -> None:
        name = ", ".join(feed.name for feed in self.feeds)
        start = options.start(fleet, self.reading.timebase, geographic=geographic, name=name)
        pace = self._sources.pace or fleet.pace or (REAL_TIME if start.clock else 1.0)
        began = self._minutes_since_epoch() if start.clock and pace == REAL_TIME else 0.0
        self._sources, self._options = replace(self._sources, pace=pace), None
        start = replace(start, t=began, live=self._sources)
        self.source.inbox[:0], self._early = self._early, []
        self._unwritten = [start]
        self._run_day(State(start), [start])
        for feed in self.feeds:
            if feed.status == "failed":
                self.source.notice(f"feed {feed.name} failed: {feed.detail}", warning=True)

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

    def _fleet(self) -> Fleet:
        return next((m for m in self._early + self.source.inbox if isinstance(m, Fleet)), Fleet())

    def _stand_in(self, options: Options) -> ev.Start:
        fleet = Fleet(depot=Place(0.0, 0.0, options.osrm is not None), capacity=1.0)
        timebase = Timebase(self.reading.timebase.epoch, self._sources.date_order)
        return replace(options.start(fleet, timebase, geographic=bool(options.osrm)), osrm=None)

    def _tick_of_day(self) -> float:
        return self.clock.now if self.begun else self._minutes_since_epoch()

    def _minutes_since_epoch(self) -> float:
        epoch = self.reading.timebase.epoch
        assert epoch is not None
        return (datetime.now(UTC) - epoch).total_seconds() / 60


def _looks_geographic(options: Options) -> bool:
    """A guess, made only for a day that is stopped before any order could tell."""
    lat, lon = options.depot or (0.0, 0.0)
    fractional = round(lat, 1) != lat and round(lon, 1) != lon
    return options.osrm is not None or (fractional and abs(lat) <= 90 and abs(lon) <= 180)
