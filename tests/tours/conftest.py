import pytest

from greenloop.search.routing import tours


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    """On networks this small, the heuristic would spend nearly all its time finding nothing better."""
    monkeypatch.setattr(tours, "PATIENCE", 3)
