import pytest


@pytest.fixture(autouse=True)
def plain_surroundings(monkeypatch):
    monkeypatch.delenv("NO_COLOR", raising=False)
    # At the lowest priority, what-if would starve beside the other tests.
    monkeypatch.setattr("dispatcher.whatif.NICENESS", 0)
