import sys

import pytest
from typer.testing import CliRunner

from dispatcher.cli.app import app
from tests.dispatcher.experiments import plugins
from tests.dispatcher.experiments.days import SQUARE


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with the day square.jsonl in it."""
    (tmp_path / "square.jsonl").write_text(SQUARE)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def bench(folder, monkeypatch):
    """Calls the command in this process on a plan's text, with out/ as its folder."""

    def call(plan, *flags, plots=False):
        (folder / "plan.toml").write_text(plan)
        with monkeypatch.context() as patch:
            if not plots:
                patch.setitem(sys.modules, "matplotlib", None)
            jobs = [] if "--scheduler" in flags else ["--jobs", "1"]
            arguments = ["bench", "plan.toml", "--out", "out", *jobs, *flags]
            return CliRunner().invoke(app, arguments, catch_exceptions=False)

    return call


@pytest.fixture
def env(folder):
    return plugins.install(folder / "site")
