import csv
import json
import subprocess

import pytest

from tests.dispatcher.days import audit, of, read, timeless
from tests.dispatcher.processes import COMMAND, FLEET, call, feed, line, running, until

QUICK = ("--solver", "insertion", "--set", "rounds=1")
SUMMARY = "distance orders served late rejected vehicles mean_wait p95_wait replans solver_seconds"


def test_a_replay_repeats_and_prints_one_json_object(tmp_path):
    flags = ("--policy", "periodic:100", "--unavailable", 0.1, "--seed", 3, "--json", "--events")
    first, second = tmp_path / "first.jsonl", tmp_path / "second.jsonl"
    summary = json.loads(call("replay", "demo", *flags, first).stdout)
    call("replay", "demo", *flags, second, "--telemetry", tmp_path / "solves.csv")
    assert summary.keys() >= set(SUMMARY.split())
    assert timeless(read(first)) == timeless(read(second))
    assert summary["distance"] == read(first)[-1]["distance"]
    audit(read(first))
    with (tmp_path / "solves.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {row["solver"] for row in rows} == {"lns"}
    assert {float(row["t"]) for row in rows} <= set(of(read(first), "replan", "t"))


def test_without_a_terminal_the_bare_command_plays_the_demo_headless():
    assert "served" in call().stdout


def test_a_generated_stream_can_be_piped_in_as_it_stands(tmp_path):
    generate = [*COMMAND, "generate", "--stream", "--speed", "1000"]
    with subprocess.Popen(generate, stdout=subprocess.PIPE) as source:
        call("live", "-", *QUICK, "--events", tmp_path / "log", input=None, stdin=source.stdout)
    audit(read(tmp_path / "log"))
    assert len(of(read(tmp_path / "log"), "serve")) > 20


def test_a_bad_line_is_named_and_the_day_goes_on():
    text = FLEET + "\x1b[2Jnonsense\n" + line("big", demand=250) + line("a")
    done = call("live", *QUICK, "--json", input=text)
    assert "stdin:2: " in done.stderr
    assert "stdin:3: demand 250 exceeds the capacity of 10" in done.stderr
    assert "\x1b" not in done.stderr
    assert json.loads(done.stdout).items() >= {"served": 1, "rejected": 2, "distance": 10}.items()


def test_several_feeds_of_different_formats_make_one_day(tmp_path):
    table, log = tmp_path / "orders.csv", tmp_path / "day.jsonl"
    with running("live", "-", table, *QUICK, "--events", log) as process:
        feed(process, FLEET + line("piped"))
        until(lambda: of(read(log), "order"))
        table.write_text("Order ID;X;Y\n007;1,5;2\n")
        until(lambda: len(of(read(log), "order")) == 2)
        feed(process, '{"type":"end"}\n')
        process.stdin.close()
        assert process.wait() == 0
    assert of(read(log), "order", "order", "x") == [("piped", 3), ("007", 1.5)]
    audit(read(log))


def test_flags_win_over_the_fleet_line(tmp_path):
    log = tmp_path / "day.jsonl"
    call(
        "live",
        *QUICK,
        "--depot",
        "3,0",
        "--vehicles",
        "Anna,Bo",
        "--events",
        log,
        input=FLEET + line("a"),
    )
    assert of(read(log), "depart", "vehicle", "distance")[0] == ("Anna", 4)
    assert (read(log)[0]["vehicles"], of(read(log), "reject")) == (2, [])


def test_a_file_that_mixes_a_plane_with_the_earth_is_refused(tmp_path):
    (tmp_path / "mixed.jsonl").write_text(FLEET + line("a") + '{"lat":50.1,"lon":14.4}\n')
    refusal = call("replay", "mixed.jsonl", status=2, cwd=tmp_path).stderr
    assert "mixed.jsonl:3: the order has lat and lon, but this day uses x and y" in refusal


def test_a_day_that_cannot_finish_says_why_and_fails():
    done = call("live", *QUICK, "--confirm", input=FLEET + line("a"), status=1)
    assert "drivers' reports are missing" in done.stderr
    assert "dispatcher resume" in done.stderr
    assert "1 of 1" in call("resume", input='{"type":"done","id":"a"}\n').stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("replay nowhere.vrp", "nowhere.vrp"),
        ("replay demo --policy periodic:0", "not a positive number"),
        ("replay demo --policy orders", "needs a value after a colon"),
        ("replay demo --solver fastest", "insertion"),
        ("replay demo --set heat", "name=value"),
        ("replay demo --unavailable 1.5", "from 0 to 1"),
        ("replay demo --vehicles 0", "out of range"),
        ("replay demo --speed nan", "positive number"),
        ("replay demo --rules open --closes 90", "add --rules workday"),
        ("replay demo --events missing/day.jsonl", "cannot be written"),
        ("live --depot 1 --capacity 5", "X,Y or LAT,LON"),
        ("live --capacity 5", "give --depot"),
        ("live absent.csv --no-follow", "absent.csv"),
        ("live same.jsonl --events same.jsonl", "in use by this day"),
        ("resume absent.jsonl", "no such journal"),
    ],
)
def test_a_wrong_call_is_refused_with_its_cause_and_leaves_nothing(tmp_path, arguments, cause):
    done = call(*arguments.split(), input=line("a"), status=2, cwd=tmp_path)
    assert cause in done.stderr
    assert (done.stdout, list(tmp_path.iterdir())) == ("", [])


def test_a_config_file_gives_defaults_and_flags_win(tmp_path, monkeypatch):
    config, log = tmp_path / "config.toml", tmp_path / "day.jsonl"
    config.write_text(
        'solver = "insertion"\nset = {rounds = 2}\nseed = 4\npolicy = "orders:3"\n'
        "[live]\ndepot = [3, 0]\ncapacity = 7\nvehicle_speed = 2\n"
    )
    monkeypatch.setenv("DISPATCHER_CONFIG", str(config))
    call("live", "--seed", 5, "--events", log, input=line("a"))
    expected = {"set": {"rounds": "2"}, "seed": 5, "policy": "orders:3", "capacity": 7, "speed": 2}
    assert read(log)[0].items() >= expected.items()
    assert read(log)[0]["depot"] == {"x": 3, "y": 0}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('polcy = "online"', "did you mean policy?"),
        ("policy = ", "at end of document"),
        ('seed = "many"', "seed"),
    ],
)
def test_a_mistake_in_the_config_file_is_named(tmp_path, text, cause):
    (tmp_path / "c.toml").write_text(text)
    done = call("--config", "c.toml", "replay", "demo", status=2, cwd=tmp_path)
    assert "c.toml" in done.stderr
    assert cause in done.stderr


def test_the_shell_completes_solver_names(monkeypatch):
    monkeypatch.setenv("_DISPATCHER_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", "dispatcher replay demo --solver m")
    monkeypatch.setenv("COMP_CWORD", "4")
    assert call().stdout.split() == ["matching", "mip"]
