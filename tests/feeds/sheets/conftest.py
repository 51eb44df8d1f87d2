import pytest

from tests.feeds.sheets.checking import checked


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Save a sheet and read it with some flags. Lines may be parted by ` / `."""
    monkeypatch.chdir(tmp_path)

    def read(text, flags="", fleet=None):
        (tmp_path / "day.csv").write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
        if fleet:
            (tmp_path / "fleet.csv").write_text(fleet.replace(" / ", "\n"), encoding="utf-8")
        return checked("day.csv", flags + " --fleet fleet.csv" * bool(fleet))

    return read
