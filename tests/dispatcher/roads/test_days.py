import json
import random
import signal

import msgspec
import pytest

from dispatcher.core import events as ev
from dispatcher.log import encode
from dispatcher.options import Options
from dispatcher.roads import client, network
from dispatcher.runtime.replay import Replay
from dispatcher.runtime.session import Outputs
from feeds.recording import load_recording
from tests.dispatcher.roads.days import events_in, feed, legs, line, process, referee, wait_for
from tests.dispatcher.roads.mock_server import DEPOT, metres, spot

FLEET = ("--depot", f"{DEPOT.y},{DEPOT.x}", "--capacity", 6, "--solver", "insertion")


def write_day(path, count=50):
    chance = random.Random(3)
    rows = [
        line(f"A{n}", spot(chance.randrange(900)), time=2 * n, due=2 * n + 45, service=1)
        for n in range(count)
    ]
    path.write_text("".join(rows))
    return path


async def replayed(path, url, **options):
    events = []
    fleet = {"depot": (DEPOT.y, DEPOT.x), "capacity": 6, "solver": "insertion"}
    outputs = Outputs(listeners=[events.extend])
    options = Options(osrm=url, **fleet | options)
    await Replay(load_recording(str(path)), options, outputs, watched=False).run()
    return [event for event in events if not isinstance(event, ev.Replanned)]  # has real time


async def test_a_replay_is_on_roads_throughout_whatever_the_background_does(
    server, tmp_path, monkeypatch
):
    day, runs = write_day(tmp_path / "orders.jsonl"), []
    for pause, limit in ((1000, 10_000), (0.002, 30)):
        monkeypatch.setattr(network, "ROUND", pause)
        monkeypatch.setattr(client, "MOST_CELLS", limit)
        runs.append(await replayed(day, server.url, policy="periodic:15", depart="patient"))
    assert runs[0] == runs[1] and isinstance(runs[0][-1], ev.End)
    for event, start, end in legs(msgspec.to_builtins(runs[0])):
        assert event["distance"] == pytest.approx(metres(start, end) / 1000)


@pytest.mark.parametrize("options", [{}, {"vehicles": 3, "depart": "patient", "closes": 200}])
async def test_roads_that_break_the_triangle_inequality_make_a_lawful_day(
    server, tmp_path, shared, options
):
    def anyhow(most):
        return lambda a, b: (a != b) * random.Random(f"{a}{b}{most}").randrange(most)

    server.metres, server.seconds = anyhow(9000), anyhow(1500)
    events = await replayed(write_day(tmp_path / "orders.jsonl"), server.url, **options)
    log = tmp_path / "day.jsonl"
    log.write_bytes(encode(events))
    assert referee(shared, log)["served"] == 50
    assert not events_in(log, "fallback")


def test_a_silent_server_neither_delays_quitting_nor_loses_the_line_that_waited(server, tmp_path):
    log = tmp_path / "day.jsonl"
    with process("live", "-", *FLEET, "--osrm", server.url, "--events", log) as day:
        feed(day, [line("A", spot(700), service=60)])
        wait_for(lambda: events_in(log, "depart"))
        server.always, before = "hang", len(server.seen)
        feed(day, [line("B", spot(800))])
        wait_for(lambda: len(server.seen) > before)
        day.send_signal(signal.SIGTERM)
        assert day.wait(60) == 0
    assert len(server.seen) == before + 1  # it left without waiting for the time-out and a retry
    assert [event["order"] for event in events_in(log, "order")] == ["A", "B"]

    server.always = None
    with process("resume", log) as day:
        out, err = day.communicate(timeout=60)
    assert json.loads(out)["served"] == 2, err
    for event, start, end in legs(events_in(log)):
        assert event["distance"] == pytest.approx(metres(start, end) / 1000)
