"""Days with time windows: real parcel pickups and the dynamic Solomon days, solver beside solver.

python benchmarks/fleets.py [jilin] [solomon]
"""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

SHARED = Path(__file__).resolve().parents[2] / "shared"
SOLVERS = ("insertion", "lns", "pyvrp")


def replay(path: Path, *flags: str) -> tuple[dict[str, Any], int]:
    """A refereed day's summary, and how many orders were out of the depot's reach."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "day.jsonl")
        command = [sys.executable, "-m", "dispatcher", "replay", path, "--headless", "--json"]
        done = subprocess.run(
            [*command, "--events", log, *flags], stdout=subprocess.PIPE, check=True
        )
        subprocess.run(
            [sys.executable, SHARED / "referee.py", log], stdout=subprocess.PIPE, check=True
        )
        start, *events = map(json.loads, log.read_text().splitlines())
    orders = [event for event in events if event["type"] == "order" and "due" in event]
    drive = [_distance(start["depot"], order) / start["speed"] for order in orders]
    unreachable = sum(
        o["t"] + ticks > o["due"] + 1e-3 for o, ticks in zip(orders, drive, strict=True)
    )
    return json.loads(done.stdout), unreachable


def _distance(a: dict[str, float], b: dict[str, float]) -> float:
    from dispatcher.core.metric import straight_line
    from instances.model import Place

    if "x" in a:
        return math.dist((a["x"], a["y"]), (b["x"], b["y"]))
    return straight_line(Place(a["lon"], a["lat"], True), Place(b["lon"], b["lat"], True))


def row(name: str, summary: dict[str, Any], unreachable: int) -> None:
    print(
        f"| {name} | {summary['distance']:,.0f} | {summary['mean_wait']:.0f} | {summary['late']}"
        f" | {unreachable} | {summary['vehicles']} | {summary['fallbacks']}"
        f" | {summary['solver_seconds']:.0f} |",
        flush=True,
    )


def jilin() -> None:
    fleet = ("--depot", "43.826,126.570", "--capacity", "40", "--vehicle-speed", "40")
    for depart in ("now", "patient"):
        for solver in SOLVERS[:2]:
            flags = (*fleet, "--solver", solver, "--depart", depart)
            row(f"{solver}, {depart}", *replay(SHARED / "data/lade/jilin.csv", *flags))


def solomon() -> None:
    for path in sorted((SHARED / "data/solomon-dynamic").glob("*.txt")):
        for solver in SOLVERS:
            row(f"{path.stem}, {solver}", *replay(path, "--solver", solver))


if __name__ == "__main__":
    print("| run | distance | mean wait | late | unreachable | vehicles | fallbacks | solver s |")
    for name in sys.argv[1:] or ("jilin", "solomon"):
        {"jilin": jilin, "solomon": solomon}[name]()
