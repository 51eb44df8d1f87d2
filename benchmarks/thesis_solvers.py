"""The thesis's solvers over the 21 Kilby days, refereed, beside the thesis's own figures.

    python benchmarks/thesis_solvers.py [--seeds 3] [--days] [RUN ...]

A run is a solver and its parameters, such as `ants` or `ants,stagnation=200,threads=2`. Days are
played one after another under `open` rules. The exit status is 1 if a target is missed.
"""

import argparse
import csv
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import NamedTuple

from dispatcher.core.settings import parse_parameters
from dispatcher.core.summary import Summary
from dispatcher.log import encode
from dispatcher.options import Options
from dispatcher.simulate import simulate
from feeds.recording import load_recording

RUNS = (
    "insertion",
    "matching",
    "mip",
    "evolution",
    "ants",
    "evolution,stagnation=200",
    "ants,stagnation=200",
)
MOST_RATIO = 1.03
TENFOLD = ("evolution", "ants")  # these may take a tenth of the thesis's time


class Published(NamedTuple):
    distance: float
    seconds: float


def published(shared: Path, solver: str, policy: str) -> dict[str, Published]:
    with (shared / "reference/thesis_results.csv").open() as file:
        return {
            row["instance"]: Published(float(row["distance"]), float(row["seconds"] or "nan"))
            for row in csv.DictReader(file)
            if (row["solver"], row["policy"], row["unavailable"]) == (solver, policy, "0")
        }


def play_refereed(shared: Path, day: str, options: Options) -> Summary:
    path = shared / f"data/kilby/{day}D.vrp"
    outcome = simulate(load_recording(path), options)
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "day.jsonl")
        log.write_bytes(encode(outcome.events))
        referee = [sys.executable, shared / "referee.py", log, "--kilby", path]
        subprocess.run(referee, check=True, stdout=subprocess.DEVNULL)
    return outcome.summary


def measure(run: str, args: argparse.Namespace) -> bool:
    """Print the run's line, and return whether it meets its targets."""
    solver, *pairs = run.split(",")
    # The thesis gives no full column for matching, so it is shown against insertion's.
    column = "insertion" if solver == "matching" else solver
    thesis = published(args.shared, column, args.policy)
    if not thesis:
        sys.exit(f"the thesis has no figures for {solver} under {args.policy}")
    ratios, seconds, fallbacks = [], 0.0, 0
    for day, figures in thesis.items():
        summaries = []
        for seed in range(args.seeds):
            options = Options(
                solver=solver, parameters=parse_parameters(pairs), policy=args.policy, seed=seed
            )
            summaries.append(play_refereed(args.shared, day, options))
        distance = fmean(summary.distance for summary in summaries)
        took = fmean(summary.solver_seconds for summary in summaries)
        ratios.append(distance / figures.distance)
        seconds += took
        fallbacks += sum(summary.fallbacks for summary in summaries)
        if args.days:
            label = f"  {day} ({distance:.0f} / {figures.distance:.0f})"
            print(f"{label:36}{ratios[-1]:7.3f}{took:9.1f}{figures.seconds:10.1f}", flush=True)
    ratio, their_seconds = geometric_mean(ratios), sum(f.seconds for f in thesis.values())
    too_long = solver == column and ratio > MOST_RATIO
    too_slow = solver in TENFOLD and seconds > their_seconds / 10
    met = not (too_long or too_slow or fallbacks)
    line = f"{run:36}{ratio:7.3f}{seconds:9.1f}{their_seconds:10.1f}{fallbacks:11}"
    print(line + ("" if met else "  missed"), flush=True)
    return met


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("runs", nargs="*", default=RUNS, metavar="RUN")
    parser.add_argument("--policy", default="periodic:50")
    parser.add_argument("--seeds", type=int, default=1, help="average over this many seeds")
    parser.add_argument("--days", action="store_true", help="print a line for each day too")
    parser.add_argument("--shared", type=Path, default=Path(__file__).parents[2] / "shared")
    args = parser.parse_args()
    if not (args.shared / "referee.py").exists():
        parser.error(f"{args.shared} does not hold referee.py and the benchmark data")
    print(f"{'run':36}{'ratio':>7}{'seconds':>9}{'thesis s':>10}{'fallbacks':>11}")
    met = [measure(run, args) for run in args.runs]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
