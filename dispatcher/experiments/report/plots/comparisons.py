"""Figures of means over the instances. Each shows distance and mean wait."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any

from matplotlib.figure import Figure

from dispatcher.core.planning.policies import Online, Periodic, parse_policy
from dispatcher.experiments.report.means import SetupMeans, varying
from dispatcher.experiments.report.plots.style import MARKERS, grouped, legend, look_of
from dispatcher.experiments.report.reference import Reference
from dispatcher.wording import count


def sweep(
    tallies: Sequence[SetupMeans],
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
        x, look = [places[id(tally)] for tally in group], look_of(index)
        for panel, name in ((left, "distance"), (right, "mean_wait")):
            means, spread = [t.mean(name) for t in group], [t.deviation(name) or 0 for t in group]
            entries[label] = panel.errorbar(x, means, spread, capsize=2, **look)
            panel.set(xlabel=title, xticks=sorted(set(places.values())))
        theirs = [(at, _published(t, references)) for at, t in zip(x, group, strict=True)]
        if known := [point for point in theirs if not math.isnan(point[1])]:
            left.plot(*zip(*known, strict=True), ls=":", fillstyle="none", **look)
            beside["published"] = left.plot([], [], "o:", color="grey", fillstyle="none")[0]
    return legend(figure, entries | beside)


def by_policy(tallies: Sequence[SetupMeans], references: Sequence[Reference]) -> Figure | None:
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
            entries[label] = panel.bar(x, means, width, yerr=spread, color=look_of(index)["color"])
            panel.set_xticks(range(len(policies)), policies, rotation=20, ha="right")
            panel.grid(axis="x", visible=False)
        theirs = [_published(tally, references) for tally in group]
        if not all(map(math.isnan, theirs)):
            beside["published"] = left.plot(x, theirs, "ko", ms=4, fillstyle="none")[0]
    return legend(figure, entries | beside)


def trade_off(tallies: Sequence[SetupMeans]) -> Figure | None:
    if len(tallies) < 2:
        return None
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    panel, entries = figure.subplots(), {}
    panel.set(xlabel="mean wait (ticks)", ylabel="distance")
    others = [name for name in varying(tallies) if name != "solver"]
    solvers = list(grouped(tallies, ["solver"]))
    for shape, (label, group) in enumerate(grouped(tallies, others).items()):
        marker = MARKERS[shape % len(MARKERS)]
        for tally in group:
            colour = solvers.index(solver := tally.setting("solver"))
            entries["solver", solver] = panel.plot([], [], **look_of(colour, marker="o", ls=""))[0]
            point = tally.mean("mean_wait"), tally.mean("distance")
            panel.plot(*point, **look_of(colour, marker=marker, ms=7))
        if label:
            entries["with", label] = panel.plot([], [], marker, color="grey", fillstyle="none")[0]
    ordered = sorted(entries.items(), key=lambda entry: entry[0][0])
    return legend(figure, {label: handle for (_, label), handle in ordered})


def period_of(policy: str) -> float | None:
    parsed = parse_policy(policy)
    return parsed.period if isinstance(parsed, Periodic) else 0 if type(parsed) is Online else None


def _series(tallies: Sequence[SetupMeans], axis: str) -> dict[str, list[SetupMeans]]:
    names = dict.fromkeys(["solver", *varying(tallies)])
    return grouped(tallies, [name for name in names if name != axis])


def _panels(tallies: Sequence[SetupMeans]) -> tuple[Figure, Any, Any]:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.set_ylabel(f"distance, mean over {count(len(tallies[0].rows), 'instance')}")
    right.set_ylabel("mean wait (ticks)")
    return figure, left, right


def _published(tally: SetupMeans, references: Sequence[Reference]) -> float:
    for reference in references:
        if len(found := reference.lookup(tally, "distance")) == len(tally.rows):
            return fmean(found.values())
    return math.nan
