"""No order is lost: kills, torn lines, full disks and readers that go away."""

import json
import os
import random
import resource
import signal
import time
from datetime import datetime, timedelta

import pytest

from tests.dispatcher.days import audit, of, read
from tests.dispatcher.processes import FLEET, call, feed, line, running, until

QUICK = ("--solver", "insertion", "--set", "rounds=1")


def test_fifty_kills_lose_no_order_and_repeat_none(tmp_path):
    luck = random.Random(6)
    orders, log = tmp_path / "orders.csv", tmp_path / "day.jsonl"
    # No ids, so that a line read twice would count as two orders. Its x tells which line it is.
    header, rows = "x,y,demand,time\n", iter(range(1, 10**6))
    orders.write_text(header)
    written = []

    def write_some():
        with orders.open("a") as file:
            for _ in range(luck.randint(1, 4)):
                written.append(next(rows) / 100)
                later = luck.choice(["", "", "", len(written)])
                file.write(f"{written[-1]},{luck.randint(-9, 9)},{luck.randint(1, 4)},{later}\n")

    command = ("live", orders, "--events", log, "--depot", "0,0", "--capacity", 10, *QUICK)
    command += ("--speed", 300, "--unavailable", 0.1, "--policy", "periodic:9+orders:4")
    for _ in range(50):
        write_some()
        before = len(read(log))
        with running(*command) as process:
            until(lambda before=before: len(read(log)) > before, interval=0.005)
            for _ in range(luck.randint(0, 3)):
                write_some()
                time.sleep(luck.uniform(0, 0.04))
            process.kill()
        if luck.random() < 0.3:  # a crash in the middle of a write
            size, opening = log.stat().st_size, log.read_bytes().index(b"\n") + 1
            os.truncate(log, max(opening, size - luck.randint(1, 300)))
        elif luck.random() < 0.15:
            orders.rename(tmp_path / f"orders.csv.{len(written)}")
            orders.write_text(header)
            write_some()
            with running("resume", log):
                last = written[-1]
                until(lambda last=last: f'"x":{last},' in log.read_text())
        command = ("resume", log)
    call("resume", log, "--no-follow")
    events = read(log)
    audit(events)
    assert sorted(of(events, "order", "x")) == written
    assert of(events, "reject") == []


def test_a_live_day_keeps_a_journal_and_quitting_says_how_to_resume_it(tmp_path):
    with running("live", "-", *QUICK, "--policy", "orders:9") as process:
        feed(process, FLEET + line("a") + line("later", time=5000))
        journal = process.stderr.readline().decode().removeprefix("journal: ").strip()
        assert journal.startswith(os.environ["XDG_STATE_HOME"])
        until(lambda: of(read(tmp_path / journal), "held"))
        assert "another dispatcher is writing" in call("resume", journal, status=2).stderr
        assert "no day" in call("resume", status=2).stderr
        process.terminate()
        assert process.wait() == 0
        parting = process.stderr.read().decode()
    assert f"2 orders still open. Carry on with: dispatcher resume {journal}" in parting
    resumed = call("resume", "--json", "--events", "-", input=line("a") + line("b"))
    *streamed, summary = map(json.loads, resumed.stdout.splitlines())
    assert (summary["served"], summary["finished"]) == (3, True)
    assert streamed == read(tmp_path / journal)
    audit(streamed)
    assert "no day" in call("resume", status=2).stderr


def test_a_journal_is_never_overwritten(tmp_path):
    log = tmp_path / "day.jsonl"
    call("live", "--events", log, *QUICK, input=FLEET + line("a"))
    kept = log.read_bytes()
    assert "dispatcher resume" in call("live", "--events", log, input=FLEET, status=2).stderr
    for flag in ("--events", "--telemetry"):
        assert "journal of a live day" in call("replay", "demo", flag, log, status=2).stderr
    assert "this day has ended" in call("resume", log, input=line("b")).stderr
    assert log.read_bytes() == kept


def test_a_full_disk_stops_intake_until_there_is_room_again(tmp_path):
    if not hasattr(resource, "prlimit"):
        pytest.skip("needs prlimit to fill the disk of a running process")
    log = tmp_path / "day.jsonl"
    with running("live", "--events", log, *QUICK) as process:
        feed(process, FLEET + line("a"))
        until(lambda: of(read(log), "depart"))
        _, most = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (log.stat().st_size + 20, most))
        feed(process, line("b"))
        until(lambda: b"intake is stopped" in process.stderr.readline())
        feed(process, line("c"))
        assert of(read(log), "order", "order") == ["a"]
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (most, most))
        process.communicate()
    assert process.returncode == 0
    audit(read(log))
    assert of(read(log), "order", "order") == ["a", "b", "c"]


def test_the_day_outlives_a_reader_of_its_events(tmp_path):
    with running("live", "--events", "-", *QUICK) as process:
        journal = process.stderr.readline().decode().removeprefix("journal: ").strip()
        feed(process, FLEET)
        assert json.loads(process.stdout.readline())["type"] == "start"
        process.stdout.close()
        feed(process, line("a"))
        process.stdin.close()
        assert process.wait() == 0
        assert b"Traceback" not in process.stderr.read()
    assert of(read(tmp_path / journal), "serve", "order") == ["a"]


def test_a_real_time_day_catches_up_with_the_clock_when_resumed(tmp_path):
    log = tmp_path / "day.jsonl"
    with running("live", "--events", log, "--depot", "50.08,14.42", "--capacity", 9, *QUICK) as day:
        feed(day, '{"id":"a","lat":50.09,"lon":14.43}\n')
        until(lambda: of(read(log), "depart"))
        day.send_signal(signal.SIGINT)
        assert day.wait() == 0
    first, *rest = read(log)
    assert (first["metric"], first["speed"], first["live"]["pace"]) == ("haversine", 0.5, 1 / 60)
    first["epoch"] = (datetime.fromisoformat(first["epoch"]) - timedelta(hours=2)).isoformat()
    log.write_text("".join(json.dumps(event) + "\n" for event in (first, *rest)))
    call("resume", log, input='{"id":"b","lat":50.1,"lon":14.4}\n')
    events = read(log)
    audit(events)
    assert of(events, "serve", "t")[0] == of(events, "depart", "arrives")[0] < 10
    assert 120 < of(events, "order", "t")[1] < 125
