"""Keeps a session running beside the console, and swaps it for another when asked."""

import asyncio
from collections.abc import Callable

from dispatcher.runtime.replay import Replay
from dispatcher.runtime.session import Session


class SessionRunner:
    def __init__(self, session: Session, reopen: Callable[[str], Replay] | None = None) -> None:
        self.session, self.reopen = session, reopen
        self.failed = asyncio.Event()
        self.failure: BaseException | None = None
        self._running: asyncio.Task[None] | None = None

    def start(self) -> None:
        self._running = asyncio.create_task(self._run(self.session))

    async def stop(self) -> None:
        self.session.stop()
        if self._running:
            await asyncio.shield(self._running)

    async def swap(self, session: Session) -> None:
        await self.stop()
        self.session = session
        self.start()

    async def _run(self, session: Session) -> None:
        try:
            await session.run()
        except Exception as error:
            self.failure = error
            self.failed.set()
