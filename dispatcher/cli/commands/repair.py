"""The command that saves what is left of a damaged log."""

from pathlib import Path
from typing import Annotated

import typer


def repair(
    log: Annotated[Path, typer.Argument(help="An event log, or a live day's journal.")],
    fleet: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The day's fleet file, in case its lines are damaged."),
    ] = None,
) -> None:
    """Mend a log with damaged lines, and say what was lost. The damaged file is kept."""
    from dispatcher.repair.in_place import repair_log
    from dispatcher.wording import plain

    if (repaired := repair_log(log, fleet)) is None:
        print(plain(f"{log} is not damaged, and was left as it is."))
        return
    kept, findings = repaired
    lines = [f"{log} is repaired. The damaged file is kept as {kept}."]
    for heading, items in (
        ("Could not be read:", findings.damaged),
        ("Put back:", findings.put_back),
        ("Lost:", findings.lost),
    ):
        lines += ["", heading, *(f"  {item}" for item in items)] if items else []
    if findings.damaged:
        lines += ["", "Whatever else those lines said is lost, unless a followed file has it."]
    print(*map(plain, lines), sep="\n")
