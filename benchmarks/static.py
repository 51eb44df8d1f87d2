"""`dispatcher solve --seconds 1 --threads 1` on the X instances, beside PyVRP and OR-Tools.

    python benchmarks/static.py [SEEDS]

PyVRP runs on its own reading of each file, with its own defaults. Its second starts after the
reading, and ours before the matrix is built.
"""

import json
import subprocess
import sys
from pathlib import Path
from statistics import fmean

import pyvrp
import vrplib

FOLDER = Path(__file__).resolve().parents[2] / "shared/data/cvrplib"
SECONDS = 1


def solve(path: Path, solver: str, seed: int) -> tuple[float, float]:
    flags = ["--solver", solver, "--seconds", str(SECONDS), "--seed", str(seed), "--json"]
    flags += ["--threads", "1"]
    command = [sys.executable, "-m", "dispatcher", "solve", str(path), *flags]
    answer = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    return answer["distance"], answer["solver_seconds"]


def plain_pyvrp(path: Path, seed: int) -> tuple[float, float]:
    data = pyvrp.read(path, round_func="round")
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(SECONDS), seed, collect_stats=False)
    return result.cost(), result.runtime


def main(seeds: int) -> None:
    print("| instance | best known | lns | PyVRP | ortools |  (gap in %, longest run in s)")
    for path in sorted(FOLDER.glob("*.vrp"), key=lambda path: path.stat().st_size):
        best = vrplib.read_solution(path.with_suffix(".sol"))["cost"]
        cells = []
        for runs in (
            [solve(path, "lns", seed) for seed in range(seeds)],
            [plain_pyvrp(path, seed) for seed in range(seeds)],
            [solve(path, "ortools", seed) for seed in range(seeds)],
        ):
            distances, seconds = zip(*runs, strict=True)
            cells.append(f"{100 * (fmean(distances) / best - 1):.2f} ({max(seconds):.2f})")
        print(f"| {path.stem} | {best:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
