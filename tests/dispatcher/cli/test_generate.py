import json
import signal
import time

import pytest

from feeds.messages import NewOrder
from feeds.recording import load_recording
from instances.generating import generator
from instances.lookup import load_instance
from instances.model import InputError, Order, fields_of
from tests.instances.commands import call, started

SETTINGS = {"rate": 0.2, "seed": 7, "length": 300, "capacity": 30, "service": 2.5, "backlog": 3}
FLAGS = ["--distribution", "clustered", *(f"--{name}={value}" for name, value in SETTINGS.items())]
DAY = generator.generate("clustered", **SETTINGS)
SLOW = ["--stream", "--speed", 0.0001]


def orders_in(path):
    messages = load_recording(path).messages
    assert all(isinstance(message, NewOrder) for message in messages)
    return tuple(Order(**fields_of(m, Order)) for m in messages)


@pytest.mark.parametrize("name", ["day.vrp", "day.dat", "day.jsonl", "day.CSV"])
def test_every_format_holds_the_same_orders(tmp_path, name):
    result = call("generate", *FLAGS, "--out", tmp_path / name)
    assert (result.exit_code, result.stdout) == (0, "")
    assert orders_in(tmp_path / name) == DAY.orders


def test_a_kilby_file_holds_the_whole_day(tmp_path):
    call("generate", *FLAGS, "--out", tmp_path / "day.vrp")
    assert load_instance(tmp_path / "day.vrp") == DAY


def test_json_lines_go_to_standard_output_and_open_with_the_fleet():
    fleet, *orders = call("generate", *FLAGS).stdout.splitlines()
    assert fleet == '{"type":"fleet","depot":{"x":25,"y":25},"capacity":30,"length":300}'
    assert [json.loads(line)["time"] for line in orders] == [order.time for order in DAY.orders]


def test_csv_tells_which_flags_it_needs(tmp_path):
    result = call("generate", *FLAGS, "--out", tmp_path / "day.csv")
    assert "--depot 25,25 --capacity 30" in result.stderr


def test_a_stream_states_its_pace_and_writes_no_order_early(tmp_path):
    start = time.monotonic()
    call("generate", *FLAGS, "--stream", "--speed", 1000, "--out", tmp_path / "day.jsonl")
    assert time.monotonic() - start >= DAY.orders[-1].time / 1000
    assert load_recording(tmp_path / "day.jsonl").fleet.pace == 1000
    assert orders_in(tmp_path / "day.jsonl") == DAY.orders


@pytest.mark.parametrize(
    "stop",
    [lambda child: child.stdout.close(), lambda child: child.send_signal(signal.SIGINT)],
    ids=["its reader goes", "Ctrl+C"],
)
def test_a_stream_ends_quietly_between_orders(stop):
    with started("generate", *SLOW) as child:
        assert json.loads(child.stdout.readline())["type"] == "fleet"
        stop(child)
        assert (child.wait(timeout=20), child.stderr.read()) == (0, "")


def test_a_reader_may_leave_in_the_middle_of_a_long_day():
    with started("generate", "--rate", 20) as child:
        child.stdout.readline()
        child.stdout.close()
        assert (child.wait(timeout=20), child.stderr.read()) == (0, "")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--out", "day.xlsx"], "use .vrp, .jsonl or .csv"),
        (["--out", "day.vrp", "--stream"], "cannot be streamed"),
        (["--out", "gone/day.vrp"], "cannot be written: No such file"),
        (["--out", "day.vrp", "--rate", "-1"], "rate is -1"),
        (["--speed", "5"], "add --stream"),
        (["--stream", "--speed", "0"], "out of range"),
        (["--stream", "--speed", "nan"], "out of range"),
    ],
)
def test_a_wrong_call_is_refused_and_writes_nothing(tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        call("generate", *flags)
    assert not list(tmp_path.iterdir())
