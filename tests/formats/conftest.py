import pytest

from routebound.solver.config import Config


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a name, and give the path."""

    def save(content, name="stops.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def posed(saved):
    """A problem from the text of a table, and the keys of a config's [problem]."""

    def pose(content, kind="cvrp", name="stops.csv", **keys):
        path = saved(content, name)
        tables = {"problem": {"kind": kind, "instance": path.name, **keys}}
        return Config(tables, path.parent).problem()

    return pose
