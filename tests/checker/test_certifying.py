"""Proofs of every kind and objective, against brute force. Set PROOF_SEEDS for a longer run."""

import os
from contextlib import closing
from itertools import permutations

import numpy as np
import pytest

from routebound import CapacitatedRouting, Instance, LatencyRouting, Routing, Vehicle, verify
from routebound.formulations.routes import ending, program, root
from routebound.problems.plan import Plan, Route
from routebound.solver.pipeline import Pipeline
from routebound.solver.settings import Settings
from tests import brute, rides_brute, routing_brute, routing_cases
from tests.clocks import cut_ever_later
from tests.formulations import test_routes_dozen as dozen
from tests.formulations.test_routes_exact import TACTICS
from tests.proofs import by_the_tree, certified, lines_in, runner_up, uncertified
from tests.random_problems import KINDS
from tests.rescaled import ALL_KINDS, any_problem, scaled, with_far_node

SEEDS = int(os.environ.get("PROOF_SEEDS", "2"))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.proof"


def optimum(problem):
    if not problem.is_worst_case:
        return brute.optimum(problem)
    orders, vehicles = permutations(problem.rules.clients.tolist()), problem.rules.most_routes
    parts = ((order[:at], order[at:]) for order in orders for at in range(3 if vehicles > 1 else 1))
    plans = (Plan(tuple(Route(0, own) for own in both if own)) for both in parts)
    return min(problem.evaluate(plan).objective for plan in plans)


def assert_certifies(problem, best, path, label):
    result, found = certified(problem, path)
    assert found, (label, str(found))
    assert not uncertified(found), (label, str(found))
    if best is None:
        assert result.status == "infeasible", label
        assert str(found).endswith("no plan exists."), label
    elif problem.whole_costs and abs(best) < 1e9:
        assert found.certified_bound == best, label
    else:
        assert found.certified_bound == pytest.approx(
            best, rel=1e-6, abs=1e6 * problem.round_off
        ), label
        assert problem.sign * (found.certified_bound - best) <= 1e-12 * abs(best), label


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_the_certified_bound_is_the_optimum(kind, path, monkeypatch):
    monkeypatch.setattr(program, "NEIGHBOURS", 2)
    for seed in range(SEEDS):
        tactics = [*TACTICS.values()][(3 * seed + len(kind)) % len(TACTICS)]
        problem = any_problem(kind, seed, 5 + (kind in KINDS))
        with monkeypatch.context() as patch:
            by_the_tree(patch, tactics)
            assert_certifies(problem, optimum(problem), path, seed)


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_it_is_so_at_any_scale(kind, path):
    for seed in range(len(kind), len(kind) + SEEDS // 2):
        problem = scaled(any_problem(kind, seed), (1e-9, 1 / 7, 0.1, 1e9)[seed % 4])[0]
        problem = with_far_node(problem, 1e15) if seed % 4 == 1 and kind == "cvrp" else problem
        assert_certifies(problem, optimum(problem), path, seed)


@pytest.mark.parametrize(
    ("kind", "seed"), [("distance", 19), ("orienteering", 31), ("orienteering", 67)]
)
def test_a_node_out_of_reach_does_no_harm(kind, seed, path):
    result, found = certified(with_far_node(any_problem(kind, seed, 9), 1e15), path)
    assert found.certified_bound == result.objective


@pytest.mark.parametrize("technique", dozen.TACTICS)
def test_each_technique_can_be_followed(technique, path, monkeypatch):
    turn = list(dozen.TACTICS).index(technique)
    for seed in range(turn % 4, 3 * SEEDS, 4):
        problem, best = dozen.case(seed)
        keys = {"start": runner_up(problem), "threads": 1 + (technique == "two threads")}
        with monkeypatch.context() as patch:
            by_the_tree(patch, dozen.TACTICS[technique][0])
            _, found = certified(problem, path, **keys)
        assert found.certified_bound == best, seed


@pytest.mark.parametrize("seed", range(8 * SEEDS))
def test_any_mix_of_rules_and_objectives(seed, path):
    mix, judge = (
        (routing_cases.rides_mix, rides_brute) if seed % 2 else (routing_cases.mix, routing_brute)
    )
    best = judge.optimum(case := mix(seed // 2, 4))
    result, found = certified(routing_cases.problem_of(case), path)
    is_short = any("certifies less" in warning for warning in result.warnings)
    assert found, str(found)
    assert bool(uncertified(found)) == is_short
    assert not is_short or {"cost", "latency"} <= {*case["minimize"]}
    assert found.certified_bound == (best and pytest.approx(best[0][0], rel=1e-6)) or is_short


def test_a_worst_case_is_whole_though_an_earlier_latency_would_gain_by_a_fraction(path):
    _, found = certified(routing_cases.problem_of(routing_cases.rides_mix(1112, 8)), path)
    assert not uncertified(found)


def test_where_the_proof_stops_short_the_last_line_says_so(path, monkeypatch):
    monkeypatch.setattr(ending, "can_judge", lambda _: False)
    stops = Instance(1 - np.eye(3), release=[0, 0, 9], deadline=[99, 1, 99])
    result, found = certified(Routing(stops, fleet=[Vehicle(count=1, time_cost=1)]), path)
    assert (result.status, result.objective, found.passed) == ("optimal", 13, True)
    assert found.certified_bound == 6
    assert "counts no waiting" in result.warnings[-1]
    assert "no certificate" in str(found).splitlines()[-1]


@pytest.mark.parametrize("kind", ["cvrp", "latency", "regret", "max"])
def test_a_run_that_is_cut_short_certifies_what_it_reached(kind, path, monkeypatch):
    by_the_tree(monkeypatch, TACTICS["listing and branching"])
    problem = dozen.case(1)[0] if kind == "cvrp" else any_problem(kind, 3, 7)

    def run(clock):
        with closing(Pipeline(problem, Settings(proof=path, threads=1), clock=clock)) as pipeline:
            pipeline.run()
            result = pipeline.result()
        found = verify(result, proof=path)
        assert found.certified_bound == pytest.approx(result.bound, rel=1e-6), str(found)
        assert not uncertified(found)
        return result.bound

    bounds = list(cut_ever_later(run, growth=2))
    assert bounds[0] < bounds[-1] or kind == "regret"
    assert bounds[0] > 0 or kind == "max"


@pytest.mark.parametrize("vehicles", [1, 3])
def test_the_bounds_of_the_ascents_are_certified_too(vehicles, path, monkeypatch):
    monkeypatch.setattr(root, "_MANY_ALONE", 10)
    monkeypatch.setattr(root, "_MANY_WAITING", 10)
    monkeypatch.setattr(root, "solve_root", lambda *_, **__: root.Outcome())
    points = np.random.default_rng(0).random((16, 2)) * 100
    stops = Instance(np.linalg.norm(points[:, None] - points, axis=2))
    monkeypatch.setattr("routebound.formulations.routes.formulation.close_gap", lambda *_: None)
    result, found = certified(LatencyRouting(stops, vehicles=vehicles), path, time_limit=1)
    assert found.certified_bound == pytest.approx(result.bound, rel=1e-6)
    assert result.bound > 0.8 * result.objective


def test_the_root_alone_can_be_certified(path):
    problem, best = dozen.case(1)
    result, found = certified(problem, path, goal="bound")
    assert 0 < found.certified_bound == result.bound <= best
    assert "case" not in {line.get("kind") for line in lines_in(path)}


@pytest.mark.parametrize(
    "keys", [{"capacity": 3}, {"capacity": 6, "vehicles": 1}, {"capacity": 7, "vehicles": 2}]
)
def test_infeasibility_is_certified_whether_or_not_a_quick_test_shows_it(keys, path):
    stops = Instance(1 - np.eye(4), demand=[0, 4, 4, 4])
    result, found = certified(CapacitatedRouting(stops, **keys), path)
    assert (result.status, found.certified_bound) == ("infeasible", None)
    assert str(found).endswith("Passed. Proved here: no plan exists.")
    assert lines_in(path)[-1]["claims"][0]["bound"] is None
