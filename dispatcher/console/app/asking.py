"""Put a dialog over a running day, and act on its answer."""

from collections.abc import Awaitable, Callable
from typing import TypeVar

from textual.app import App
from textual.screen import Screen

from dispatcher.runtime.session import Session

Answer = TypeVar("Answer")


async def ask(
    app: App[None],
    session: Session,
    dialog: Screen[Answer | None],
    then: Callable[[Answer], Awaitable[None] | None],
) -> None:
    """A replay waits for the answer, so that what the dialog says stays true."""
    paused = session.paused
    if not session.live:
        session.paused = True

    async def answered(answer: Answer | None) -> None:
        if not session.live:
            session.paused = paused
        if answer is not None and (work := then(answer)):
            await work

    await app.push_screen(dialog, answered)


async def confirm(
    app: App[None], session: Session, question: str, outcome: str, then: Callable[[], None]
) -> None:
    from dispatcher.console.dialogs.base import Confirmation

    await ask(app, session, Confirmation(question, outcome), lambda yes: then())
