"""A plan and its results folder, as the first release wrote them."""

import shutil
from pathlib import Path

from tests.dispatcher.experiments.days import rows

STORED = Path(__file__).parent / "released"


def test_a_stored_folder_is_reported_on_and_carried_on_with_no_run_repeated(bench, folder):
    shutil.copytree(STORED, folder, dirs_exist_ok=True)
    before, plan = rows(), (STORED / "plan.toml").read_text()
    assert "8 runs: 8 done before, 0 to do now" in bench(plan).stderr
    assert "8 done before, 1 to do now" in bench(plan + "seeds = 2", "--only", "insertion").stderr
    assert [{name: row[name] for name in before[0]} for row in rows()[:8]] == before
    assert not (folder / "out" / "earlier.csv").exists()
