import pytest

from dispatcher.roads import client, network
from tests.dispatcher.roads.mock_server import MockServer


@pytest.fixture
def server(monkeypatch):
    """A mock server, and a client that does not dawdle between tries."""
    monkeypatch.setattr(client, "PAUSES", (0.001, 0.001))
    monkeypatch.setattr(network, "ROUND", 0.01)
    monkeypatch.setattr(network, "LONGEST_PAUSE", 0.01)
    mock = MockServer()
    yield mock
    mock.close()
