"""Run one command's function, in this process or in one of its own."""

import subprocess
import sys
from contextlib import contextmanager

import typer
from typer.testing import CliRunner


def call(command, *arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@contextmanager
def started(command, *arguments):
    name = command.__name__
    code = (
        # A test run in the background inherits an ignored SIGINT.
        "import signal, typer; signal.signal(signal.SIGINT, signal.default_int_handler);"
        f"from {command.__module__} import {name}; typer.run({name})"
    )
    line = [sys.executable, "-c", code, *map(str, arguments)]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            yield child
        finally:
            child.kill()
