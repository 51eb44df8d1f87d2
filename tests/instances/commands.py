"""Run the `dispatcher` command, in this process or in one of its own."""

import subprocess
import sys
from contextlib import contextmanager

from typer.testing import CliRunner

from dispatcher.cli.app import app

# A test run in the background inherits an ignored SIGINT.
MAIN = (
    "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
    "from dispatcher.cli.app import main; main()"
)


def call(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@contextmanager
def started(*arguments):
    line = [sys.executable, "-c", MAIN, *map(str, arguments)]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            yield child
        finally:
            child.kill()
