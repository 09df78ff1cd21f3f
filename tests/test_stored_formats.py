"""What users stored with each format still opens, whole. Never regenerate these files."""

import json
import shutil

import pytest

import routebound
from routebound import Result
from routebound.problems import matrices
from tests.proofs import uncertified
from tests.support import ROOT

DATA = ROOT / "tests" / "data"
CONFIGS = {
    "format-1/config.toml": "format-1/result-regret.json",
    **{
        f"format-2/config-{name}.toml": f"format-2/result-{name}.json"
        for name in ("fleet", "pairs", "reloads", "locked", "vroom")
    },
}


def holds(now, then):
    """Whether all that was stored is still there. Later releases may add keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


@pytest.mark.parametrize(
    "name", sorted(path.relative_to(DATA).as_posix() for path in DATA.glob("format-*/result-*"))
)
def test_a_result_opens_whole_and_verifies(name):
    result, stored = Result.load(DATA / name), json.loads((DATA / name).read_text(encoding="utf-8"))
    assert name.startswith(f"format-{stored['format']}/")
    assert holds(result.to_dict() | {"format": stored["format"]}, stored)
    assert routebound.verify(result)


@pytest.mark.parametrize("config", CONFIGS)
def test_a_config_gives_the_same_answer(config):
    stored, result = Result.load(DATA / CONFIGS[config]), routebound.solve_config(DATA / config)
    assert result.objective == pytest.approx(stored.objective)
    for now, then in zip(result.objectives[1:], stored.objectives[1:], strict=True):
        assert now.value == pytest.approx(then.value)


@pytest.mark.parametrize("folder", ["format-1", "format-2"])
def test_an_experiment_folder_resumes_without_solving_again(tmp_path, folder):
    copy = shutil.copytree(DATA / folder, tmp_path / "copy")
    before = {path: path.read_bytes() for path in (copy / "experiment").glob("run-*.json")}
    runs = routebound.run_experiment(copy / "experiment.toml", copy / "experiment").runs
    assert len(runs) == len(before) == 2
    assert {path: path.read_bytes() for path in (copy / "experiment").glob("run-*.json")} == before


@pytest.mark.parametrize(
    "name", sorted(f"{path.parent.name}/{path.stem}" for path in DATA.glob("proof-*/*.proof"))
)
def test_a_proof_certifies_its_result(name):
    result = Result.load(DATA / f"{name}.json")
    found = routebound.verify(result, proof=DATA / f"{name}.proof")
    assert found
    assert not uncertified(found)
    assert found.certified_bound == (result.bound and pytest.approx(result.bound, rel=1e-6))


@pytest.mark.parametrize("name", ["formula", "compact"])
def test_a_matrix_that_is_not_written_out_opens_whole(name, monkeypatch):
    monkeypatch.setattr(matrices, "LARGE", 2)
    path = DATA / f"proof-2/{name}.json"
    assert holds(Result.load(path).to_dict(), json.loads(path.read_text(encoding="utf-8")))


@pytest.mark.parametrize("name", ["plain", "with-proof"])
def test_a_checkpoint_goes_on_to_the_optimum(name, tmp_path):
    stored, proof = Result.load(DATA / "proof-1/tree.json"), tmp_path / "plan.proof"
    keys = {"checkpoint": shutil.copy(DATA / f"checkpoint-1/{name}.state", tmp_path), "threads": 1}
    keys |= {"proof": proof} if name == "with-proof" else {}
    at_once = routebound.solve(stored.problem, time_limit=1e-6, **keys)
    assert 0.99 * stored.bound < at_once.bound < stored.bound <= at_once.objective
    result = routebound.solve(stored.problem, **keys)
    assert (result.status, result.bound) == ("optimal", stored.bound)
    assert name == "plain" or routebound.verify(result, proof=proof).certified_bound == stored.bound


def test_a_result_on_roads_still_has_its_streets_and_notes(tmp_path):
    routebound.plot(Result.load(DATA / "format-2/result-roads.json"), tmp_path / "map.html")
    page = (tmp_path / "map.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Beacon Street", "Ring at the back door"))
