"""How fast a live day takes orders in, beside another checkout of this project in the same run.

python benchmarks/intake.py OTHER_CHECKOUT [ORDERS] [ROUNDS]
"""

import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from datetime import date, timedelta
from pathlib import Path

import psutil

HERE = Path(__file__).resolve().parents[1]
PLANE, TOWN = "--depot 50,50", "--depot 48.05,16.05"


def feeds(count: int) -> dict[str, tuple[str, list[str]]]:
    """By name, the flags and the lines of a feed. Its last order has the id `last`."""
    luck = random.Random(1)
    rows = [
        (
            f"o{n}",
            luck.randint(1, 10),
            round(luck.uniform(0, 100), 2),
            round(luck.uniform(0, 100), 2),
        )
        for n in range(count)
    ]
    rows[-1] = ("last", *rows[-1][1:])
    keys = ("id", "demand", "x", "y")
    day = date.today() + timedelta(days=2)  # so that no deadline calls for a plan
    windows = [
        f"{name},{demand},{48 + x / 1000:.5f},{16 + y / 1000:.5f},"
        f"{day} {9 + n % 5}:00,{day} {15 + n % 3}:30,5"
        for n, (name, demand, x, y) in enumerate(rows)
    ]
    return {
        "JSON Lines": (PLANE, [json.dumps(dict(zip(keys, row, strict=True))) for row in rows]),
        "CSV": (PLANE, [",".join(map(str, row)) for row in (keys, *rows)]),
        "CSV with windows": (TOWN, ["Order no,Qty,Lat,Lon,Earliest,Latest,Service", *windows]),
    }


def take_in(checkout: Path, flags: str, lines: list[str]) -> tuple[float, float]:
    """The real and the CPU seconds from the second order until the last is in the journal."""
    command = [sys.executable, "-m", "dispatcher", "live", "-", "--headless", "--events", "-"]
    command += [*flags.split(), "--capacity", "100", "--policy", "orders:1000000"]
    head, rest = ("".join(f"{line}\n" for line in part).encode() for part in (lines[:2], lines[2:]))
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(
            [*command, "--solver", "insertion"],
            cwd=checkout,
            env={**os.environ, "XDG_STATE_HOME": folder},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        ) as day,
    ):
        assert day.stdin and day.stdout
        feed, events = day.stdin, day.stdout

        def wait_for(text: bytes) -> tuple[float, float]:
            seen = b""
            while text not in seen:
                if not (more := events.read(1 << 20)):
                    sys.exit(f"the dispatcher in {checkout} stopped")
                seen = seen[-len(text) :] + more
            return time.perf_counter(), sum(psutil.Process(day.pid).cpu_times()[:2])

        try:
            feed.write(head)
            wait_for(b'"order":"o0"')
            time.sleep(1)  # while the solver's process starts
            began = time.perf_counter(), sum(psutil.Process(day.pid).cpu_times()[:2])
            threading.Thread(target=feed.write, args=(rest,), daemon=True).start()
            ended = wait_for(b'"order":"last"')
        finally:
            day.kill()
    return ended[0] - began[0], ended[1] - began[1]


def main(other: Path, count: int = 30_000, rounds: int = 3) -> None:
    print(f"{count:,} piped orders, journal on; the median of {rounds} rounds, taken in turn")
    print(f"  {'':18}{'orders a second':>16}{'the other':>11}{'real time':>11}{'CPU time':>10}")
    for name, (flags, lines) in feeds(count).items():
        runs = [[take_in(each, flags, lines) for each in (HERE, other)] for _ in range(rounds)]
        (real, cpu), (other_real, other_cpu) = (
            map(statistics.median, zip(*side, strict=True)) for side in zip(*runs, strict=True)
        )
        print(
            f"  {name:18}{count / real:16,.0f}{count / other_real:11,.0f}"
            f"{real / other_real:9.2f} ×{cpu / other_cpu:8.2f} ×"
        )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
