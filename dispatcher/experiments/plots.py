"""The figures of an experiment. Each is drawn only if the plan varies what it shows."""

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, ScalarFormatter

from dispatcher.core.policies import Online, Periodic, parse_policy
from dispatcher.experiments.grid import Run
from dispatcher.experiments.reference import Reference
from dispatcher.experiments.results import Results
from dispatcher.experiments.tally import Tally, varying
from dispatcher.experiments.trial import Trace
from dispatcher.wording import count, plain

MOST_MAPS = 12
MOST_DAYS = 2
MOST_SOLVES = 4
MARKERS = "osD^vP*Xph"
# Labels are users' text, which must not be read as TeX.
STYLE: Any = {"text.parse_math": False, "font.size": 9, "axes.grid": True, "grid.alpha": 0.25}

Traced = list[tuple[Tally, Trace]]


def draw(
    tallies: Sequence[Tally], runs: Sequence[Run], results: Results, references: Sequence[Reference]
) -> list[Path]:
    days = [
        day for day in (tallies[0].rows if tallies else ()) if all(day in t.rows for t in tallies)
    ]
    alike = [tally.on(days) for tally in tallies] if days else []
    traced = {day: _traced(alike, day, runs, results) for day in days[:MOST_DAYS]}
    drawn = []
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # such as a letter that the font lacks
        figures = {
            "period": _sweep(alike, references, "policy", _period, "period (ticks; 0 is online)"),
            "unavailability": _sweep(
                alike, references, "unavailable", float, "chance of dropping out after a stop"
            ),
            "policy": _policies(alike, references),
            "distance-wait": _trade_off(alike),
            "convergence": _convergence(traced),
            "routes": _routes(days[0], traced[days[0]]) if days else None,
        }
        for name, figure in figures.items():
            path = results.folder / f"{name}.png"
            path.unlink(missing_ok=True)  # it may be of another plan
            if figure:
                figure.savefig(path, dpi=110)
                drawn.append(path)
    return drawn


def _traced(tallies: Sequence[Tally], day: str, runs: Sequence[Run], results: Results) -> Traced:
    """The first seed of each solver, under the first settings that most of them share."""
    others = [name for name in varying(tallies) if name != "solver"]
    group = max(_grouped(tallies, others).values(), key=len)
    first = {id(r.setup): r for r in runs if r.seed == 0 and plain(r.source.name) == day}
    found = ((tally, results.trace(first[id(tally.setup)])) for tally in group)
    return [(tally, trace) for tally, trace in found if trace]


def _grouped(tallies: Sequence[Tally], names: Sequence[str]) -> dict[str, list[Tally]]:
    groups = defaultdict(list)
    for tally in tallies:
        words = (f"{n} " * (n not in ("solver", "policy")) + tally.setting(n) for n in names)
        groups[", ".join(words)].append(tally)
    return groups


def _series(tallies: Sequence[Tally], axis: str) -> dict[str, list[Tally]]:
    names = dict.fromkeys(["solver", *varying(tallies)])
    return _grouped(tallies, [name for name in names if name != axis])


def _panels(tallies: Sequence[Tally]) -> tuple[Figure, Any, Any]:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.set_ylabel(f"distance, mean over {count(len(tallies[0].rows), 'instance')}")
    right.set_ylabel("mean wait (ticks)")
    return figure, left, right


def _legend(figure: Figure, entries: dict[str, Any]) -> Figure:
    # Given outright, since matplotlib would hide a label that starts with an underscore.
    labels = [f" {label}" for label in entries]
    figure.legend(entries.values(), labels, loc="outside right upper", frameon=False)
    return figure


def _published(tally: Tally, references: Sequence[Reference]) -> float:
    for reference in references:
        if len(found := reference.lookup(tally, "distance")) == len(tally.rows):
            return fmean(found.values())
    return math.nan


def _period(policy: str) -> float | None:
    parsed = parse_policy(policy)
    return parsed.period if isinstance(parsed, Periodic) else 0 if type(parsed) is Online else None


def _sweep(
    tallies: Sequence[Tally],
    references: Sequence[Reference],
    axis: str,
    place: Callable[[str], float | None],
    title: str,
) -> Figure | None:
    places = {id(t): at for t in tallies if (at := place(t.setting(axis))) is not None}
    if len(set(places.values()) - ({0} if axis == "policy" else set())) < 2:
        return None
    figure, left, right = _panels(tallies)
    entries, beside = {}, {}
    for index, (label, group) in enumerate(
        _series([t for t in tallies if id(t) in places], axis).items()
    ):
        group.sort(key=lambda tally: places[id(tally)])
        x, look = [places[id(tally)] for tally in group], _look(index)
        for panel, name in ((left, "distance"), (right, "mean_wait")):
            means, spread = [t.mean(name) for t in group], [t.deviation(name) or 0 for t in group]
            entries[label] = panel.errorbar(x, means, spread, capsize=2, **look)
            panel.set(xlabel=title, xticks=sorted(set(places.values())))
        theirs = [(at, _published(t, references)) for at, t in zip(x, group, strict=True)]
        if known := [point for point in theirs if not math.isnan(point[1])]:
            left.plot(*zip(*known, strict=True), ls=":", fillstyle="none", **look)
            beside["published"] = left.plot([], [], "o:", color="grey", fillstyle="none")[0]
    return _legend(figure, entries | beside)


def _look(index: int) -> dict[str, Any]:
    return {"color": f"C{index % 10}", "marker": MARKERS[(index + index // 10) % 10], "ms": 5}


def _policies(tallies: Sequence[Tally], references: Sequence[Reference]) -> Figure | None:
    policies = list(dict.fromkeys(tally.setting("policy") for tally in tallies))
    if len(policies) < 2:
        return None
    figure, left, right = _panels(tallies)
    series = _series(tallies, "policy")
    entries, beside, width = {}, {}, 0.8 / len(series)
    for index, (label, group) in enumerate(series.items()):
        x = [policies.index(t.setting("policy")) - 0.4 + width * (index + 0.5) for t in group]
        for panel, name in ((left, "distance"), (right, "mean_wait")):
            means, spread = [t.mean(name) for t in group], [t.deviation(name) or 0 for t in group]
            entries[label] = panel.bar(x, means, width, yerr=spread, color=_look(index)["color"])
            panel.set_xticks(range(len(policies)), policies, rotation=20, ha="right")
            panel.grid(axis="x", visible=False)
        theirs = [_published(tally, references) for tally in group]
        if not all(map(math.isnan, theirs)):
            beside["published"] = left.plot(x, theirs, "ko", ms=4, fillstyle="none")[0]
    return _legend(figure, entries | beside)


def _trade_off(tallies: Sequence[Tally]) -> Figure | None:
    if len(tallies) < 2:
        return None
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    panel, entries = figure.subplots(), {}
    panel.set(xlabel="mean wait (ticks)", ylabel="distance")
    others = [name for name in varying(tallies) if name != "solver"]
    solvers = list(_grouped(tallies, ["solver"]))
    for shape, (label, group) in enumerate(_grouped(tallies, others).items()):
        marker = MARKERS[shape % len(MARKERS)]
        for tally in group:
            look = _look(solvers.index(tally.setting("solver"))) | {"ms": 7}
            entries["solver", tally.setting("solver")] = panel.plot(
                [], [], ls="", **look | {"marker": "o"}
            )[0]
            panel.plot(tally.mean("mean_wait"), tally.mean("distance"), **look | {"marker": marker})
        if label:
            entries["with", label] = panel.plot([], [], marker, color="grey", fillstyle="none")[0]
    ordered = sorted(entries.items(), key=lambda entry: entry[0][0])
    return _legend(figure, {label: handle for (_, label), handle in ordered})


def _convergence(traced: dict[str, Traced]) -> Figure | None:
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
            panel.xaxis.set(major_formatter=ScalarFormatter(), minor_locator=NullLocator())
            for index, (tally, trace) in enumerate(traced[day]):
                for curve in (curve for curve in trace.curves if curve.time == time):
                    x = [max(1, iteration) for iteration in curve.iterations]
                    y = [math.nan if value is None else value for value in getattr(curve, what)]
                    look = _look(index) | {"markevery": [-1]}
                    entries[tally.setting("solver")] = panel.step(x, y, where="post", **look)[0]
    return _legend(figure, entries)


def _solve_times(group: Traced) -> list[float]:
    """The times of the largest solves among those that the most solvers made."""
    sizes: dict[float, list[int]] = defaultdict(list)
    for _, trace in group:
        for curve in trace.curves:
            if len(curve.iterations) > 1:
                sizes[curve.time].append(curve.orders)
    ranked = sorted(sizes, key=lambda time: (len(sizes[time]), sum(sizes[time])), reverse=True)
    return sorted(ranked[:MOST_SOLVES])


def _routes(day: str, group: Traced) -> Figure | None:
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
