"""A running day, as the console and the command line see it."""

import asyncio
import contextlib
import math
import time
from collections.abc import Callable, Coroutine
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from dispatcher.core import events as ev
from dispatcher.core.dispatch import Dispatch
from dispatcher.core.fold import apply, fold
from dispatcher.core.metric import Metric
from dispatcher.core.playback import Playback
from dispatcher.core.state import State
from dispatcher.log import encode
from dispatcher.runtime.clock import Clock
from dispatcher.runtime.event_copy import Mirror
from dispatcher.runtime.journal import Journal
from dispatcher.runtime.planner import Planner
from dispatcher.runtime.telemetry import Telemetry
from feeds.messages import Message, NewOrder
from instances.model import Place

if TYPE_CHECKING:
    from dispatcher.roads.network import Roads

Result = TypeVar("Result")

SLICE = 0.01  # real seconds of work after which the screen and the feeds get their turn
RETRY_WRITE = 1.0
LONGEST_SLEEP = 5.0  # so that a machine that was suspended notices soon
SLOWEST, FASTEST = 1e-3, 1e6  # ticks a second


class FeedState(NamedTuple):
    name: str
    status: str  # waiting, reading, ended or failed
    detail: str = ""


@dataclass
class Outputs:
    journal: Journal | None = None
    mirror: Mirror | None = None
    telemetry: Telemetry | None = None
    # Called with each batch of events once it is durable.
    listeners: list[Callable[[list[ev.Event]], None]] = field(default_factory=list)
    alarm: Callable[[str], None] = lambda text: None  # for what cannot go into the log


class Session:
    """The console reads the public attributes and calls the public methods, on the same loop.

    `state` and `history` hold only what is durable, and may be replaced by other objects.
    """

    live = False

    def __init__(self, day: Dispatch, clock: Clock, outputs: Outputs | None, watched: bool) -> None:
        self.outputs = outputs or Outputs()
        telemetry = self.outputs.telemetry
        self._wake = asyncio.Event()
        self.planner = Planner(self._wake.set, telemetry.write if telemetry else None)
        self.waiting: str | None = None  # why the day has not begun, or cannot go on by itself
        self.error: str | None = None  # why the day is halted
        self.real_time = False  # whether the clock is tied to the time of day
        self.roads: Roads | None = None
        self._clock, self._watched = clock, watched
        self._inbox: list[Message] = []
        self._arriving: dict[int, list[Message]] = {}  # read, and on their way to the inbox
        self._unwritten: list[ev.Event] = []
        self._tasks: set[asyncio.Task[None]] = set()
        self._crash: BaseException | None = None
        self._stopping = self._stepping = self._flat_out = self._mirror_lost = False
        self._adopt(day, [day.state.start])

    @property
    def now(self) -> float:
        if self.state.ended or self.error:
            return self.state.now
        return max(self.state.now, self._clock.now)

    @property
    def metric(self) -> Metric:
        return self._day.metric

    @property
    def feeds(self) -> list[FeedState]:
        return []

    @property
    def pace(self) -> float:
        """Ticks a real second. It is fixed on a real-time day."""
        return self._clock.pace

    @pace.setter
    def pace(self, pace: float) -> None:
        if not self.real_time:
            self._clock.pace = min(FASTEST, max(SLOWEST, pace))
            self._wake.set()

    @property
    def paused(self) -> bool:
        return self._clock.paused

    @paused.setter
    def paused(self, paused: bool) -> None:
        self._clock.paused = paused
        self._wake.set()

    def send(self, message: Message) -> None:
        """Act on the day. A message that cannot be followed comes back as a reject event."""
        if self.roads and isinstance(message, NewOrder):
            self._spawn(self._take_in([message]))
        else:
            self._inbox.append(message)
            self._wake.set()

    def stop(self) -> None:
        """Make `run` return promptly, with everything received so far written."""
        self._stopping = True
        self._wake.set()

    async def run(self) -> None:
        """Run until the day ends or `stop` is called; unwatched, also until it cannot go on."""
        try:
            await self._open()
            while not self._stopping:
                self._wake.clear()
                delay = await self._turn()
                await self._publish()
                if self._crash:
                    raise self._crash
                if self._day.state.ended or (self._gives_up() and not self._watched):
                    return
                await self._sleep(delay)
            for task in self._tasks:
                task.cancel()
            self._inbox += [message for batch in self._arriving.values() for message in batch]
            self._wind_up()
            await self._publish()
        finally:
            for task in list(self._tasks):
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)
            await self.planner.close()

    async def _open(self) -> None:
        raise NotImplementedError

    async def _turn(self) -> float:
        """Do what is due, and give the real seconds until more is."""
        raise NotImplementedError

    def _gives_up(self) -> bool:
        return self.waiting is not None

    def _wind_up(self) -> None:
        self._deliver_inbox()

    def _adopt(self, day: Dispatch, history: list[ev.Event]) -> None:
        self._day = day
        self.history = list(history) if self._watched else []
        self.state: State = fold(history) if self._watched else day.state

    def _connect_roads(self, start: ev.Start) -> Metric | None:
        if start.osrm is None:
            return None
        from dispatcher.roads.network import Roads

        def notify(text: str, warning: bool) -> None:
            self._day.notice(text, warning)
            self._wake.set()

        self.roads = Roads(start.osrm, ev.place_of(start.depot), start.speed, notify, start.radius)
        return self.roads.metric

    def _places_in_use(self) -> list[Place]:
        state = self._day.state
        places = [state.depot.place, *(order.place for order in state.queue.values())]
        coming = (*state.held.values(), *self._inbox)
        places += [message.place for message in coming if isinstance(message, NewOrder)]
        for vehicle in state.working.values():
            places += [vehicle.site.place, *(state.orders[stop].place for stop in vehicle.route)]
        return places

    async def _take_in(self, batch: list[Message]) -> None:
        """Put messages in the inbox once the day is ready for them. A stop does not lose them."""
        key = id(batch)
        self._arriving[key] = batch
        await self._make_room(batch)
        if self.roads:
            batch = await self.roads.admit(batch)
        del self._arriving[key]
        self._inbox += batch
        self._wake.set()

    async def _make_room(self, batch: list[Message]) -> None:
        pass

    async def _by_road(self, messages: list[Message]) -> list[Message]:
        if self.roads and messages:
            return await self._unless_stopped(self.roads.admit(messages)) or messages
        return messages

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        def done(task: asyncio.Task[None]) -> None:
            self._tasks.discard(task)
            if not task.cancelled():
                self._crash = self._crash or task.exception()
            self._wake.set()

        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(done)

    def _deliver_inbox(self) -> None:
        inbox, self._inbox = self._inbox, []
        if not self._day.state.ended:
            for message in inbox:
                self._day.receive(message)

    async def _step_through(self, playback: Playback) -> float:
        """A turn on a clock that waits for the solver.

        The day only ever moves to the time of something that happens, never to the time on the
        screen, which is why the events do not depend on the pace.
        """
        day, clock = self._day, self._clock
        if self._inbox:
            day.move_to(clock.now)
            self._deliver_inbox()
        slice_ends = time.perf_counter() + SLICE
        while time.perf_counter() < slice_ends:
            if self.planner.hold_up(day):
                clock.allow(day.now)
                return math.inf
            day.settle()
            if day.replan_due():
                continue
            due = playback.next_time(day)
            self.waiting = self._obstacle() if due == math.inf else None
            clock.allow(day.now if due == math.inf else due)
            if due == math.inf:
                return math.inf
            if self._flat_out or self._stepping:
                clock.jump(due)
                self._stepping = self._stepping and due <= day.now
            elif delay := clock.seconds_until(due):
                return delay
            playback.deliver(day, due, await self._by_road(playback.take(due)))
        return 0.0

    async def _unless_stopped(self, work: Coroutine[Any, Any, Result]) -> Result | None:
        task = asyncio.create_task(work)
        while not task.done() and not self._stopping:
            await asyncio.wait([task], timeout=0.1)
        return None if task.cancel() else task.result()

    def _obstacle(self) -> str | None:
        state = self._day.state
        if state.ended:
            return None
        if state.stuck and not state.working:
            cause = next(iter(state.stuck.values()))
        else:
            cause = "drivers' reports are missing, and the feeds have ended"
        return f"{state.open_orders} orders are still open: {cause}"

    async def _publish(self) -> None:
        outputs = self.outputs
        if outputs.mirror and outputs.mirror.broken and not self._mirror_lost and self.live:
            self._mirror_lost = True
            if not self._day.state.ended:
                self._day.notice("the reader of the event stream has gone away", warning=True)
        events, self._unwritten = self._unwritten + self._day.take_events(), []
        if not events:
            return
        data = encode(events) if outputs.journal or outputs.mirror else b""
        if outputs.journal and not await self._write(outputs.journal, data):
            return
        if outputs.mirror:
            outputs.mirror.write(data)
        for event in events:
            self._show(event)
        for listener in outputs.listeners:
            listener(events)

    def _show(self, event: ev.Event) -> None:
        if self._watched and not isinstance(event, ev.Start):  # the history opens with it already
            apply(self.state, event)
            self.history.append(event)

    async def _write(self, journal: Journal, data: bytes) -> bool:
        """Nothing else happens until this is done, so a full disk halts intake and the day."""
        while True:
            try:
                if self.live:
                    await asyncio.to_thread(journal.append, data)
                else:
                    journal.append(data)
            except OSError as error:
                cause = f"{journal.path}: {error.strerror}"
                if not (self.live and journal.size):
                    raise OSError(cause) from None
                if not self.error:
                    self.error = f"{cause}; intake is stopped until the journal can be written"
                    self.outputs.alarm(self.error)
                if self._stopping:
                    return False
                self._wake.clear()
                await self._sleep(RETRY_WRITE)
            else:
                if self.error:
                    self.error = None
                    self._day.notice("the journal can be written again")
                    self._wake.set()
                return True

    async def _sleep(self, seconds: float) -> None:
        if seconds <= 0 or self._wake.is_set():
            await asyncio.sleep(0)
            return
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(min(seconds, LONGEST_SLEEP)):
                await self._wake.wait()
