import pytest

from routebound.solver.stage import Stage


@pytest.fixture(autouse=True)
def _by_the_lp(monkeypatch):
    """These problems are tiny, and would otherwise be settled before any LP is stated."""
    monkeypatch.setattr(Stage, "_is_settled_by_subsets", lambda *_: False)
