"""Intake, scaling and latency of a live day, each beside a peer in the same run.

python benchmarks/live.py [intake] [scaling] [latency] [--mixed]

With --mixed the orders are deliveries, shipments and pickups with windows, on unlike vehicles.
"""

import json
import os
import random
import select
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

DISPATCHER = [sys.executable, "-m", "dispatcher"]
FLEET = b'{"type":"fleet","depot":{"x":50,"y":50},"capacity":100}\n'
MIXED = "--mixed" in sys.argv
if MIXED:
    FLEET = FLEET.replace(b"}\n", b',"vehicles":1}\n') + b"".join(
        b'{"type":"vehicle","id":"van%d","capacity":%d,"distance_cost":%.1f}\n'
        % (number, 60 + 20 * (number % 4), 1 + number % 4 / 10)
        for number in range(1, 40)
    )

# The least that a durable reader can do: parse each line, and sync once per 200 as we do.
BARE_JOURNAL = """
import json, os, sys
with open(sys.argv[1], "w") as journal:
    for number, line in enumerate(sys.stdin, 1):
        print(json.dumps(json.loads(line)), file=journal)
        if number % 200 == 0:
            journal.flush()
            os.fsync(journal.fileno())
"""


def orders(count: int, prefix: str = "o", rate: float | None = None) -> list[bytes]:
    luck = random.Random(prefix)
    lines = []
    for number in range(count):
        fields: dict[str, object] = {"id": f"{prefix}{number}", "demand": luck.randint(1, 10)}
        fields |= {"x": round(luck.uniform(0, 100), 2), "y": round(luck.uniform(0, 100), 2)}
        if rate:
            fields["time"] = number / rate
        if MIXED:
            fields |= _mixed_terms(luck, number / rate if rate else 0.0)
        lines.append(json.dumps(fields).encode() + b"\n")
    return lines


def _mixed_terms(luck: random.Random, placed: float) -> dict[str, object]:
    opens = placed + luck.randrange(300)
    terms: dict[str, object] = {"service": 2, "opens": opens, "due": opens + 500}
    if (draw := luck.random()) < 0.25:
        terms |= {"pickup_x": luck.randrange(100), "pickup_y": luck.randrange(100)}
    elif draw < 0.8:
        terms["kind"] = "delivery"
    return terms


class Day:
    """A live day with its journal on. Events come on standard output once they are durable."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin and process.stdout
        self._feed, self._events, self._seen = process.stdin, process.stdout.fileno(), b""

    def write(self, data: bytes) -> None:
        self._feed.write(data)
        self._feed.flush()

    def wait_for(self, *parts: bytes) -> None:
        while True:
            *lines, self._seen = self._seen.split(b"\n")
            if any(all(part in line for part in parts) for line in lines):
                return
            if not (more := os.read(self._events, 1 << 20)):
                sys.exit("the dispatcher stopped")
            self._seen += more

    def idle(self, seconds: float) -> None:
        ends = time.monotonic() + seconds
        while select.select([self._events], [], [], max(0, ends - time.monotonic()))[0]:
            self._seen += os.read(self._events, 1 << 20)


@contextmanager
def live(*flags: str) -> Iterator[Day]:
    with tempfile.TemporaryDirectory() as folder:
        process = subprocess.Popen(
            [*DISPATCHER, "live", "-", "--headless", "--events", "-", *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "XDG_STATE_HOME": folder},
        )
        try:
            day = Day(process)
            day.write(FLEET)
            day.wait_for(b'"start"')
            yield day
        finally:
            process.kill()
            process.wait()


def intake(count: int = 50_000) -> None:
    data = b"".join(orders(count))
    print(f"Intake of {count:,} piped orders, journal on")
    for policy in ("orders:1000000", "online"):
        with live("--policy", policy) as day:
            day.idle(3)
            began = time.perf_counter()
            threading.Thread(target=day.write, args=(data,), daemon=True).start()
            day.wait_for(b'"type":"order"', f'"o{count - 1}"'.encode())
            print(f"  --policy {policy:16} {count / (time.perf_counter() - began):9,.0f} a second")
    with tempfile.NamedTemporaryFile() as journal:
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", BARE_JOURNAL, journal.name], input=data, check=True)
        print(
            f"  {'parse and sync alone':25} {count / (time.perf_counter() - began):9,.0f} a second"
        )


def scaling(rate: float = 0.5) -> None:
    print(
        f"Whole live days at {rate} orders a tick, periodic:50, journal on; both processes counted"
    )
    compiles = [*DISPATCHER, "replay", "town" if MIXED else "demo", "--headless"]
    subprocess.run(compiles, capture_output=True, check=True)
    fewer = 500 if MIXED else 2000
    for solver, *more in (["lns"], ["insertion", "--set", "rounds=1"]):
        cost = {}
        for count in (fewer, 10 * fewer):
            with tempfile.TemporaryDirectory() as folder:
                feed = Path(folder, "orders.jsonl")
                feed.write_bytes(FLEET + b"".join(orders(count, rate=rate)))
                command = [*DISPATCHER, "live", str(feed), "--no-follow", "--headless", "--json"]
                command += ["--events", f"{folder}/day.jsonl", "--policy", "periodic:50"]
                cost[count], memory = _measure([*command, "--solver", solver, *more], count)
            print(f"  {solver:10} {count:6,} orders {cost[count]:7.1f} CPU s {memory:5.0f} MB")
        print(f"  {solver:10} ratio {cost[10 * fewer] / cost[fewer]:.1f}")


def _measure(command: list[str], count: int) -> tuple[float, float]:
    import psutil

    before, peak = os.times(), 0
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            parent = psutil.Process(process.pid)
            peak = max(peak, sum(p.memory_info().rss for p in [parent, *parent.children()]))
        except psutil.NoSuchProcess:
            pass
        time.sleep(0.05)
    assert json.loads(process.communicate()[0])["served"] == count
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4]), peak / 2**20


def latency(backlog: int = 1000, count: int = 200) -> None:
    print(f"From writing an order to its durable plan event, with {backlog:,} orders open")
    for solver in ("lns", "insertion", "pyvrp")[: 2 if MIXED else 3]:
        # Slow vehicles keep the backlog open. PyVRP gets no more time than the target allows.
        flags = ["--think", "0.05"] if solver == "pyvrp" else []
        with live("--solver", solver, "--speed", "0.1", *flags) as day:
            day.idle(4)
            day.write(b"".join(orders(backlog)))
            day.wait_for(b'"type":"plan"', f'"o{backlog - 1}"'.encode())
            day.idle(2)
            waits = []
            for number, order in enumerate(orders(count, "new")):
                began = time.perf_counter()
                day.write(order)
                day.wait_for(b'"type":"plan"', f'"new{number}"'.encode())
                waits.append(1000 * (time.perf_counter() - began))
                day.idle(random.uniform(0, 0.2))
        ranks = statistics.quantiles(waits, n=100)
        quick = sum(wait <= 100 for wait in waits)
        print(
            f"  {solver:10} median {ranks[49]:5.0f} ms, 99th percentile {ranks[98]:5.0f} ms,"
            f" {quick} of {count} within 100 ms"
        )


if __name__ == "__main__":
    measures = {"intake": intake, "scaling": scaling, "latency": latency}
    for name in [word for word in sys.argv[1:] if word != "--mixed"] or measures:
        measures[name]()
