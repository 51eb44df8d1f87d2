"""The lines at the top: the clock, the settings, the day's figures, and whatever is wrong."""

import time
from collections import Counter
from pathlib import PurePath

from dispatcher.console.drawing import phrases
from dispatcher.console.drawing.line_widget import LineWidget
from dispatcher.console.drawing.lines import (
    Line,
    apart,
    fit,
    joined,
    most_needed,
    on,
    width_of,
    wrap,
)
from dispatcher.console.drawing.phrases import labelled
from dispatcher.console.model.text import amount, name, safe
from dispatcher.console.model.view import Cached, View
from dispatcher.runtime.session import Session

MOST_BANNER_LINES = 3

_SPINNER = "⠋⠙⠸⠴⠦⠇"
_FEED_INKS = {"reading": "good", "waiting": "warn", "ended": "dim", "failed": "bad bold"}


class StatusBar(LineWidget):
    def __init__(self, view: View) -> None:
        super().__init__()
        self._view = view
        self._risks: Cached[Counter[str]] = Cached(view)

    def draw(self, width: int, height: int) -> list[Line]:
        lines = [on(line, "bar") for line in (self._settings(width), self._figures(width))]
        return (lines + banners(self._view, width))[:height]

    def _settings(self, width: int) -> Line:
        view, session = self._view, self._view.session
        title = ", ".join(PurePath(part).name for part in view.state.start.name.split(", "))
        depart = view.setting("depart")
        parts: list[tuple[int, Line]] = [
            (0, [_mode(view), (f" {view.dated(view.now):>5}", "text bold")]),
            (3, _pace(view)),
            (0, labelled("policy", name(view.setting("policy")), "accent bold")),
            (0, labelled("solver", name(view.setting("solver")), "accent bold") + _solving(view)),
            (4 if depart == "now" else 2, labelled("depart", depart, "accent bold")),
        ]
        return _share(parts, [(name(title or "dispatcher") + " ", "text bold")], width, not session)

    def _figures(self, width: int) -> Line:
        view, state, totals = self._view, self._view.state, self._view.state.totals
        driven, planned = view.estimates.distances()
        risks = self._risks.get(self._count_risks, state.open_orders, timed=True)
        overdue = sum(vehicle.overdue for vehicle in state.working.values())

        def flag(number: int, words: str, ink: str) -> Line:
            return [(f"{'!' if ink != 'dim' else '+'} {number:,} {words}", ink)] if number else []

        parts: list[tuple[int, Line]] = [
            (0, labelled(" distance", view.units.distance(driven), "text bold")),
            (4, [(f"+{planned:,.1f} planned", "dim")] if planned else []),
            (0, labelled("served", f"{totals.served:,}/{len(state.orders):,}", "text bold")),
            (2, labelled("queue", f"{len(state.queue):,}", "warn bold" if state.queue else "text")),
            (1, flag(totals.late + risks["late"], "late", "bad bold")),
            (1, flag(risks["at risk"], "at risk", "warn bold")),
            (1, flag(overdue, "overdue", "bad bold")),
            (3, flag(totals.rejected, "rejected", "bad")),
            (5, flag(len(state.held), "for later", "dim")),
        ]
        return _share(parts, _feeds(view.session) if view.session else [], width, True)

    def _count_risks(self) -> Counter[str]:
        estimates = self._view.estimates
        return Counter(
            map(estimates.risk, estimates.open_orders() if self._view.history.has_deadlines else ())
        )


def banners(view: View, width: int) -> list[Line]:
    """A banner for each thing that is wrong, for as long as it is."""
    if (session := view.session) is None:
        return []
    found = [(f"Halted: {session.error}", "bad")] if session.error else []
    if session.roads and not session.roads.up:
        found.append((f"Roads: {session.roads.status}", "warn"))
    for feed in session.feeds:
        if feed.status == "failed":
            found.append((f"Feed {name(feed.name)} failed: {feed.detail}", "bad"))
        elif feed.detail:
            found.append((f"Feed {name(feed.name)}: {feed.detail}", "warn"))
    if session.waiting and session.state.orders:
        found.append((session.waiting, "warn"))
    lines = [
        on(fit([(" ", "page"), *line], width), back)
        for text, back in found
        for line in wrap([(f"! {safe(text)}", "page bold")], width - 2)
    ]
    return lines[:MOST_BANNER_LINES]


def _share(parts: list[tuple[int, Line]], right: Line, width: int, reserve: bool) -> Line:
    parts = [part for part in parts if part[1]]
    room = width - (width_of(right) + 1 if reserve and width >= 60 else 1)
    gap = 3 if width >= 110 else 2
    kept = most_needed([width_of(line) for _, line in parts], [r for r, _ in parts], room, gap)
    return apart(joined((parts[index][1] for index in kept), " " * gap), right, width)


def _mode(view: View) -> tuple[str, str]:
    session = view.session
    if session is None:
        word, back = "‖ REVIEW" if view.playback.paused else "► REVIEW", "accent"
    elif view.past:
        word, back = "◄ PAST", "warn"
    elif session.error:
        word, back = "! HALTED", "bad"
    elif session.state.ended:
        word, back = "■ ENDED", "good"
    elif session.paused:
        word, back = "‖ PAUSED", "warn"
    else:
        word, back = ("● LIVE", "good") if session.live else ("► REPLAY", "accent")
    return f" {word:<8} ", f"page bold on {back}"


def _pace(view: View) -> Line:
    session = view.session
    if session and session.real_time:
        return [("real time", "dim")]
    pace = session.pace if session else view.playback.pace
    return [(f"{amount(pace)}{' min' * view.state.start.clock}/s", "dim")]


def _solving(view: View) -> Line:
    if view.session is None:
        return []
    phase = "idle" if view.state.ended else view.session.planner.phase
    if phase == "idle":
        return [(f" {phrases.SERVED} {phase:<9}", "dim")]
    sign = _SPINNER[int(time.monotonic() * 8) % len(_SPINNER)]
    return [(f" {sign} {'loading' if phase == 'starting' else phase:<9}", "warn")]


def _feeds(session: Session) -> Line:
    feeds = session.feeds
    if len(feeds) == 1:
        parts = [labelled("feed", feeds[0].status, _FEED_INKS[feeds[0].status])]
    else:
        counts = Counter(feed.status for feed in feeds)
        parts = [[("feeds" if feeds else "no feed", "dim")]]
        parts += [[(f"{number} {status}", _FEED_INKS[status])] for status, number in counts.items()]
    if session.roads:
        up = session.roads.up
        parts.insert(0, labelled("roads", "up " if up else "down ", "good" if up else "bad bold"))
    return [*joined(parts, " "), (" ", "text")]
