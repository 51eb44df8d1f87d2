"""Whole days under `lns`, with its peers in the same run. Every log is refereed.

    python benchmarks/days.py [--seeds 3] [--days] [workday] [open] [promises] [generated]

Distances and waits are geometric means over the days, each day averaged over the seeds.
"""

import argparse
import csv
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

from dispatcher import Summary, load, run
from instances.formats.kilby import write_kilby
from instances.generating.generator import DISTRIBUTIONS, generate

SHARED = Path(__file__).resolve().parents[2] / "shared"
OPEN = {"rules": "open", "policy": "periodic:50"}
PATIENT = {"rules": "workday", "depart": "patient"}
PLAIN = {"parameters": {"lookahead": False}}
PROMISES = (0.1, 0.2, 0.3, 0.5)  # as shares of a day's length
# Rate, length, capacity, side and service time of generated days.
SHAPES = ((0.1, 720, 50, 50, 10), (0.2, 500, 100, 80, 10), (0.12, 900, 80, 140, 20))

Runs = dict[str, list[Summary]]  # by day, one for each seed
Settings = Callable[[str, int], Mapping[str, Any]]  # of a day and a seed


class Table:
    def __init__(self, days: dict[str, Path], against: dict[str, float], args: Any) -> None:
        self.days, self.against, self.args = days, against, args
        print("| run | distance | ratio | days below | mean wait | late | solver s, mean / most |")

    def row(self, label: str, more: Settings = lambda day, seed: {}, **settings: Any) -> Runs:
        runs = {
            day: [
                refereed(path, seed=seed, **settings, **more(day, seed))
                for seed in range(self.args.seeds)
            ]
            for day, path in self.days.items()
        }
        distance, wait, late, seconds = (
            {day: fmean(getattr(s, name) for s in summaries) for day, summaries in runs.items()}
            for name in ("distance", "mean_wait", "late", "solver_seconds")
        )
        self.against = self.against or distance
        ratios = {day: distance[day] / self.against[day] for day in runs}
        for day in runs if self.args.days else ():
            print(f"|   {day} | {distance[day]:.0f} | {ratios[day]:.3f} | | {wait[day]:.0f} | | |")
        print(
            f"| {label} | {geometric_mean(distance.values()):,.0f}"
            f" | {geometric_mean(ratios.values()):.3f} | {sum(r < 1 for r in ratios.values())}"
            f" | {geometric_mean(wait.values()):.0f} | {fmean(late.values()):.1f}"
            f" | {fmean(seconds.values()):.2f} / {max(seconds.values()):.2f} |",
            flush=True,
        )
        return runs

    def pyvrp_in_the_time_of(self, runs: Runs, **settings: Any) -> None:
        def share(day: str, seed: int) -> dict[str, Any]:
            ours = runs[day][seed]
            return {"parameters": {"seconds": ours.solver_seconds / ours.replans}}

        self.row("pyvrp, same time", share, solver="pyvrp", **settings)


def refereed(path: Path, **settings: Any) -> Summary:
    result = run(load(path), **settings)
    with tempfile.TemporaryDirectory() as folder:
        result.write_log(log := Path(folder, "day.jsonl"))
        check = [sys.executable, SHARED / "referee.py", log]
        if "promise" not in settings:  # the file knows nothing of a promise
            check += ["--kilby", path, "--rules", settings["rules"]]
        subprocess.run(check, check=True, stdout=subprocess.DEVNULL)
    if result.summary.fallbacks or result.summary.overtime:
        sys.exit(f"{path.name} with {settings}: {result.summary}")
    return result.summary


def published(file: str, column: str, **where: str) -> dict[str, float]:
    with (SHARED / "reference" / file).open() as rows:
        chosen = (row for row in csv.DictReader(rows) if where.items() <= row.items())
        return {row["instance"]: float(row[column]) for row in chosen}


def kilby_days() -> dict[str, Path]:
    names = published("kilby_results.csv", "file_best_known")
    return {name: SHARED / f"data/kilby/{name}D.vrp" for name in names}


def workday(args: Any) -> None:
    print("\nKilby days, workday rules, online; ratios to the files' best known")
    table = Table(kilby_days(), published("kilby_results.csv", "file_best_known"), args)
    ours = table.row("lns, patient", **PATIENT)
    table.row("lns, patient, no look-ahead", **PATIENT, **PLAIN)
    table.pyvrp_in_the_time_of(ours, **PATIENT)
    table.row("insertion, patient", solver="insertion", **PATIENT)
    table.row("lns, now", rules="workday")
    table.row("lns, forecast", rules="workday", depart="forecast")


def open_rules(args: Any) -> None:
    print("\nKilby days, open rules, periodic:50; ratios to the thesis's ant colony")
    column = {"solver": "ants", "policy": "periodic:50", "unavailable": "0"}
    table = Table(kilby_days(), published("thesis_results.csv", "distance", **column), args)
    ours = table.row("lns", **OPEN)
    table.row("lns, no look-ahead", **OPEN, **PLAIN)
    table.pyvrp_in_the_time_of(ours, **OPEN)
    for peer in ("pyvrp", "ortools", "insertion"):
        table.row(peer, solver=peer, **OPEN)


def promises(args: Any) -> None:
    print("\nKilby days, open rules, online, lns; ratios to leaving at once")
    days = kilby_days()
    lengths = {d: run(p, solver="insertion").events[0]["length"] for d, p in days.items()}
    table = Table(days, {}, args)
    table.row("now", rules="open")
    for share in PROMISES:
        table.row(
            f"patient, promise {share:.0%} of the day",
            lambda day, seed, share=share: {"promise": share * lengths[day]},
            rules="open",
            depart="patient",
        )


def generated(args: Any) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for distribution in DISTRIBUTIONS:
            days = {}
            for seed, (rate, length, capacity, size, service) in enumerate(SHAPES * 2):
                shape = {"length": length, "capacity": capacity, "size": size, "service": service}
                day = generate(distribution, rate=rate, seed=seed, **shape)
                days[day.name] = Path(folder, f"{day.name}.vrp")
                write_kilby(day, days[day.name])
            for label, settings in (("open, periodic:50", OPEN), ("workday, patient", PATIENT)):
                print(f"\nGenerated {distribution} days, {label}; ratios to no look-ahead")
                table = Table(days, {}, args)
                table.row("lns, no look-ahead", **settings, **PLAIN)
                table.row("lns", **settings)


def main() -> None:
    measures = {
        "workday": workday,
        "open": open_rules,
        "promises": promises,
        "generated": generated,
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="|".join(measures))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--days", action="store_true", help="print a line for each day too")
    args = parser.parse_args()
    if unknown := set(args.names) - set(measures):
        parser.error(f"no benchmark {unknown.pop()!r}; use {', '.join(measures)}")
    if not (SHARED / "referee.py").exists():
        parser.error(f"{SHARED} does not hold referee.py and the benchmark data")
    for name in args.names or measures:
        measures[name](args)


if __name__ == "__main__":
    main()
