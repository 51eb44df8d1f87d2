"""Days on roads, through the real command."""

import contextlib
import json
import subprocess
import sys
import time
from collections import defaultdict

from instances.model import Place

DISPATCHER = [sys.executable, "-m", "dispatcher"]


def line(name, place, **more):
    return json.dumps({"id": name, "lat": place.y, "lon": place.x, **more}) + "\n"


def events_in(log, kind=None):
    text = log.read_text() if log.exists() else ""
    events = [json.loads(row) for row in text.split("\n")[:-1]]
    return [event for event in events if kind in (None, event["type"])]


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


@contextlib.contextmanager
def process(*arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [*DISPATCHER, *map(str, arguments), "--headless", "--json"]
    with subprocess.Popen(command, text=True, **pipes) as child:
        try:
            yield child
        finally:
            child.kill()


def feed(child, lines):
    child.stdin.write("".join(lines))
    child.stdin.flush()


def legs(events):
    """Each depart event, with the places where it starts and ends."""
    places = {e["order"]: Place(e["lon"], e["lat"], True) for e in events if e["type"] == "order"}
    places[None] = Place(events[0]["depot"]["lon"], events[0]["depot"]["lat"], True)
    at = defaultdict(lambda: places[None])
    for event in events:
        if event["type"] == "depart":
            yield event, at[event["vehicle"]], places[event["order"]]
            at[event["vehicle"]] = places[event["order"]]


def referee(shared, log):
    command = [sys.executable, shared / "referee.py", log]
    verdict = subprocess.run(command, capture_output=True, text=True)
    assert verdict.returncode == 0, verdict.stderr
    return json.loads(verdict.stdout)
