import os
import subprocess
import sys

# As root every folder can be written to, so numba is told to look in only one, which is a file.
SCRIPT = """
from solvers.compiling import kernel

def double(number):
    return 2 * number

def half(number):
    return number / 2

double.__module__ = half.__module__ = "solvers.lns.anneal"
print(kernel(double)(4), kernel(half)(4))
"""


def test_with_no_place_for_a_cache_it_compiles_in_memory_and_says_so_once(tmp_path):
    (blocked := tmp_path / "blocked").touch()
    (script := tmp_path / "script.py").write_text(SCRIPT)
    env = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator", "NUMBA_CACHE_DIR": blocked}
    done = subprocess.run(
        [sys.executable, script], env={**os.environ, **env}, capture_output=True, text=True
    )
    assert done.stdout == "8 2.0\n"
    assert done.stderr.count("NUMBA_CACHE_DIR") == 1
