"""A day that can be checked on paper, and ways to look at an experiment from outside."""

import csv
import os
import time
from pathlib import Path

import psutil

# Three corners of a 3 by 4 rectangle, whose fourth is the depot. One vehicle drives 14 round it.
SQUARE = """\
{"type":"fleet","depot":{"x":0,"y":0},"capacity":10,"length":100}
{"id":"a","x":0,"y":3,"time":0}
{"id":"b","x":4,"y":3,"time":30}
{"id":"c","x":4,"y":0,"time":60}
"""


def rows(path="out/results.csv"):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def timeless(path):
    return [{**row, "solver_seconds": ""} for row in rows(path)]


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def at_gate(folder):
    """The threads of each process that has come to a Gate, by process id."""
    return dict(map(int, path.stem.split("-")) for path in Path(folder).glob("*.pid"))


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def gate_plan(folder, more="", threads=None):
    wide = f", threads = {threads}" if threads else ""
    gate = (
        f'{{ label = "gate", solver = "gate", set = {{ folder = "{os.fspath(folder)}"{wide} }} }}'
    )
    return f'instances = "square.jsonl"\nsolvers = ["insertion", {gate}]\n{more}'
