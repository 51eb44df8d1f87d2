"""A real Dask scheduler and workers, each a process, on loopback alone."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress

import psutil
import pytest

from instances.model import InputError
from tests.dispatcher.experiments.days import at_gate, gate_plan, gone, rows, timeless, until
from tests.dispatcher.experiments.plugins import call, command

pytest.importorskip("distributed")

# Dask's own commands would open their HTTP routes on every interface.
SCHEDULER = """
import asyncio, distributed
async def main():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard=False,
            dashboard_address="127.0.0.1:0", scheduler_file="scheduler.json") as scheduler:
        await scheduler.finished()
asyncio.run(main())
"""
WORKER = """
import asyncio, distributed
async def main():
    async with distributed.Worker(scheduler_file="scheduler.json", host="127.0.0.1", nthreads=1,
            dashboard=False, dashboard_address="127.0.0.1:0", local_directory=".") as worker:
        await worker.finished()
asyncio.run(main())
"""


class Cluster:
    """It runs in a folder of its own, where the plan's files are not."""

    def __init__(self, stack, folder, env):
        self._stack, self._env, self._away = stack, env, folder / "away"
        self._away.mkdir()
        self.scheduler = self.start([sys.executable, "-c", SCHEDULER])
        self.workers = [self.start([sys.executable, "-c", WORKER]) for _ in range(2)]
        self.address = until(self._address)

    def _address(self):
        with suppress(OSError, ValueError):
            return json.loads((self._away / "scheduler.json").read_text())["address"]

    def start(self, arguments, **more):
        more = more or {"cwd": self._away, "stderr": subprocess.DEVNULL}
        process = self._stack.enter_context(subprocess.Popen(arguments, env=self._env, **more))
        self._stack.callback(process.kill)
        return process

    def bench(self, out):
        arguments = command("bench", "plan.toml", "--out", out, "--scheduler", self.address)
        return self.start(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


@pytest.fixture
def cluster(folder, env):
    with ExitStack() as stack:
        yield Cluster(stack, folder, env)


def test_a_cluster_that_loses_a_worker_midway_gives_the_rows_of_a_local_call(folder, env, cluster):
    plan = gate_plan(folder, "seeds = 3\nunavailable = [0, 0.2]\npolicies = 'periodic:100'")
    days = '["square.jsonl", { distribution = "clustered", rate = 0.02 }]'
    plan = plan.replace('"square.jsonl"', days)
    crash = '{ solver = "crash", seeds = 1 }'
    (folder / "plan.toml").write_text(plan.replace(" }]\nseeds", f" }}, {crash}]\nseeds"))
    (folder / "ticket").touch()  # so one run ends, whichever Dask starts first
    bench = cluster.bench("far")
    until(lambda: len(at_gate(folder)) >= 2)  # so each worker is in the middle of a run
    assert 0 < len(until(lambda: rows("far/results.csv"))) < 28
    cluster.workers[0].kill()
    (folder / "open").touch()
    said = bench.communicate(timeout=120)[1]
    assert bench.returncode == 1, said

    assert call(env, "bench", "plan.toml", "--out", "near", "--jobs", 2).returncode == 1
    far = timeless("far/results.csv")
    assert far == timeless("near/results.csv")
    assert len(far) == 28
    assert {row["solver"] for row in far if row["status"] == "failed"} == {"crash"}
    assert not psutil.Process(cluster.workers[1].pid).children()


def test_stopping_ends_the_runs_on_the_workers_and_a_lost_scheduler_is_told(folder, cluster):
    (folder / "plan.toml").write_text(gate_plan(folder, "seeds = 4"))
    bench = cluster.bench("out")
    first = until(lambda: len(waiting := at_gate(folder)) == 2 and waiting)
    bench.send_signal(signal.SIGINT)
    assert "The same call carries on" in bench.communicate(timeout=60)[1]
    until(lambda: all(map(gone, first)))

    bench = cluster.bench("out")
    until(lambda: len(at_gate(folder)) == 4)
    cluster.scheduler.kill()
    assert "lost the scheduler" in bench.communicate(timeout=90)[1]
    assert bench.returncode == 1
    assert {row["status"] for row in rows()} == {"ok"}


def test_an_address_where_no_scheduler_answers_is_a_wrong_call(bench, monkeypatch):
    monkeypatch.setattr("dispatcher.experiments.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            bench('instances = "demo"', "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
