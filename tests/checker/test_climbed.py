"""Proofs by potentials. Set POTENTIAL_SEEDS for a longer run."""

import json
import math
from decimal import Decimal

import numpy as np
import pytest

from routebound import (
    CapacitatedRouting,
    InputError,
    Instance,
    LatencyRouting,
    Routing,
    Vehicle,
    checker,
    solve,
    verify,
)
from routebound.checker.matrices import legs_of
from routebound.checker.schema import Formula
from routebound.problems.formulas import Step
from routebound.problems.matrices import dense, measured, stepped, with_nowhere
from routebound.solver.keeping import question
from tests import rides_brute, routing_brute, routing_cases
from tests.checker.test_certifying import optimum
from tests.climbing import all_lean, by_potentials, far_villages, town
from tests.formulations.test_potentials import SEEDS
from tests.proofs import certified, lines_in, write_lines
from tests.rescaled import ALL_KINDS, any_problem, scaled


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.proof"


def followed(path, lines, bound=None):
    """What the checker makes of the first claim, if it is for this bound."""
    lines[-1]["claims"][0]["bound"] = bound
    proof = checker.read_proof(write_lines(path, lines))
    return checker.check(proof, proof.end.claims[0])


def shaken(lines, rng):
    """Other potentials, each with all the advice changed too."""
    for record in (line for line in lines if line.get("kind") == "potentials"):
        count, size = len(record["order"]), 10 ** int(rng.integers(4, 9))
        record["order"] = rng.permutation(record["order"]).tolist()
        if rng.random() < 0.5:
            record["neighbours"] = rng.integers(
                1, count + 1, np.shape(record["neighbours"])
            ).tolist()
        record["sets"].append([int(rng.integers(size)), record["order"][: rng.integers(count)]])
        for layer in record["fleets"]:
            falls = np.array(layer["falls"])
            layer["falls"] = (falls + rng.integers(0, size // 10, len(falls))).tolist()
            layer["earning"] += int(rng.integers(-size, size))
            for amount in layer["amounts"]:
                amount["density"] *= rng.choice([0.3, 1, 1, 2.5])
                amount["origins"] = (amount["origins"] + rng.integers(-3, 9, count)).tolist()
    return lines


def assert_sound(problem, best, path, seed, **keys):
    """The proof reaches the bound. Neither it nor any like it shows that the optimum is no plan."""
    result, found = certified(problem, path, **keys)
    assert found, (seed, str(found))
    if not (lines := lines_in(path))[-1]["claims"]:
        return
    if any(line.get("kind") == "potentials" for line in lines) and result.status != "infeasible":
        by_itself = problem.sign * result.bound > problem.least_cost
        assert not by_itself or found.certified_bound == pytest.approx(result.bound, 1e-6), seed
    rng = np.random.default_rng(seed)
    for turn in range(4 * (best < math.inf)):
        too_high = best + max(abs(best) * 1e-6, 1e3 * problem.round_off, 1e-20)
        verdict = followed(path, shaken(lines_in(path), rng) if turn else lines, too_high)
        assert verdict.flaw, (seed, turn)


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_each_kind_at_any_scale(kind, path, monkeypatch):
    by_potentials(monkeypatch)
    for seed in range(SEEDS):
        problem = scaled(any_problem(kind, seed), (1, 1e-9, 1, 1 / 7, 1, 1e9)[seed % 6])[0]
        best = optimum(problem)
        best = math.inf if best is None else problem.sign * best
        assert_sound(problem, best, path, seed, goal="bound")


@pytest.mark.parametrize("seed", range(6 * SEEDS))
def test_any_mix_of_rules_and_objectives(seed, path, monkeypatch):
    mix, judge = (
        (routing_cases.rides_mix, rides_brute) if seed % 2 else (routing_cases.mix, routing_brute)
    )
    best, problem = judge.optimum(case := mix(seed // 2, 4)), routing_cases.problem_of(case)
    keys = {"start": solve(problem, threads=1).plan()} if best else {"goal": "bound"}
    by_potentials(monkeypatch)
    assert_sound(problem, best[0][0] if best else math.inf, path, seed, **keys)


def windowed(clients):
    opens = np.append(0, np.random.default_rng(1).integers(0, 200, clients))
    closes = np.append(500, opens[1:] + 150)
    return town(clients, distances="floor", release=opens, deadline=closes, service=opens % 3)


@pytest.mark.parametrize(
    "make",
    [
        lambda: CapacitatedRouting(town(70), capacity=40),
        lambda: CapacitatedRouting(far_villages(20), capacity=40),
        lambda: CapacitatedRouting(windowed(70), capacity=60),
        lambda: LatencyRouting(town(70, distances="exact"), vehicles=6),
        lambda: Routing(
            town(70, distances="exact", geographic=True, speed=30),
            fleet=[
                Vehicle(capacity=30, fixed_cost=900, start="none"),
                Vehicle(name="large", capacity=70, distance_cost=1.5, count=2),
            ],
        ),
    ],
    ids=["cvrp", "a long arc", "windows", "latency", "mixed fleet"],
)
def test_the_checker_finds_the_same_from_every_arc(make, path, monkeypatch):
    all_lean(monkeypatch)
    by_potentials(monkeypatch)
    result, found = certified(make(), path, goal="bound")
    lines = lines_in(path)
    assert found.certified_bound == pytest.approx(result.bound, rel=1e-6)
    assert all("formula" in matrix for matrix in lines[1]["matrices"])
    assert float(followed(path, lines).bound) == pytest.approx(result.bound, rel=0.01)


def test_steps_can_be_followed_on_a_matrix_by_formula(path, monkeypatch):
    all_lean(monkeypatch)
    problem = CapacitatedRouting(town(9), capacity=20)
    result, found = certified(problem, path, time_limit=20)
    assert "formula" in lines_in(path)[1]["matrices"][0]
    assert found.certified_bound == result.objective


@pytest.mark.parametrize("formula", ["euclidean", "manhattan", "maximum", "att", "great_circle"])
def test_a_formula_gives_the_entries_that_the_solver_has(formula, monkeypatch):
    all_lean(monkeypatch)
    points = np.random.default_rng(0).integers(-80, 80, (60, 2)) / 10
    rounded = ([Step(name)] for name in ("round", "floor", "ceiling", "tenths", "thousandths"))
    for steps in ([], [Step("over", 0.7), Step("times", 60.0)], *rounded):
        matrix = measured(points, formula)
        for step in steps:
            matrix = stepped(matrix, step)
        matrix, places = with_nowhere(matrix), np.arange(61)
        stated = json.loads(question.line_of(question._formula(matrix)), parse_float=Decimal)
        found = legs_of(Formula(**stated))(places[:, None], places)
        assert (found <= dense(matrix)).all()
        assert found == pytest.approx(dense(matrix), abs=1e-7 * (formula == "great_circle"), rel=0)


@pytest.mark.parametrize(
    ("change", "flaw"),
    [
        (lambda record: record["order"].pop(), "lack some"),
        (lambda record: record["neighbours"][0].append(1), "lack some"),
        (lambda record: record["sets"].append([1, [99]]), "lack some"),
        (lambda record: record["fleets"][0]["falls"].pop(), "lack some"),
        (lambda record: record["fleets"][0]["falls"].__setitem__(1, -1), "rises"),
        (lambda record: record["fleets"][0]["falls"].__setitem__(0, 2**61), "too large"),
        (lambda record: record["fleets"][0]["amounts"][0].update(kind="stops"), "no amount"),
        (lambda record: record["fleets"][0]["amounts"][0].update(density=0), "no density"),
        (lambda record: record["fleets"][0]["amounts"][0].update(density=1e300), "too far"),
    ],
)
def test_damaged_potentials_prove_nothing(change, flaw, path, monkeypatch):
    by_potentials(monkeypatch)
    result, _ = certified(LatencyRouting(town(8), vehicles=2), path, goal="bound")
    lines = lines_in(path)
    change(lines[-2])
    found = verify(result, proof=write_lines(path, lines))
    assert not found
    assert flaw in str(found)


def test_a_large_matrix_that_must_be_listed_is_refused_at_once(path, monkeypatch):
    monkeypatch.setattr(checker.reading, "MOST_ARCS", 15)
    with pytest.raises(InputError, match="would list a matrix of 16 arcs"):
        solve(LatencyRouting(Instance(1 - np.eye(4))), proof=path)
