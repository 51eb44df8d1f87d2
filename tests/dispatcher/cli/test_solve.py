import json
import os
import pty
import shutil
import signal
from pathlib import Path

import pytest
import vrplib

from tests.dispatcher.processes import call, running

FILES = Path(__file__).parents[2] / "instances/files"


def solved(*arguments):
    return json.loads(call("solve", *arguments, "--json").stdout)


def test_a_matrix_instance_is_solved_and_written_as_cvrplib_does(tmp_path):
    # Demands 7, 12 and 4 need two vehicles. The best pair is the two far corners: 12 + 6.
    answer = solved(FILES / "matrix.vrp", "--sol", tmp_path / "plan.sol")
    assert (answer["distance"], len(answer["routes"])) == (18, 2)
    assert answer["solver_seconds"] > 0
    written = vrplib.read_solution(tmp_path / "plan.sol")
    assert (written["cost"], sorted(map(sorted, written["routes"]))) == (18, [[1], [2, 3]])
    assert (tmp_path / "plan.sol").read_text().endswith("\nCost 18\n")


def test_legs_are_rounded_as_vrplib_rounds_them(tmp_path):
    path = tmp_path / "half.vrp"
    path.write_text(
        "NAME : half\nTYPE : CVRP\nDIMENSION : 2\nCAPACITY : 1\nEDGE_WEIGHT_TYPE : EUC_2D\n"
        "NODE_COORD_SECTION\n1 0 0\n2 2.5 0\nDEMAND_SECTION\n1 0\n2 1\nDEPOT_SECTION\n1\n-1\nEOF\n"
    )
    assert solved(path, "--solver", "insertion")["distance"] == 6


def test_a_benchmark_solution_has_the_cost_that_vrplib_gives_it(shared, tmp_path):
    path = shared / "data/cvrplib/X-n101-k25.vrp"
    answer = solved(path, "--sol", tmp_path / "plan.sol")
    assert answer["solver_seconds"] >= 3  # the default for this size
    instance, routes = vrplib.read_instance(path), vrplib.read_solution(tmp_path / "plan.sol")
    legs = instance["edge_weight"].round()
    assert answer["distance"] == sum(legs[[0, *r], [*r, 0]].sum() for r in routes["routes"])
    assert sorted(stop for route in routes["routes"] for stop in route) == list(range(1, 101))
    assert max(instance["demand"][route].sum() for route in routes["routes"]) <= 206
    best = vrplib.read_solution(path.with_suffix(".sol"))["cost"]
    assert best <= answer["distance"] <= 1.04 * best


def test_an_order_that_no_plan_can_hold_is_named(tmp_path):
    path = tmp_path / "late.vrp"
    path.write_text((FILES / "windows.vrp").read_text().replace("4 1300 1500", "4 0 100"))
    done = call("solve", path, "--solver", "insertion")
    assert "due at 100 and cannot be served before 1240" in done.stderr
    assert "orders 2 of 3" in done.stdout


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--seconds", 0), "give a positive number"),
        (("--sol", "matrix.vrp"), "would overwrite the instance"),
        (("--sol", "nowhere/plan.sol"), "there is no folder"),
        (("--set", "efort=1"), "effort"),
        (("--threads", 0), "give a number from 1"),
    ],
)
def test_a_wrong_call_is_refused_before_the_search(tmp_path, flags, cause):
    shutil.copy(FILES / "matrix.vrp", tmp_path)
    assert cause in call("solve", "matrix.vrp", *flags, status=2, cwd=tmp_path).stderr


def test_a_terminal_shows_the_search_and_ctrl_c_takes_its_plan():
    reader, terminal = pty.openpty()
    with running("solve", "demo", "--seconds", 1000, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b" of 1000.0 s: distance " not in shown:
            shown += os.read(reader, 4096)
        process.send_signal(signal.SIGINT)
        assert b"orders 101 of 101" in process.stdout.read()
        assert process.wait() == 0
    os.close(reader)


def test_an_instance_may_come_through_a_pipe():
    text = (FILES / "matrix.vrp").read_text()
    assert (
        "distance 18.00" in call("solve", "/dev/stdin", "--solver", "insertion", input=text).stdout
    )
