"""Distance and queue length over the day, and the solver's convergence."""

import math
from array import array
from bisect import bisect_right
from functools import partial

import numpy as np

from dispatcher.console.drawing.canvas import Canvas
from dispatcher.console.drawing.lines import Line, apart, fit, joined, message
from dispatcher.console.drawing.phrases import labelled
from dispatcher.console.model.text import name
from dispatcher.console.model.view import Cached, View
from dispatcher.console.panes.base import Pane
from solvers.problem import Floats

MOST_REPORTS = 400  # of a solve, that are drawn


class ChartsPane(Pane):
    title = "Charts"

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._cached: Cached[list[Line]] = Cached(view)

    def draw(self, width: int, height: int) -> list[Line]:
        if height < 5:
            return message("Press z for more room.", width, height)
        if self.view.session is None or self.view.past:  # no earlier solve is kept
            return self._day(width, height)
        if height >= 18:
            rows = height // 3
            return self._day(width, height - rows) + self._solve(width, rows)
        side = max(14, width // 3)
        left, right = self._day(width - side - 2, height), self._solve(side, height)
        right += [[] for _ in range(height - len(right))]
        return [fit(a, width - side) + b for a, b in zip(left, right, strict=True)]

    def _day(self, width: int, height: int) -> list[Line]:
        draw = partial(self._draw_day, width, height)
        return self._cached.get(draw, self.view.size, (width, height), timed=True)

    def _draw_day(self, width: int, height: int) -> list[Line]:
        view, history = self.view, self.view.history
        upper = (height - 3) // 2
        distance, queue = Canvas(width, upper), Canvas(width, height - 3 - upper)
        edges = np.linspace(view.begins, view.horizon, 2 * width, endpoint=False)
        edges = edges[edges <= view.now]
        driven = history.odometer.read(edges)
        _plot(distance, driven, 0, driven.max(initial=0), "accent", filled=True)
        queued, unserved = (self._sample(s, edges) for s in (history.queued, history.open))
        most = unserved.max(initial=0)
        _plot(queue, unserved, 0, most, "dim")
        _plot(queue, np.where(queued > 0, queued, np.nan), 0, most, "warn", filled=True)
        axis = Canvas(width, 1)
        ends = view.dated(view.horizon)
        axis.write(0, 0, view.dated(view.begins), "dim")
        axis.write(width - len(ends), 0, ends, "dim")
        for switch in history.switches:
            if switch.t <= view.now:
                share = max(0.0, switch.t - view.begins) / (view.horizon - view.begins)
                column = min(width - 1, int(share * width))
                distance.rule(column, "good")
                queue.rule(column, "good")
                axis.write(column, 0, f"▲{name(switch.value)} ", "good")
        state = view.state
        counts = labelled("queue", f"{len(state.queue):,}", "warn bold")
        counts += labelled("  open", f"{state.open_orders:,}")
        return [
            labelled("distance", view.units.distance(view.estimates.distances()[0]), "accent bold"),
            *distance.lines(),
            apart(counts, labelled("peak", f"{most:,.0f}", "dim"), width),
            *queue.lines(),
            *axis.lines(),
        ]

    def _sample(self, series: "array[float]", edges: Floats) -> Floats:
        """The highest value in each column up to the moment on screen, so that no peak is lost."""
        view, times = self.view, self.view.history.times
        count = max(1, bisect_right(times, view.now))
        if not len(edges):
            return edges
        values = np.frombuffer(series, count=count)
        firsts = np.maximum(0, np.frombuffer(times, count=count).searchsorted(edges, "right") - 1)
        lasts = np.append(firsts[1:], count - 1)
        highest: Floats = np.maximum(np.maximum.reduceat(values, firsts), values[lasts])
        return highest

    def _solve(self, width: int, height: int) -> list[Line]:
        assert self.view.session
        planner = self.view.session.planner
        running = planner.phase in ("solving", "improving")
        title: Line = [("this solve" if running else "last solve", "dim")]
        every = planner.progress[:: len(planner.progress) // MOST_REPORTS + 1]
        reports = [r for r in (*every, *planner.progress[-1:]) if math.isfinite(r.best)]
        if not reports:
            return [title, *message("none yet", width, height - 1)]
        last, canvas = reports[-1], Canvas(width, height - 3)
        best = np.array([report.best for report in reports])
        steps = np.maximum.accumulate([report.iteration for report in reports])
        # Most of the gain comes in the first steps, so they get more of the width.
        marks = steps[0] + np.ptp(steps) * np.linspace(0, 1, 2 * width) ** 2
        at = steps.searchsorted(marks, "right") - 1
        spread = np.ptp(best)
        low, high = best.min() - (spread / 8 or 1), best.max() + (not spread)
        if last.bound is not None and math.isfinite(last.bound):
            low = min(low, last.bound)
            _plot(canvas, np.full(2 * width, last.bound), low, high, "dim")
        _plot(canvas, best[at], low, high, "good")
        gain = f"{last.best / best[0] - 1:+.1%}" if best[0] and spread else ""
        facts = [labelled("step", f"{last.iteration:,}")]
        if last.optimal:
            facts.insert(0, [("optimal", "good")])
        elif last.bound is not None:
            facts.insert(0, labelled("bound", f"{last.bound:,.0f}"))
        if last.diversity is not None:
            facts.append(labelled("diversity", f"{last.diversity:.0%}"))
        return [
            apart(title, [(gain, "good")], width),
            *canvas.lines(),
            labelled("best", self.view.units.distance(last.best), "good bold"),
            joined(facts),
        ]


def _plot(
    canvas: Canvas, values: Floats, low: float, high: float, ink: str, filled: bool = False
) -> None:
    """One value for each column of dots. NaN leaves its column empty."""
    floor = 4 * canvas.height - 0.5
    heights = floor - (values - low) / (high - low or 1) * (floor - 0.5)
    points = np.column_stack([np.arange(len(values)) + 0.5, heights])[~np.isnan(values)]
    if filled:
        canvas.strokes(points, points * (1, 0) + (0, floor), canvas.ink(ink))
    else:
        canvas.strokes(points[:-1], points[1:], canvas.ink(ink))
