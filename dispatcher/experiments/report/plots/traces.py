"""Figures of single runs: how their solves converged, and their routes."""

import math
from collections import defaultdict

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, StrMethodFormatter

from dispatcher.experiments.play import Trace
from dispatcher.experiments.report.means import SetupMeans
from dispatcher.experiments.report.plots.style import legend, look_of

MOST_MAPS = 12
MOST_SOLVES = 4

Traced = list[tuple[SetupMeans, Trace]]


def convergence(traced: dict[str, Traced]) -> Figure | None:
    """A row of solves for each day, and at its end the diversity in the last of them."""
    times = {day: _solve_times(group) for day, group in traced.items()}
    times = {day: found for day, found in times.items() if found}
    if not times:
        return None
    curves = [curve for group in traced.values() for _, trace in group for curve in trace.curves]
    diverse = any(value is not None for curve in curves for value in curve.diversity)
    columns = max(map(len, times.values())) + diverse
    figure = Figure(figsize=(2.6 * columns + 1.5, 2.7 * len(times)), layout="constrained")
    entries = {}
    for row, (day, found) in enumerate(times.items()):
        views = [(time, "lengths") for time in found] + [(found[-1], "diversity")] * diverse
        for column, (time, what) in enumerate(views):
            panel = figure.add_subplot(len(times), columns, row * columns + column + 1)
            named = "diversity" if what == "diversity" else "best distance"
            panel.set(title=f"{day} at {time:g}", xlabel="iteration", ylabel=named, xscale="log")
            panel.xaxis.set(
                major_formatter=StrMethodFormatter("{x:g}"), minor_locator=NullLocator()
            )
            for index, (tally, trace) in enumerate(traced[day]):
                for curve in (curve for curve in trace.curves if curve.time == time):
                    x = [max(1, iteration) for iteration in curve.iterations]
                    y = [math.nan if value is None else value for value in getattr(curve, what)]
                    look = look_of(index, markevery=[-1])
                    entries[tally.setting("solver")] = panel.step(x, y, where="post", **look)[0]
    return legend(figure, entries)


def routes(day: str, group: Traced) -> Figure | None:
    if not (group := group[:MOST_MAPS]):
        return None
    columns = min(len(group), 3 if len(group) in (5, 6, 9) else 4)
    rows = math.ceil(len(group) / columns)
    figure = Figure(figsize=(max(4.5, 3.2 * columns), 3.4 * rows + 0.3), layout="constrained")
    figure.suptitle(f"{day}, {group[0][0].setting('policy')}, seed 0")
    for index, (tally, trace) in enumerate(group, 1):
        panel, row = figure.add_subplot(rows, columns, index), tally.rows[day][0]
        title = f"{row.solver}\ndistance {row.distance:,.0f}, mean wait {row.mean_wait:,.0f}"
        panel.set(title=title, aspect="equal", xticks=[], yticks=[])
        for trip in trace.trips:
            panel.plot(*zip(trace.depot, *trip, trace.depot, strict=True), ".-", lw=0.8, ms=3)
        panel.plot(*trace.depot, "ks")
    return figure


def _solve_times(group: Traced) -> list[float]:
    """The times of the largest solves among those that the most solvers made."""
    sizes: dict[float, list[int]] = defaultdict(list)
    for _, trace in group:
        for curve in trace.curves:
            if len(curve.iterations) > 1:
                sizes[curve.time].append(curve.orders)
    ranked = sorted(sizes, key=lambda time: (len(sizes[time]), sum(sizes[time])), reverse=True)
    return sorted(ranked[:MOST_SOLVES])
