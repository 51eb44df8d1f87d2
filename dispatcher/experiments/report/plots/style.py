"""What the figures share: series, their colours and the legend."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from dispatcher.experiments.report.means import SetupMeans

MARKERS = "osD^vP*Xph"


def look_of(index: int, **more: Any) -> dict[str, Any]:
    marker = MARKERS[(index + index // 10) % len(MARKERS)]
    return {"color": f"C{index % 10}", "marker": marker, "ms": 5, **more}


def legend(figure: Figure, entries: dict[str, Any]) -> Figure:
    # Given outright, since matplotlib would hide a label that starts with an underscore.
    labels = [f" {label}" for label in entries]
    figure.legend(entries.values(), labels, loc="outside right upper", frameon=False)
    return figure


def grouped(tallies: Sequence[SetupMeans], names: Sequence[str]) -> dict[str, list[SetupMeans]]:
    groups = defaultdict(list)
    for tally in tallies:
        words = (f"{n} " * (n not in ("solver", "policy")) + tally.setting(n) for n in names)
        groups[", ".join(words)].append(tally)
    return groups
