"""The public files with pickups, pairs and reloads state their published problems."""

import csv

import pytest

from routebound import CapacitatedRouting, InputError, Routing, read, solve
from routebound.toolkit import read_solution
from tests.support import public

LI_LIM = "2 10 1\n0 0 0 0 0 99 0 0 0\n1 3 4 -4 0 50 2 2 0\n2 3 0 4 0 50 1 0 1\n"
ROPKE = "1 1 99 10 99\n0 0 0 0 0 0 99\n1 3 0 1 4 0 50\n2 3 4 2 -4 0 50\n3 0 0 0 0 0 99\n"


def published(folder):
    with public(f"{folder}/best_known.csv").open(encoding="utf-8") as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


@pytest.mark.parametrize(("text", "values"), [(LI_LIM, [1, 12]), (ROPKE, [10_012])])
def test_each_set_has_its_own_objective(tmp_path, text, values):
    (tmp_path / "pairs.txt").write_text(text)
    instance = read(tmp_path / "pairs.txt")
    assert [own.value for own in solve(Routing(instance)).objectives] == values
    assert solve(Routing(instance, minimize="longest_route")).objective == 15
    with pytest.raises(InputError, match='set kind = "routing"'):
        CapacitatedRouting(instance)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LI_LIM.replace("2 2 0", "2 0 0"), "line 3: node 1 and its partner do not name each other"),
        (LI_LIM.replace("-4", "-3"), "line 3: it drops 3, where node 2 picks up 4"),
        (ROPKE.replace("3 0 0 0 0 0 99\n", ""), "line 1: this calls for 4 nodes"),
        (ROPKE.replace("3 0 0 0 0 0 99", "3 1 0 0 0 0 99"), "line 5: this differs from the first"),
    ],
)
def test_a_broken_pair_names_its_line(tmp_path, text, message):
    (tmp_path / "pairs.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "pairs.txt")


def test_every_published_plan_with_reloads_has_its_value():
    for name, row in published("multitrip").items():
        problem = Routing(read(public(f"multitrip/{name}.vrp")))
        evaluation = problem.evaluate(read_solution(public(f"multitrip/{name}.sol"), problem))
        assert (evaluation.faults, problem.warnings) == ((), ()), name
        assert evaluation.objective == pytest.approx(float(row["sol_resummed"])), name


@pytest.mark.parametrize(
    ("folder", "suffix"), [("pdptw_ropke", "txt"), ("pdptw_lilim100", "txt"), ("vrpspd", "vrpspd")]
)
def test_every_file_is_read_without_a_doubt(folder, suffix):
    for name in published(folder):
        problem = Routing(read(public(f"{folder}/{name}.{suffix}")))
        assert problem.rules.pickups, name
        assert not problem.warnings, name


def test_a_published_optimum_with_pairs_is_proved():
    result = solve(Routing(read(public("pdptw_ropke/AA30.txt"))), time_limit=120)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(
        float(published("pdptw_ropke")["AA30"]["value"]), abs=0.01
    )
