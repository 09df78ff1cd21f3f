"""The recursion over sets of stops, against brute force and the route LP. Set SUBSET_SEEDS for a
longer run."""

import json
import math
import os

import numpy as np
import pytest

from routebound import CapacitatedRouting, InputError, Result, Routing, Vehicle, solve, verify
from routebound.formulations.subsets import covers, timed
from tests import rides_brute, routing_brute
from tests.checker.test_certifying import optimum
from tests.climbing import town
from tests.rescaled import ALL_KINDS, any_problem, scaled
from tests.routing_cases import mix, problem_of, rides_mix

SEEDS = int(os.environ.get("SUBSET_SEEDS", "100"))


@pytest.fixture(autouse=True)
def _by_the_lp():
    """Here the short way is what is tested."""


def bound_of(problem):
    """As a cost; None if the formulation does not fit."""
    try:
        result = solve(problem, goal="bound", formulation="subsets")
    except InputError:
        return None
    return math.inf if result.status == "infeasible" else problem.sign * result.bound


def test_no_mix_of_rules_has_a_plan_below_its_bound():
    tight = []
    for seed in range(SEEDS):
        case, judge = (
            (mix(seed, 5), routing_brute) if seed % 4 else (rides_mix(seed // 4, 3), rides_brute)
        )
        if (bound := bound_of(problem_of(case))) is not None:
            best = found[0][0] if (found := judge.optimum(case)) else math.inf
            assert bound <= best, seed
            tight.append(bound == best)
    assert 0.5 < np.mean(tight) < 1


@pytest.mark.parametrize("kind", [kind for kind in ALL_KINDS if not kind.startswith("max")])
def test_it_is_exact_for_each_preset_at_any_scale(kind):
    for seed in range(SEEDS // 10):
        problem = scaled(any_problem(kind, seed), (1, 1e-9, 1 / 7, 1e9)[seed % 4])[0]
        if (bound := bound_of(problem)) is not None:
            best = math.inf if (best := optimum(problem)) is None else problem.sign * best
            assert bound <= best, seed
            assert bound == pytest.approx(best, rel=1e-9, abs=1e3 * problem.round_off), seed


FLEETS = {
    "any number": [Vehicle(capacity=20)],
    "few": [Vehicle(capacity=30, count=3, fixed_cost=0)],
    "scarce": [Vehicle(capacity=40, count=1), Vehicle(capacity=12, fixed_cost=9)],
}


@pytest.mark.parametrize("minimize", ["cost", "latency"])
@pytest.mark.parametrize("fleet", FLEETS)
def test_a_dozen_stops_get_the_optimum_of_the_route_lp(fleet, minimize):
    problem = Routing(town(12, seed=2), fleet=FLEETS[fleet], minimize=minimize)
    quick, slow = solve(problem), solve(problem, formulation="routes", threads=1)
    assert (quick.status, quick.objective) == ("optimal", slow.objective)
    assert quick.settings["formulation"] == quick.relaxation.formulation == "subsets"
    assert verify(Result.from_json(quick.to_json())).bound == quick.objective


@pytest.mark.parametrize(("module", "name"), [(covers, "_MOST_BRANCHES"), (timed, "_MOST_LABELS")])
def test_where_it_gives_up_the_route_lp_goes_on(module, name, monkeypatch):
    problem = Routing(town(9, seed=2, deadline=[900] * 10), fleet=FLEETS["scarce"])
    best = solve(problem).objective
    monkeypatch.setattr(module, name, 1)
    assert bound_of(problem) < best
    result = solve(problem, threads=1)
    assert (result.status, result.objective, result.relaxation.formulation) == (
        "optimal",
        best,
        "routes",
    )


def test_a_preset_keeps_its_lp_unless_it_is_told():
    problem = CapacitatedRouting(town(6), capacity=15)
    assert solve(problem).relaxation.formulation == "routes"
    assert solve(problem, formulation="subsets").relaxation.formulation == "subsets"


def test_a_raised_bound_fails_verification():
    stored = json.loads(
        solve(Routing(town(6), capacity=15), goal="bound", formulation="subsets").to_json()
    )
    stored["bound"] = stored["objectives"][0]["bound"] = stored["bound"] + 1
    stored["relaxation"]["bound"] += 1
    assert not verify(Result.from_json(json.dumps(stored)))
