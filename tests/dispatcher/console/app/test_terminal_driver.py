"""The console when its terminal goes away or its process is stopped."""

import os
import signal

import psutil

from tests.dispatcher.cli.test_terminal import on_terminal
from tests.dispatcher.processes import PATIENCE, alive, children, until

DAY = ("replay", "demo", "--solver", "insertion")


def test_closing_the_terminal_leaves_no_process():
    with on_terminal(*DAY) as (terminal, process):
        terminal.shows("policy online")
        started = [process.pid, *until(lambda: children(process.pid))]
        with open(os.devnull) as nothing:
            os.dup2(nothing.fileno(), terminal.master)  # the kernel sends SIGHUP, then SIGCONT
        process.wait(PATIENCE)
    assert not any(map(alive, started))


def test_it_carries_on_after_a_stop_and_still_quits():
    with on_terminal(*DAY) as (terminal, process):
        terminal.shows("policy online")
        process.send_signal(signal.SIGSTOP)
        until(lambda: psutil.Process(process.pid).status() == psutil.STATUS_STOPPED)
        process.send_signal(signal.SIGCONT)
        terminal.press(b"p")
        terminal.shows("policy periodic:50")
        terminal.press(b"q")
        assert terminal.status_of(process) == 0
