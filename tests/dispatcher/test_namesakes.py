"""A user's own solvers.py or feeds.py hides our package of that name."""

import subprocess
import sys

import pytest


def run_script(folder):
    (script := folder / "script.py").write_text("import dispatcher\ndispatcher.load('demo')\n")
    return subprocess.run([sys.executable, script], capture_output=True, text=True)


@pytest.mark.parametrize("name", ["solvers.py", "feeds.py", "instances/__init__.py"])
def test_the_error_names_the_users_file(tmp_path, name):
    (own := tmp_path / name).parent.mkdir(exist_ok=True)
    own.touch()
    error = run_script(tmp_path).stderr.splitlines()[-1]
    assert error.startswith(f"ImportError: {own} hides") and "another name" in error


def test_a_folder_of_data_by_such_a_name_is_harmless(tmp_path):
    for name in ("instances", "feeds"):
        (tmp_path / name).mkdir()
    assert run_script(tmp_path).stderr == ""
