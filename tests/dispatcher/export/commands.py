"""Call `export` and `report` in this process, and logs to call them on."""

import csv
import io
from pathlib import Path

from typer.testing import CliRunner

from dispatcher.cli.app import app

MIXED_DAY = Path(__file__).parents[1] / "fixtures" / "mixed-day.jsonl"


def command(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)


def export(*arguments):
    return command("export", *arguments)


def rows(log, *names, flags=()):
    text = export(log, *flags).stdout_bytes.decode()
    table = csv.DictReader(io.StringIO(text, newline=""))
    return [tuple(row[name] for name in names) for row in table]


def mixed_day(folder, lines=None, **replaced):
    """A copy of its first lines, with some words replaced."""
    text = "".join(MIXED_DAY.read_text().splitlines(keepends=True)[:lines])
    for old, new in replaced.items():
        text = text.replace(old, new)
    (folder / "day.jsonl").write_text(text)
    return folder / "day.jsonl"
