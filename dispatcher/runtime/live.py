"""A day on the wall clock, read from feeds."""

import asyncio
import math
import time
from datetime import UTC, datetime

from msgspec.structs import replace

from dispatcher.core import events as ev
from dispatcher.core.dispatch import Dispatch
from dispatcher.core.intake.admission import MOST_OPEN_ORDERS
from dispatcher.core.playback import Playback
from dispatcher.core.state import State
from dispatcher.log import Log
from dispatcher.options import Options, epoch_of
from dispatcher.runtime.clock import Clock
from dispatcher.runtime.session import FeedState, Outputs, Session
from feeds.fields.times import Timebase
from feeds.messages import ChangeSetting, Finish, Fleet, Message, NewOrder
from feeds.reading import Reading
from feeds.sources.live import Feed, open_feed
from instances.model import InputError, Place

REAL_TIME = 1 / 60  # ticks a second when a tick is a minute
FLEET_GRACE = 2.0  # real seconds that one feed's orders wait for another feed's fleet line


class Live(Session):
    live = True

    def __init__(
        self,
        sources: ev.Sources,
        beginning: Options | Log,
        outputs: Outputs | None = None,
        *,
        watched: bool = True,
        stdin_fd: int = 0,
    ) -> None:
        """A new day from options, or an interrupted one from its log. Pace 0 means the default."""
        self._sources = sources
        epoch = epoch_of(beginning.state.start) if isinstance(beginning, Log) else None
        timebase = Timebase((epoch or datetime.now()).astimezone(), sources.date_order)
        self.reading = Reading(timebase, sources.columns, sources.encoding, decimal=sources.decimal)
        # A new day is a stand-in until its first message tells where on what kind of map it is.
        self._options = beginning if isinstance(beginning, Options) else None
        self._early: list[Message] = []
        self._needs_fleet_since: float | None = None
        state = beginning.state if isinstance(beginning, Log) else State(self._stand_in(beginning))
        super().__init__(Dispatch(state), Clock(state.now, 1.0), outputs, watched)
        self._feeds = [
            open_feed(
                source,
                self.reading,
                cursor=state.cursors.get("stdin" if source == "-" else source),
                follow=sources.follow,
                stdin_fd=stdin_fd,
            )
            for source in sources.feeds
        ]
        self._reading_feeds = len(self._feeds)
        self._taken = asyncio.Event()
        self._played_out = Playback((), state.start)
        if isinstance(beginning, Log):
            self._run_day(state, beginning.events)
            if not state.ended:
                self._day.notice("the day was resumed")
        else:
            self._clock.allow(0.0)
            self.waiting = "waiting for the first order"
        timebase.now = self._tick_of_day

    @property
    def feeds(self) -> list[FeedState]:
        return [FeedState(feed.name, feed.status, feed.detail or "") for feed in self._feeds]

    @property
    def begun(self) -> bool:
        return self._options is None

    @property
    def paused(self) -> bool:
        return self._clock.paused

    @paused.setter
    def paused(self, paused: bool) -> None:
        self._clock.paused = paused
        if self.real_time and not paused:
            self._clock.jump(max(self._day.now, self._minutes_since_epoch()))
        self._wake.set()

    async def _open(self) -> None:
        if self._day.state.ended:
            return
        if self.roads:  # a resumed day needs them before it catches up with the clock
            await self._unless_stopped(self.roads.catch_up(self._places_in_use))
        for feed in self._feeds:
            self._spawn(self._read(feed))
        if self.roads:
            self._spawn(self.roads.run(self._places_in_use))

    def _gives_up(self) -> bool:
        return self._flat_out and self.waiting is not None

    async def _turn(self) -> float:
        if self._options and not await self._begin(self._options):
            return FLEET_GRACE / 4 if self._needs_fleet_since else math.inf
        day = self._day
        if self._flat_out:
            return await self._step_through(self._played_out)
        self._catch_up()
        self.planner.collect(day)
        day.feeds_ended = not self._reading_feeds
        if day.feeds_ended and not self._watched:
            self._flat_out = True
            return 0.0
        delay = self.planner.keep_up(day, self._sources.think)
        was_due = day.replan_due()
        day.settle()
        due = day.next_time()
        stalled = day.feeds_ended and due == math.inf and self.planner.phase == "idle"
        self.waiting = self._obstacle() if stalled and not day.replan_due() else None
        if day.replan_due() and not was_due:
            return 0.0
        return min(delay, self._clock.seconds_until(due))

    def _catch_up(self) -> None:
        day = self._day
        day.unread = bool(self._inbox or self._arriving)
        day.run_to(self._clock.now)
        self._deliver_inbox()
        day.unread = bool(self._arriving)

    async def _publish(self) -> None:
        await super()._publish()
        if not self._inbox:
            self._taken.set()

    def _wind_up(self) -> None:
        options = self._options
        if options and options.depot and options.capacity:
            self._start(options, self._fleet(), geographic=_looks_geographic(options))
        if self.begun:
            self._catch_up()

    async def _read(self, feed: Feed) -> None:
        try:
            async for batch in feed.batches():
                await self._take_in(batch)
                self._taken.clear()
                await self._taken.wait()  # the reader goes no faster than the journal
        finally:
            self._reading_feeds -= 1
        if feed.status == "failed" and not self.begun and not self._reading_feeds:
            raise InputError(feed.detail or f"{feed.name}: the feed failed")
        failed = feed.status == "failed"
        if (
            self.begun
            and not self._day.state.ended
            and (failed or self._watched or self._reading_feeds)
        ):
            text = f"feed {feed.name} " + (f"failed: {feed.detail}" if failed else "has ended")
            self._day.notice(text, warning=failed)

    async def _make_room(self, batch: list[Message]) -> None:
        orders = sum(isinstance(message, NewOrder) for message in batch)

        def crowded() -> bool:
            state = self._day.state
            waiting = state.open_orders + len(state.held) + len(self._inbox)
            return waiting + orders > MOST_OPEN_ORDERS

        if orders and crowded():
            text = f"reading is paused at the limit of {MOST_OPEN_ORDERS:,} open orders"
            self._day.notice(text, warning=True)
            self._wake.set()
            while crowded():
                await asyncio.sleep(0.25)

    async def _begin(self, options: Options) -> bool:
        """Start the real day if the messages so far allow it."""
        fleet = self._fleet()
        first = next((m.place for m in self._inbox if isinstance(m, NewOrder)), None)
        place = fleet.depot or first
        asked_to_end = any(isinstance(message, Finish) for message in self._inbox)
        if place is None and self._reading_feeds and not asked_to_end:
            # Settings show at once on the stand-in, and are logged once the day has begun.
            self._early += self._inbox
            self._inbox = [message for message in self._inbox if isinstance(message, ChangeSetting)]
            self._deliver_inbox()
            for event in self._day.take_events():
                self._show(event)
            self.planner.collect(self._day)
            return False
        complete = (options.depot or fleet.depot) and (options.capacity or fleet.capacity)
        if not complete and self._reading_feeds > 1:
            self._needs_fleet_since = self._needs_fleet_since or time.monotonic()
            if time.monotonic() - self._needs_fleet_since < FLEET_GRACE:
                return False
        self._start(options, fleet, place.geographic if place else _looks_geographic(options))
        if self.roads:
            self._spawn(self.roads.run(self._places_in_use))
            inbox, self._inbox = self._inbox, []
            admitted = await self._by_road(inbox)
            self._inbox[:0] = admitted
        return True

    def _start(self, options: Options, fleet: Fleet, geographic: bool) -> None:
        name = ", ".join(feed.name for feed in self._feeds)
        start = options.start(fleet, self.reading.timebase, geographic=geographic, name=name)
        pace = self._sources.pace or fleet.pace or (REAL_TIME if start.clock else 1.0)
        began = self._minutes_since_epoch() if start.clock and pace == REAL_TIME else 0.0
        start = replace(start, t=began, live=replace(self._sources, pace=pace))
        self._sources = replace(self._sources, pace=pace)
        self._options, self.waiting = None, None
        self._inbox[:0], self._early = self._early, []
        self._unwritten = [start]
        self._run_day(State(start), [start])
        for feed in self._feeds:
            if feed.status == "failed":
                self._day.notice(f"feed {feed.name} failed: {feed.detail}", warning=True)

    def _run_day(self, state: State, history: list[ev.Event]) -> None:
        start, pace = state.start, self._sources.pace
        self._adopt(Dispatch(state, self._connect_roads(start)), history)
        self.real_time = start.clock and pace == REAL_TIME
        paused = self._clock.paused
        if self.real_time:  # by the time of day, which also runs while the machine sleeps
            self._clock = Clock(max(state.now, self._minutes_since_epoch()), pace, time.time)
        else:
            self._clock = Clock(state.now, pace)
        self._clock.paused = paused

    def _fleet(self) -> Fleet:
        return next((m for m in self._early + self._inbox if isinstance(m, Fleet)), Fleet())

    def _stand_in(self, options: Options) -> ev.Start:
        fleet = Fleet(depot=Place(0.0, 0.0, options.osrm is not None), capacity=1.0)
        timebase = Timebase(self.reading.timebase.epoch, self._sources.date_order)
        return options.start(fleet, timebase, geographic=options.osrm is not None)

    def _tick_of_day(self) -> float:
        return self._clock.now if self.begun else self._minutes_since_epoch()

    def _minutes_since_epoch(self) -> float:
        epoch = self.reading.timebase.epoch
        assert epoch is not None
        return (datetime.now(UTC) - epoch).total_seconds() / 60


def _looks_geographic(options: Options) -> bool:
    """A guess, made only for a day that is stopped before any order could tell."""
    lat, lon = options.depot or (0.0, 0.0)
    fractional = round(lat, 1) != lat and round(lon, 1) != lon
    return options.osrm is not None or (fractional and abs(lat) <= 90 and abs(lon) <= 180)
