import pytest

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
