"""The console when its terminal goes away or its process is stopped."""

import os
import shlex
import signal

import psutil

from tests.dispatcher.cli.test_terminal import LEAVE_FULL_SCREEN, on_terminal
from tests.dispatcher.processes import COMMAND, PATIENCE, alive, children, until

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


def test_ctrl_z_gives_the_shell_its_terminal_and_fg_takes_it_back():
    with on_terminal(program=["bash", "--norc", "+o", "history"]) as (terminal, shell):
        terminal.press(shlex.join([*COMMAND, *DAY]).encode() + b"\r")
        terminal.shows("policy online")
        (job,) = psutil.Process(shell.pid).children()
        try:
            terminal.press(b"\x1a")
            terminal.shows("Stopped")
            assert LEAVE_FULL_SCREEN in terminal.output
            terminal.press(b"bg; wait; echo stopped$((1+1)); fg; exit\r")
            until(lambda: terminal.text() and terminal.output.count(b"\x1b[?1049h") == 2)
            assert terminal.output.index(b"stopped2") < terminal.output.rindex(b"\x1b[?1049h")
            until(lambda: terminal.text() and b"quit" in terminal.output.rpartition(b"stopped2")[2])
            terminal.press(b"p")
            terminal.shows("policy periodic:50")
            terminal.press(b"q")
            assert terminal.status_of(shell) == 0
        finally:
            if job.is_running():
                job.kill()
