import json
import sys
from functools import cache

import pytest

import routebound
from routebound import CapacitatedRouting, Instance, LatencyRouting, RegretRouting, Result
from routebound.cli.app import run
from routebound.engine.master import Master
from routebound.experiments.generators import Clustered, Uniform
from routebound.solver.choice import fitting
from routebound.solver.config import Config
from tests import brute
from tests.random_problems import KINDS, random_problem
from tests.support import ROOT


def outcomes(verification):
    return {finding.subject: finding.outcome for finding in verification.findings}


@cache
def saved(goal="best"):
    """A fractional root LP with capacity cuts."""
    instance = Clustered(clients=14, seed=3).instance("round")
    problem = CapacitatedRouting(instance, capacity=22)
    return routebound.solve(problem, goal=goal, threads=1).to_json()


def verified(data):
    return routebound.verify(Result.from_json(json.dumps(data)))


def every_kind():
    instance = Uniform(clients=6, seed=1).instance("round")
    yield RegretRouting(instance, max_regret=30)
    yield routebound.DistanceRouting(instance, max_length=130)
    yield LatencyRouting(instance, vehicles=2)
    yield CapacitatedRouting(instance, capacity=3, demands="unit")
    yield routebound.Orienteering(instance, budget=120)
    for minimize in ("max", "sum", "sum_factor"):
        yield routebound.FleetRegret(instance, vehicles=2, minimize=minimize)
    yield Config.load(ROOT / "configs" / "mobile-clinic.toml").problem()


@pytest.mark.parametrize("problem", list(every_kind()), ids=lambda problem: problem.kind)
def test_every_formulation_is_derived_again_or_said_not_to_be(problem):
    results = [
        routebound.solve(problem, formulation=method.name, goal="bound", threads=1)
        for method in fitting("formulation", problem)
    ]
    derived = 0
    for result in results:
        verification = routebound.verify(Result.from_json(result.to_json()))
        assert verification, str(verification)
        if result.relaxation.certificate or result.relaxation.formulation == "subsets":
            derived += 1
            assert outcomes(verification)["root bound"] == "checked"
            assert verification.bound == pytest.approx(result.bound, rel=1e-6)
        elif problem.sign * result.relaxation.bound > problem.least_cost:
            assert outcomes(verification)["bound"] == "not checked"
            assert "taken on trust" in str(verification)
    assert derived or problem.minimize == "max"


@pytest.mark.parametrize("kind", KINDS)
def test_what_is_proved_is_true_on_odd_matrices(kind):
    for seed in range(6):
        problem = random_problem(kind, seed, clients=6)
        result = routebound.solve(problem, threads=1)
        verification = routebound.verify(Result.from_json(result.to_json()))
        assert verification, str(verification)
        if verification.bound is not None:
            assert problem.sign * verification.bound <= problem.sign * brute.optimum(problem) + 1e-6


def test_no_master_is_solved(monkeypatch):
    data = json.loads(saved())
    assert data["relaxation"]["certificate"]["cuts"]
    monkeypatch.setattr(Master, "__init__", None)
    assert outcomes(verified(data))["root bound"] == "checked"


def change(data, path, how):
    *parents, last = path
    for step in parents:
        data = data[step]
    data[last] = how(data[last])


CERTIFICATE = ("relaxation", "certificate")
TAMPERINGS = {
    "a stop dropped": (("routes", 0, "stops"), lambda stops: stops[1:], "plan"),
    "a stop twice": (("routes", 0, "stops"), lambda stops: stops + stops[:1], "plan"),
    "an unknown stop": (("routes", 0, "stops", 0), lambda _: "nowhere", "plan"),
    "a route dropped": (("routes",), lambda routes: routes[1:], "plan"),
    "all routes dropped": (("routes",), lambda _: [], "plan"),
    "another depot": (("routes", 0, "depot"), lambda _: 3, "plan"),
    "another fleet": (("routes", 0, "fleet"), lambda _: 7, "plan"),
    "an arrival": (("routes", 0, "arrivals", 0), lambda time: time - 1, "plan"),
    "a load": (("routes", 0, "load"), lambda load: load - 1, "plan"),
    "the capacity": (("problem", "capacity"), lambda _: 12, "plan"),
    "a lower objective": (("objective",), lambda value: value - 1, "objective"),
    "a higher objective": (("objective",), lambda value: value + 1, "objective"),
    "no objective": (("objective",), lambda _: None, "plan"),
    "a higher bound": (("bound",), lambda value: value + 1, "bound"),
    "a lower bound": (("bound",), lambda value: value - 1, "status"),
    "the gap": (("gap",), lambda _: 0.5, "status"),
    "the status": (("status",), lambda _: "infeasible", "status"),
    "a higher root": (("relaxation", "bound"), lambda value: value + 0.01, "root bound"),
    "a lower root": (("relaxation", "bound"), lambda value: value - 1, "root bound"),
    "a higher dual": ((*CERTIFICATE, "duals", 0), lambda dual: dual + 1, "root bound"),
    "a lower dual": ((*CERTIFICATE, "duals", 0), lambda dual: dual - 1, "root bound"),
    "a huge dual": ((*CERTIFICATE, "duals", 0), lambda _: 1e308, "root bound"),
    "a dual missing": ((*CERTIFICATE, "duals"), lambda duals: duals[1:], "root bound"),
    "a fleet dual's sign": ((*CERTIFICATE, "duals", 14), lambda _: 5.0, "root bound"),
    "a cut dual's sign": ((*CERTIFICATE, "cut_duals", 0), lambda dual: -dual, "root bound"),
    "a false cut": ((*CERTIFICATE, "cuts", 0), lambda _: ["capacity", [0, 99]], "root bound"),
    "a damaged cut": ((*CERTIFICATE, "cuts", 0), lambda _: 7, "root bound"),
    "no pricing data": ((*CERTIFICATE, "pricing"), lambda _: None, "root bound"),
    "another kind's LP": (("relaxation", "formulation"), lambda _: "lp3", "root bound"),
    "the rounding": (("rounding",), lambda _: ROUNDED_TOO_WELL, "rounding"),
}
ROUNDED_TOO_WELL = {"name": "dive", "objective": 1, "guarantee": None}


@pytest.mark.parametrize(("path", "how", "subject"), TAMPERINGS.values(), ids=TAMPERINGS)
def test_tampering_fails(path, how, subject):
    data = json.loads(saved())
    change(data, path, how)
    verification = verified(data)
    assert outcomes(verification)[subject] == "failed"
    assert not verification
    assert "FAILED" in str(verification)


def test_a_bound_above_the_root_is_left_to_the_tree_only_if_there_was_one():
    data = json.loads(saved("bound"))
    data["bound"] += 1
    assert outcomes(verified(data))["bound"] == "failed"
    data["settings"]["goal"] = "best"
    verification = verified(data)
    assert outcomes(verification)["bound"] == "not checked"
    assert "branching tree" in str(verification)
    assert verification.bound == data["bound"] - 1


def test_a_plug_in_named_in_a_result_is_never_imported(tmp_path, monkeypatch):
    (tmp_path / "named_in_a_result.py").write_text("class Own: pass")
    monkeypatch.syspath_prepend(tmp_path)
    data, name = json.loads(saved()), "named_in_a_result:Own"
    data["settings"] |= dict.fromkeys(("formulation", "oracle", "rounding"), name)
    assert outcomes(verified(data))["root bound"] == "checked"
    data["relaxation"]["formulation"] = name
    assert outcomes(verified(data))["root bound"] == "not checked"
    assert "named_in_a_result" not in sys.modules


def test_infeasibility_is_checked_only_where_a_quick_test_shows_it():
    instance = Instance([[0, 9], [9, 0]])
    result = routebound.solve(routebound.DistanceRouting(instance, max_length=5))
    assert outcomes(routebound.verify(result))["infeasibility"] == "checked"
    data = result.to_dict()
    data["problem"]["max_length"] = 10
    assert outcomes(verified(data))["infeasibility"] == "not checked"


def test_the_stored_problem_can_be_compared_with_ones_own():
    result = Result.from_json(saved())
    assert outcomes(routebound.verify(result, problem=result.problem))["problem"] == "checked"
    other = routebound.verify(result, problem=result.problem.replace(capacity=23))
    assert not other
    assert "capacity" in str(other)


def test_a_proof_that_runs_out_of_time_does_not_pass():
    verification = routebound.verify(Result.from_json(saved()), time_limit=1e-9)
    assert not verification
    assert "raise the time limit" in str(verification)


def test_duals_of_another_release_say_so():
    data = json.loads(saved())
    data["relaxation"]["certificate"]["duals"].pop()
    data["versions"]["routebound"] = "0.0.1"
    assert "try routebound 0.0.1" in str(verified(data))


def test_exit_codes(tmp_path, capsys):
    path, data = tmp_path / "result.json", json.loads(saved())
    path.write_text(saved())
    assert run(["verify", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == data["objective"]
    path.write_text(json.dumps(data | {"objective": 1}))
    assert run(["verify", str(path)]) == 1
    path.write_text("[]")
    assert run(["verify", str(path)]) == 2


@pytest.mark.parametrize("forgery", ["sign", "witness"])
def test_forged_multipliers_of_a_block_prove_nothing(forgery):
    problem = CapacitatedRouting(Clustered(clients=14, seed=3).instance("round"), capacity=22)
    data = routebound.solve(problem, formulation="lp_cvrp_md", goal="bound").to_dict()
    assert verified(data)
    blocks = data["relaxation"]["certificate"]["pricing"]
    _, _, witnesses, of_cuts = next(lists for _, lists in blocks if lists[3])
    if forgery == "sign":
        of_cuts[0] = 1.0
    else:
        witnesses[0] = 0
    assert not verified(data)
