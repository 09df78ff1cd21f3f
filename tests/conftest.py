import pytest

from routebound.roads import town
from routebound.rounding.cvrp import branchings
from tests.cvrp_lemmas import CheckedSteps


@pytest.fixture(autouse=True, scope="session")
def _checked_steps():
    """Every run of `preflow_branchings` in this process asserts Corollary 1 and Lemmas 6 and 7."""
    steps = CheckedSteps()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(branchings, "prune", steps.prune)
        patch.setattr(branchings, "split_path", steps.split_path)
        yield steps


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    """No test reads or fills the user's cache of roads."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROUTEBOUND_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def cvrp_steps(_checked_steps):
    """Those checked steps, with nothing seen yet."""
    _checked_steps.seen.clear()
    return _checked_steps


@pytest.fixture(scope="session")
def extract(tmp_path_factory):
    """The invented town."""
    path = tmp_path_factory.mktemp("town") / "town.osm"
    path.write_text(town.as_osm(), encoding="utf-8")
    return path


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ROUTEBOUND_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "cache"
