"""A recorded day that could only disappoint is refused before it is played."""

import pytest

import dispatcher
from tests.dispatcher.processes import call

PLANE = {"depot": (0, 0), "capacity": 5, "solver": "insertion"}


def test_a_replay_in_which_every_row_is_rejected_fails_with_the_commonest_cause(tmp_path):
    (tmp_path / "m.csv").write_text("id,x,y,demand\na,1,1,x\nb,1,1,70\nc,1,1,80.5\n")
    flags = ("--depot", "0,0", "--capacity", 5, "--events", "day.jsonl")
    done = call("replay", "m.csv", *flags, status=2, cwd=tmp_path)
    assert "m.csv:3: demand 70 exceeds the capacity of 5" in done.stderr
    assert "3 lines were rejected, 2 like this" in done.stderr
    assert (done.stdout, (tmp_path / "day.jsonl").exists()) == ("", False)


def test_in_python_that_is_an_input_error_and_one_good_row_is_enough(tmp_path):
    (tmp_path / "m.csv").write_text("id,x,y,demand,time\nb,1,1,70,0\n")
    with pytest.raises(dispatcher.InputError, match=r"m\.csv:2: .*so the day has no order"):
        dispatcher.run(tmp_path / "m.csv", **PLANE)
    (tmp_path / "m.csv").write_text("id,x,y,demand,time\nb,1,1,70,0\nc,1,1,2,50\n")
    summary = dispatcher.run(tmp_path / "m.csv", **PLANE).summary
    assert (summary.served, summary.rejected) == (1, 1)


def test_a_file_without_a_fleet_is_named_in_full(tmp_path):
    (tmp_path / "m.csv").write_text("x,y\n1,1\n")
    with pytest.raises(dispatcher.InputError, match=r"m\.csv does not state the fleet"):
        dispatcher.run(tmp_path / "m.csv", solver="insertion")
