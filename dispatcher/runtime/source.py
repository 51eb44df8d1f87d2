"""Where a day's messages come from."""

from typing import TYPE_CHECKING, NamedTuple

from dispatcher.core import events as ev
from dispatcher.core.dispatch import Dispatch
from dispatcher.core.metric import Metric
from dispatcher.core.state import State
from dispatcher.runtime.tasks import Tasks
from feeds.messages import Message, NewOrder
from instances.model import Place

if TYPE_CHECKING:
    from dispatcher.roads.network import Roads


class FeedState(NamedTuple):
    name: str
    status: str  # waiting, reading, ended or failed
    detail: str = ""


class Source:
    """By itself it has only the messages sent by hand. A replay adds a recording to them, and a
    live day its feeds."""

    day: Dispatch

    def __init__(self) -> None:
        self.tasks = Tasks()
        self.roads: Roads | None = None
        self.inbox: list[Message] = []
        self.arriving: dict[int, list[Message]] = {}  # batches that are not ready for the inbox

    @property
    def feeds(self) -> list[FeedState]:
        return []

    @property
    def ended(self) -> bool:
        return True

    def connect(self, state: State, metric: Metric | None = None) -> None:
        """Make the day that gets the messages, on roads if it names a server."""
        start = state.start
        if start.osrm is not None:
            from dispatcher.roads.network import Roads

            depot = ev.place_of(start.depot)
            self.roads = Roads(start.osrm, depot, start.speed, self.notice, start.radius)
        self.day = Dispatch(state, self.roads.metric if self.roads else metric)

    async def open(self) -> None:
        if self.roads:
            self.tasks.spawn(self.roads.run(self._places_in_use))

    def next_time(self) -> float:
        return self.day.next_time()

    async def move_to(self, time: float) -> None:
        """Begin the instant `time`, with the messages that were recorded for it."""
        self.day.move_to(time)

    def send(self, message: Message) -> None:
        if self.roads and isinstance(message, NewOrder):
            self.tasks.spawn(self._take_in([message]))
        else:
            self.inbox.append(message)
            self.tasks.wake.set()

    def notice(self, text: str, warning: bool = False) -> None:
        if not self.day.state.ended:
            self.day.notice(text, warning)
            self.tasks.wake.set()

    def deliver(self) -> None:
        inbox, self.inbox = self.inbox, []
        if not self.day.state.ended:
            for message in inbox:
                self.day.receive(message)

    def written(self) -> None:
        """All that was delivered is on disk."""

    async def close(self) -> None:
        """Stop reading. What was read goes to the inbox, ready or not."""
        await self.tasks.cancel()
        self.inbox += [message for batch in self.arriving.values() for message in batch]
        self.arriving.clear()

    async def by_road(self, messages: list[Message]) -> list[Message]:
        if self.roads and messages:
            return await self.tasks.unless_stopped(self.roads.admit(messages)) or messages
        return messages

    async def _take_in(self, batch: list[Message]) -> None:
        self.arriving[id(batch)] = batch
        admitted = await self.roads.admit(batch) if self.roads else batch
        self.inbox += admitted
        del self.arriving[id(batch)]
        self.tasks.wake.set()

    def _places_in_use(self) -> list[Place]:
        state = self.day.state
        places = [state.depot.place, *(order.place for order in state.queue.values())]
        coming = (*state.held.values(), *self.inbox)
        places += [message.place for message in coming if isinstance(message, NewOrder)]
        for vehicle in state.working.values():
            places += [vehicle.site.place, *(state.orders[stop].place for stop in vehicle.route)]
        return places
