"""The command that scrubs through a recorded day."""

from pathlib import Path
from typing import Annotated

import typer

from dispatcher.cli.flags import Only
from dispatcher.cli.output import OutputFlags


def review(
    log: Annotated[Path, typer.Argument(help="An event log, or a live day's journal.")],
    output: Annotated[OutputFlags, Only("headless json theme ascii")],
) -> None:
    """Scrub through a recorded day. Without a terminal, print its summary."""
    import asyncio

    from dispatcher.cli.running import summary_text
    from dispatcher.cli.terminal import on_terminal
    from dispatcher.log import read_log
    from dispatcher.signals import on_signals

    day = read_log(log)

    async def show() -> None:
        leave = asyncio.Event()
        on_signals(leave.set)
        from dispatcher.console import launch

        await launch.review(day, leave, theme=output.theme, ascii=output.ascii)

    if output.watched:
        with on_terminal():
            asyncio.run(show())
    print(summary_text(day.state, output.json))
