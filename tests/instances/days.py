"""Small instance files of our own, and ways to damage them."""

from pathlib import Path

import pytest

from instances.lookup import load_instance
from instances.model import InputError

FILES = Path(__file__).with_name("files")
KILBY, SOLOMON, WINDOWS, MATRIX, PAIRS, FLEET = ALL = [
    FILES / name
    for name in ("smallD.vrp", "solomon.txt", "windows.vrp", "matrix.vrp", "pairs.txt", "fleet.vrp")
]
TRIPS = FILES / "trips.vrp"


def edited(folder, original, *edits):
    """A copy with each old text replaced by the new one that follows it."""
    text = original.read_text()
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    path = folder / original.name
    path.write_text(text, encoding="utf-8")
    return path


def refusal(path):
    """The message that refuses the file, after the file's name."""
    with pytest.raises(InputError) as error:
        load_instance(path)
    assert str(error.value).startswith(f"{path}:")
    return str(error.value).removeprefix(f"{path}:")
