"""The command that scrubs through a recorded day."""

from pathlib import Path
from typing import Annotated

import typer

from dispatcher.cli import flags as f


def review(
    log: Annotated[Path, typer.Argument(help="An event log, or a live day's journal.")],
    headless: f.Headless = False,
    json: f.Json = False,
    theme: f.Theme = "dark",
    ascii: f.Ascii = False,
) -> None:
    """Scrub through a recorded day. Without a terminal, print its summary."""
    import asyncio

    from dispatcher.cli.running import on_signals, summary_text
    from dispatcher.cli.terminal import has_terminal, on_terminal
    from dispatcher.log import read_log

    day = read_log(log)

    async def show() -> None:
        leave = asyncio.Event()
        on_signals(leave.set)
        from dispatcher.console import launch

        await launch.review(day, leave, theme=theme, ascii=ascii)

    if not headless and has_terminal():
        with on_terminal():
            asyncio.run(show())
    print(summary_text(day.state, json))
