"""A report as one HTML page that needs no other file, no script and no network."""

from itertools import cycle

from jinja2 import Environment, PackageLoader, StrictUndefined

from dispatcher.core.state import State
from dispatcher.export.rows import Sheets
from dispatcher.report.route_map import route_map
from dispatcher.report.tables import ReportWords
from dispatcher.report.timeline import timeline
from dispatcher.wording import plain

# Red is kept for trouble.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#8e44ad", "#56b4e9", "#7a5230", "#cc79a7", "#6b7a00")


def as_page(words: ReportWords, state: State, sheets: Sheets) -> str:
    pages = Environment(
        loader=PackageLoader("dispatcher.report", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["plain"] = plain
    drawn = [name for name, sheet in sheets.items() if name is not None and sheet]
    return pages.get_template("page.html").render(
        words=words,
        colours=dict(zip(drawn, cycle(COLOURS), strict=False)),
        map=route_map(state, sheets),
        timeline=timeline(state, sheets, words.time),
    )
