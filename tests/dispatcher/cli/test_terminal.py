"""The command on a real pseudo-terminal, with pipes on the other ends."""

import contextlib
import fcntl
import json
import math
import os
import pty
import re
import select
import signal
import struct
import subprocess
import termios

import pyte
import pytest

from tests.dispatcher.days import of, read
from tests.dispatcher.processes import (
    COMMAND,
    FLEET,
    alive,
    call,
    children,
    feed,
    install_moody_solver,
    line,
    until,
)

LEAVE_FULL_SCREEN = b"\x1b[?1049l"


class Terminal:
    def __init__(self, size):
        columns, rows = size
        self.master, self.slave = pty.openpty()
        fcntl.ioctl(self.slave, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))
        self.modes = termios.tcgetattr(self.slave)
        self.output, self.screen = b"", pyte.Screen(columns, rows)
        self.stream = pyte.ByteStream(self.screen)

    def text(self, most=1 << 16):
        """It stops after `most` bytes, since a console can draw faster than this reads."""
        enough = len(self.output) + most
        while len(self.output) < enough and select.select([self.master], [], [], 0)[0]:
            data = os.read(self.master, 1 << 16)
            self.output += data
            self.stream.feed(data)
        return "\n".join(self.screen.display)

    def shows(self, text):
        try:
            until(lambda: text in self.text(), interval=0.05)
        except AssertionError:
            pytest.fail(f"{text!r} never showed:\n{self.text()}")

    def press(self, keys):
        os.write(self.master, keys)

    def status_of(self, process):
        until(lambda: self.text() and process.poll() is not None)
        self.text(math.inf)
        return process.returncode


@contextlib.contextmanager
def on_terminal(*arguments, program=COMMAND, size=(120, 40), **pipes):
    terminal = Terminal(size)
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal.slave) | pipes
    environment = {k: v for k, v in os.environ.items() if k not in ("COLUMNS", "LINES")}
    with subprocess.Popen(
        [*program, *map(str, arguments)],
        env=environment | {"TERM": "xterm-256color"},
        start_new_session=True,
        preexec_fn=lambda: fcntl.ioctl(2, termios.TIOCSCTTY, 0),
        **streams,
    ) as process:
        try:
            yield terminal, process
        finally:
            process.kill()
            os.close(terminal.master)
            os.close(terminal.slave)


def test_orders_come_from_the_pipe_and_keys_from_the_terminal(tmp_path):
    log = tmp_path / "day.jsonl"
    command = ("live", "-", "--solver", "insertion", "--events", log)
    with on_terminal(*command, stdin=subprocess.PIPE) as (terminal, process):
        feed(process, FLEET + line("a", 300, 400) + line("b", 300, 410))
        terminal.shows("served 0/2")
        terminal.press(b"p")
        terminal.shows("policy periodic:50")
        terminal.press(b"q")
        assert terminal.status_of(process) == 0
    assert of(read(log), "setting", "name", "value") == [("policy", "periodic:50")]
    assert of(read(log), "order", "order") == ["a", "b"]
    assert b"dispatcher resume" in terminal.output.rpartition(LEAVE_FULL_SCREEN)[2]


def test_a_switch_made_before_the_first_order_is_logged(tmp_path):
    log = tmp_path / "day.jsonl"
    command = ("live", "--depot", "0,0", "--capacity", 5, "--solver", "insertion", "--events", log)
    with on_terminal(*command, stdin=subprocess.PIPE) as (terminal, process):
        terminal.shows("policy online")
        terminal.press(b"pq")
        assert terminal.status_of(process) == 0
    assert [event["type"] for event in read(log)] == ["start", "setting"]


@pytest.mark.parametrize("way", [b"q", b"\x03", signal.SIGTERM])
def test_leaving_restores_the_terminal_though_pipe_and_solver_are_stuck(tmp_path, monkeypatch, way):
    install_moody_solver(tmp_path, monkeypatch)
    (tmp_path / "hang").touch()
    command, names = ("live", "--solver", "moody", "--think", 600), iter(range(10**6))
    with on_terminal(*command, stdin=subprocess.PIPE) as (terminal, process):
        feed(process, FLEET)
        terminal.shows("policy online")

        def solver_is_stuck():
            feed(process, line(f"o{next(names)}"))
            return terminal.text() and not (tmp_path / "hang").exists()

        until(solver_is_stuck, interval=0.3)
        workers = children(process.pid)
        terminal.press(way) if isinstance(way, bytes) else process.send_signal(way)
        assert terminal.status_of(process) == 0
        assert termios.tcgetattr(terminal.slave) == terminal.modes
    assert LEAVE_FULL_SCREEN in terminal.output
    assert workers
    assert not any(map(alive, workers))


def test_events_stream_to_a_pipe_beside_the_console():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = ("live", "--solver", "insertion", "--events", "-", "--json", "--speed", 100)
    with on_terminal(*command, **pipes) as (terminal, process):
        feed(process, FLEET + line("a"))
        process.stdin.close()
        terminal.shows("The day has ended")
        terminal.press(b"q")
        assert terminal.status_of(process) == 0
        *events, summary = map(json.loads, process.stdout)
    assert (events[0]["type"], events[-1]["type"], summary["served"]) == ("start", "end", 1)


def test_a_feed_without_a_fleet_closes_the_console_and_says_what_to_give():
    with on_terminal("live", "--solver", "insertion", stdin=subprocess.PIPE) as (terminal, process):
        feed(process, line("a"))
        assert terminal.status_of(process) == 2
        assert termios.tcgetattr(terminal.slave) == terminal.modes
    assert b"give --depot and --capacity" in terminal.output.rpartition(LEAVE_FULL_SCREEN)[2]


def test_a_doubtful_sheet_is_asked_about_and_the_answers_are_saved(tmp_path, monkeypatch):
    sheet, log, config = (tmp_path / name for name in ("day.csv", "day.jsonl", "config.toml"))
    sheet.write_text("id,x,y,Crates out\na,3,4,12\n")
    config.write_text("# mine\n")
    monkeypatch.setenv("DISPATCHER_CONFIG", str(config))
    command = ("replay", sheet, "--solver", "insertion", "--events", log)
    with on_terminal(*command) as (terminal, process):
        terminal.shows("give the depot and the capacity")
        assert re.search(r"Crates out +not used; demand\? +12", terminal.text())
        terminal.press(b"0,0\t50\t\t\t\tdemnd\r")
        terminal.shows("did you mean demand?")
        terminal.press(b"\x15demand\x13")
        terminal.shows("served 0/1")
        terminal.press(b"q")
        assert terminal.status_of(process) == 0
        assert termios.tcgetattr(terminal.slave) == terminal.modes
    assert of(read(log), "order", "demand") == [12]
    assert config.read_text().startswith("# mine\n")
    assert json.loads(call(*command, "--headless", "--json").stdout)["distance"] == 10
    assert of(read(log), "order", "demand") == [12]
