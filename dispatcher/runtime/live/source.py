"""A live day's feeds, read side by side."""

import asyncio

from dispatcher.core.intake.admission import MOST_OPEN_ORDERS
from dispatcher.runtime.source import FeedState, Source
from feeds.messages import Message, NewOrder
from feeds.sources.live import Feed
from instances.model import InputError

LOOK_FOR_ROOM = 0.25  # real seconds


class LiveSource(Source):
    def __init__(self, feeds: list[Feed], watched: bool) -> None:
        super().__init__()
        self._feeds, self._watched = feeds, watched
        self.open_feeds = len(feeds)
        self.begun = False  # until then the day is a stand-in
        self._taken = asyncio.Event()

    @property
    def feeds(self) -> list[FeedState]:
        return [FeedState(feed.name, feed.status, feed.detail) for feed in self._feeds]

    @property
    def ended(self) -> bool:
        return not self.open_feeds

    async def open(self) -> None:
        if self.day.state.ended:
            return
        if self.roads:  # a resumed day needs them before it catches up with the clock
            await self.tasks.unless_stopped(self.roads.catch_up(self._places_in_use))
        for feed in self._feeds:
            self.tasks.spawn(self._read(feed))
        await super().open()

    async def open_roads(self) -> None:
        """For a day that has begun after its feeds were opened."""
        await super().open()
        count = len(self.inbox)
        self.inbox[:count] = await self.by_road(self.inbox[:count])

    def notice(self, text: str, warning: bool = False) -> None:
        if self.begun:
            super().notice(text, warning)

    def written(self) -> None:
        if not self.inbox:
            self._taken.set()

    async def _read(self, feed: Feed) -> None:
        try:
            async for batch in feed.batches():
                self.arriving[id(batch)] = batch
                await self._make_room(batch)
                await self._take_in(batch)
                self._taken.clear()
                await self._taken.wait()  # the reader goes no faster than the journal
        finally:
            self.open_feeds -= 1
        if feed.status == "failed":
            if self.ended and not self.begun:
                raise InputError(feed.detail or f"{feed.name}: the feed failed")
            self.notice(f"feed {feed.name} failed: {feed.detail}", warning=True)
        elif self._watched or not self.ended:
            self.notice(f"feed {feed.name} has ended")

    async def _make_room(self, batch: list[Message]) -> None:
        orders = sum(isinstance(message, NewOrder) for message in batch)

        def crowded() -> bool:
            state = self.day.state
            return state.open_orders + len(state.held) + len(self.inbox) + orders > MOST_OPEN_ORDERS

        if orders and crowded():
            self.notice(f"reading is paused at the limit of {MOST_OPEN_ORDERS:,} open orders", True)
            while crowded():
                await asyncio.sleep(LOOK_FOR_ROOM)
