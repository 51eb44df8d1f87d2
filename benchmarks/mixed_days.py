"""Mixed and limited fleets, each beside a peer in the same run. Every log is refereed.

    python benchmarks/mixed_days.py [roomy] [trips] [jilin] [plain] [--days 10] [--before FOLDER]

`jilin` and `plain` compare with another checkout of the dispatcher, which --before names.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from statistics import geometric_mean
from typing import Any

HERE = Path(__file__).resolve().parents[1]
SHARED = HERE.parent / "shared"
KILBY = """
import json, sys, dispatcher
dispatcher.run("demo")
days = [dispatcher.run(path, policy="periodic:50").summary for path in sys.argv[1:]]
print(json.dumps([[day.distance, day.solver_seconds] for day in days]))
"""


def python(*words: object, tree: Path = HERE, **env: str) -> str:
    command = [sys.executable, *map(str, words)]
    env = {**os.environ, "PYTHONPATH": str(tree), **env}
    done = subprocess.run(command, cwd=tree, env=env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(command)}\n{done.stderr}")
    return done.stdout


def replay(*flags: object, tree: Path = HERE) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "day.jsonl")
        flags = (*flags, "--headless", "--json", "--events", log)
        summary = json.loads(python("-m", "dispatcher", "replay", *flags, tree=tree))
        if tree == HERE:
            python(SHARED / "referee.py", log)
    return summary


def roomy(args: Any, folder: Path) -> None:
    print("\nAbout 70 mixed orders on five unlike vehicles; faults are late orders, overtime,")
    print("missed breaks, orders left and fallbacks")
    print("| seed | orders | lns | insertion | ratio | faults of lns | of insertion |")
    ratios, day = [], folder / "day.jsonl"
    for seed in range(args.days):
        shape = ["--kind", "mixed", "--vehicles", 5, "--depots", 2, "--size", 30, "--service", 3]
        python(
            "-m", "dispatcher", "generate", *shape, "--window", 180, "--seed", seed, "--out", day
        )
        runs = [replay(day, "--solver", solver) for solver in ("lns", "insertion")]
        names = ("late", "overtime", "missed_breaks", "left", "fallbacks")
        faults = [sum(summary[name] for name in names) for summary in runs]
        ours, theirs = (summary["cost"] for summary in runs)
        ratios.append(ours / theirs)
        cells = f"{ours:.0f} | {theirs:.0f} | {ratios[-1]:.3f} | {faults[0]} | {faults[1]}"
        print(f"| {seed} | {runs[0]['orders']} | {cells} |", flush=True)
    print(f"| geometric mean | | | | {geometric_mean(ratios):.3f} | | |")


def trips(args: Any, folder: Path) -> None:
    print("\n60 deliveries with two-hour windows, all known at the start, on three vans")
    print("| seed | as driven | PyVRP's plan | ratio | trips | late |")
    ratios, day = [], folder / "day.jsonl"
    for seed in range(args.days):
        luck, orders = random.Random(seed), []
        for number in range(60):
            opens = luck.randrange(0, 421, 30)
            place = {"x": luck.randint(-20, 20), "y": luck.randint(-20, 20)}
            terms = {"demand": luck.randint(1, 9), "service": 5, "opens": opens, "due": opens + 120}
            orders.append({"id": f"o{number}", "time": 0, **place, **terms})
        day.write_text("".join(json.dumps(order) + "\n" for order in orders))
        fleet = ["--depot", "0,0", "--capacity", 30, "--vehicles", 3, "--closes", 600]
        ours, theirs = replay(day, *fleet, "--kind", "delivery"), _pyvrp(orders, 30, 3, 600)
        ratios.append(ours["distance"] / theirs[0])
        cells = f"{ours['distance']:.1f} | {theirs[0]:.1f} | {ratios[-1]:.3f} | {theirs[1]}"
        print(f"| {seed} | {cells} | {ours['late']} |", flush=True)
    print(f"| geometric mean | | | {geometric_mean(ratios):.3f} | | |")


def _pyvrp(orders: list[Any], capacity: int, vans: int, closes: int) -> tuple[float, int]:
    """The length and the trips of its plan with reloads, after five seconds."""
    import pyvrp

    warnings.simplefilter("ignore")
    model, fine = pyvrp.Model(), 1000
    places = [model.add_location(0, 0), *(model.add_location(it["x"], it["y"]) for it in orders)]
    depot = model.add_depot(places[0])
    model.add_vehicle_type(vans, capacity, tw_late=closes * fine, reload_depots=[depot])
    for place, order in zip(places[1:], orders, strict=True):
        times = [order[name] * fine for name in ("service", "opens", "due")]
        model.add_client(
            place, order["demand"], service_duration=times[0], tw_early=times[1], tw_late=times[2]
        )
    for start in places:
        for end in places:
            leg = round(fine * ((start.x - end.x) ** 2 + (start.y - end.y) ** 2) ** 0.5)
            model.add_edge(start, end, leg, leg)
    best = model.solve(pyvrp.stop.MaxRuntime(5), display=False).best
    return best.distance() / fine if best.is_feasible() else float("nan"), best.num_trips()


def jilin(args: Any, folder: Path) -> None:
    print("\nJilin with 14 vans\n| solver | checkout | late | km | mean wait | solver s |")
    fleet = ["--depot", "43.826,126.570", "--capacity", 40, "--vehicle-speed", 40, "--vehicles", 14]
    for solver in ("lns", "insertion"):
        for name, tree in _trees(args):
            day = replay(SHARED / "data/lade/jilin.csv", *fleet, "--solver", solver, tree=tree)
            cells = f"{day['distance']:.0f} | {day['mean_wait']:.0f} | {day['solver_seconds']:.0f}"
            print(f"| {solver} | {name} | {day['late']} | {cells} |", flush=True)


def plain(args: Any, folder: Path) -> None:
    print("\nThe Kilby days under lns, each the quickest of nine runs; and a first run of the demo")
    print("| checkout | distance | solver s | first run s |")
    paths = [path for path in sorted(SHARED.glob("data/kilby/*.vrp")) if "big" not in path.name]
    runs = [[python("-c", KILBY, *paths, tree=tree) for _, tree in _trees(args)] for _ in range(9)]
    for (name, tree), its in zip(_trees(args), zip(*runs, strict=True), strict=True):
        days = [min(day) for day in zip(*map(json.loads, its), strict=True)]
        began, cache = time.perf_counter(), str(folder / name)
        python("-m", "dispatcher", "replay", "demo", "--headless", tree=tree, NUMBA_CACHE_DIR=cache)
        first, (distances, seconds) = time.perf_counter() - began, zip(*days, strict=True)
        print(f"| {name} | {geometric_mean(distances):.1f} | {sum(seconds):.2f} | {first:.1f} |")


def _trees(args: Any) -> list[tuple[str, Path]]:
    return [("this", HERE), *([("before", args.before.resolve())] if args.before else [])]


def main() -> None:
    measures = {"roomy": roomy, "trips": trips, "jilin": jilin, "plain": plain}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="|".join(measures))
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--before", type=Path, metavar="FOLDER")
    args = parser.parse_args()
    if unknown := set(args.names) - set(measures):
        parser.error(f"no benchmark {unknown.pop()!r}; use {', '.join(measures)}")
    with tempfile.TemporaryDirectory() as folder:
        for name in args.names or measures:
            measures[name](args, Path(folder))


if __name__ == "__main__":
    main()
