"""A day through a real osrm-routed. See .ci/install-osrm."""

import json
import os
import random
import shutil
import socket
import subprocess
from http.client import HTTPConnection
from pathlib import Path

import pytest

from dispatcher.core.metric import straight_line
from instances.model import Place
from tests.dispatcher.days import audit, of, read
from tests.dispatcher.roads import test_mixed_days as mixed
from tests.dispatcher.roads.days import events_in, feed, legs, line, process, referee, wait_for

DEPOT = Place(7.4197, 43.7311, True)
AT_SEA = Place(7.50, 43.68, True)


class Routed:
    def __init__(self, program, graph):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self._command = [program, "--ip", "127.0.0.1", "--port", str(self.port), "-t", "1", graph]
        self.start()

    def start(self):
        self._process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL)
        wait_for(self._listens)

    def stop(self):
        self._process.kill()
        self._process.wait()

    def leg(self, start, end):
        """Km and minutes, asked for without the product's client."""
        connection = HTTPConnection("127.0.0.1", self.port, timeout=30)
        pair = f"{start.x},{start.y};{end.x},{end.y};{DEPOT.x},{DEPOT.y}"
        connection.request("GET", f"/table/v1/driving/{pair}?annotations=distance,duration")
        table = json.load(connection.getresponse())
        connection.close()
        return max(0, table["distances"][0][1]) / 1000, table["durations"][0][1] / 60

    def _listens(self):
        assert self._process.poll() is None, "osrm-routed has ended"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


@pytest.fixture(scope="module")
def built(shared, tmp_path_factory):
    if not (folder := os.environ.get("DISPATCHER_TEST_OSRM")):
        pytest.skip("needs OSRM: run .ci/install-osrm FOLDER and set DISPATCHER_TEST_OSRM=FOLDER")
    osrm, tmp_path = Path(folder) / "osrm", tmp_path_factory.mktemp("monaco")
    extract = shutil.copy(shared / "data/osm/monaco.osm.pbf", tmp_path)
    graph = tmp_path / "monaco.osrm"
    profile = osrm / "share/profiles/car.lua"
    subprocess.run([osrm / "bin/osrm-extract", "-t", "1", "-p", profile, extract], check=True)
    subprocess.run([osrm / "bin/osrm-contract", "-t", "1", graph], check=True)
    return osrm / "bin/osrm-routed", graph


@pytest.fixture
def routed(built):
    server = Routed(*built)
    yield server
    server.stop()


def monaco_orders(count):
    chance = random.Random(7)
    for number in range(count):
        along, inland = chance.random(), chance.random()
        lon, lat = 7.414 + 0.022 * along - 0.003 * inland, 43.729 + 0.019 * along + 0.002 * inland
        yield line(f"M{number}", Place(round(lon, 6), round(lat, 6), True), service=1)


def test_a_live_day_in_monaco_loses_nothing_when_the_server_stops_midway(routed, shared, tmp_path):
    log, orders = tmp_path / "day.jsonl", list(monaco_orders(150))
    flags = [
        *("--depot", f"{DEPOT.y},{DEPOT.x}", "--capacity", 20, "--vehicles", 6, "--speed", 10),
        *("--solver", "insertion", "--osrm", f"http://127.0.0.1:{routed.port}", "--events", log),
    ]

    def departed_for_one_of(first):
        names = {f"M{number}" for number in range(first, 150)}
        return any(event["order"] in names for event in events_in(log, "depart"))

    with process("live", "-", *flags) as day:
        feed(day, [*orders[:105], line("boat", AT_SEA)])  # more than one table can hold
        wait_for(lambda: events_in(log, "reject") and len(events_in(log, "serve")) >= 20)
        routed.stop()
        feed(day, orders[105:135])
        wait_for(lambda: departed_for_one_of(105))
        routed.start()
        wait_for(lambda: len(events_in(log, "notice")) >= 2)
        feed(day, orders[135:])
        out, err = day.communicate(timeout=120)
    assert day.returncode == 0, err

    figures, summary, events = referee(shared, log), json.loads(out), events_in(log)
    assert figures["served"] == summary["served"] == summary["orders"] == 150
    [reject] = events_in(log, "reject")
    assert reject["line"] == 106 and "km from the nearest road" in reject["reason"]
    down, back = (notice for notice in events_in(log, "notice") if "road" in notice["text"])
    assert "straight lines" in down["text"] and down["text"] in err and "is back" in back["text"]

    straight = 0
    for event, start, end in legs(events):
        leg = pytest.approx((event["distance"], event["arrives"] - event["t"]), abs=2e-3)
        if routed.leg(start, end) != leg:
            assert down["t"] <= event["t"] <= back["t"]
            assert event["distance"] == pytest.approx(straight_line(start, end))
            straight += 1
    assert straight


@pytest.mark.parametrize("confirm", [False, True])
async def test_a_mixed_fleet_drives_the_servers_legs(routed, quick, tmp_path, confirm):
    places = [Place(row["lon"], row["lat"], True) for row in map(json.loads, monaco_orders(40))]
    url = f"http://127.0.0.1:{routed.port}"
    audit(events := read(await mixed.play(tmp_path, url, DEPOT, places, confirm, "lns")))
    assert (len(of(events, "serve")), of(events, "reject")) == (14, [])
    for event, start, end in mixed.legs(events):
        assert event["distance"] == pytest.approx(routed.leg(start, end)[0], abs=1e-3), event
