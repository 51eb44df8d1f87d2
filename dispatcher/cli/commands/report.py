"""The `report` command."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from instances.model import InputError


def report(
    log: Annotated[
        Path, typer.Argument(metavar="LOG", help="An event log, or the journal of a running day.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Write a page to print, with a map and a timeline."),
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Say how a day went, by vehicle and by order."""
    import msgspec

    from dispatcher.export.output import files_of, print_apart, save
    from dispatcher.export.sheets import sheets_of
    from dispatcher.log import read_log
    from dispatcher.report.figures import report_on
    from dispatcher.report.tables import ReportWords
    from dispatcher.report.text import as_text

    if out and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {out}: the report is a web page; end the name in .html")
    day = read_log(log)
    sheets, in_use = sheets_of(day), files_of(log, day)
    figures = report_on(day, sheets)
    words = ReportWords(figures, day.state)
    if out:
        from dispatcher.report.page import as_page

        save({out: as_page(words, day.state, sheets).encode()}, in_use)
        print(f"Wrote {out}", file=sys.stderr)
    if json:
        print_apart(msgspec.json.encode(figures) + b"\n", in_use)
    elif not out:
        print_apart(f"{as_text(words)}\n".encode(), in_use)
