"""Proofs from the command line."""

import json
import shutil
from pathlib import Path

import pytest

from routebound.cli.app import run
from tests.support import ROOT


@pytest.fixture(autouse=True)
def starter(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bus").mkdir()
    for name in ("school-bus.toml", "school-bus.csv"):
        shutil.copy(ROOT / "configs" / name, "bus")


def test_a_configs_proof_lies_beside_it_and_is_certified(capsys):
    assert (
        run(["solve", "bus/school-bus.toml", "--set", "solver.proof=a.proof", "-o", "a.json"]) == 0
    )
    capsys.readouterr()
    assert run(["verify", "a.json", "--proof", "bus/a.proof", "--json"]) == 0
    bound = json.loads(capsys.readouterr().out)["certified_bound"]
    assert bound == json.loads(Path("a.json").read_text(encoding="utf-8"))["objective"]
    assert run(["verify", "a.json", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["certified_bound"] is None
    assert run(["solve", "bus/school-bus.toml", "--max-regret", "30", "-o", "b.json"]) == 0
    assert run(["verify", "b.json", "--proof", "bus/a.proof"]) == 1
    assert run(["verify", "a.json", "--proof", "a.json"]) == 2


@pytest.mark.parametrize("key", ["--proof", "--checkpoint"])
@pytest.mark.parametrize("name", ["bus/school-bus.csv", "bus/school-bus.toml", "a.json"])
def test_no_input_or_output_is_overwritten(key, name):
    before = {path: path.read_bytes() for path in Path("bus").iterdir()}
    assert run(["solve", "bus/school-bus.toml", key, name, "-o", "a.json"]) == 2
    assert before == {path: path.read_bytes() for path in Path("bus").iterdir()}


def test_an_experiment_refuses_one_file_for_all_its_runs(capsys):
    text = '[experiment]\ninstances = ["bus/school-bus.csv"]\n[solver]\nproof = "a"\n'
    Path("grid.toml").write_text(text, encoding="utf-8")
    assert run(["experiment", "grid.toml", "--output", "out"]) == 2
    assert "single solve" in capsys.readouterr().err
