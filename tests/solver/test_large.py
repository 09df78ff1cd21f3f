"""The paths for large instances, taken by small ones: no matrix is ever written out."""

import time

import numpy as np
import pytest

from routebound import (
    CapacitatedRouting,
    Coverage,
    DistanceRouting,
    FleetRegret,
    InputError,
    Instance,
    LatencyRouting,
    Orienteering,
    RegretRouting,
    Result,
    Routing,
    Vehicle,
    plot,
    solve,
    verify,
)
from routebound.base.clock import Clock
from routebound.formulations.mcg import kinds
from routebound.formulations.orienteering import query
from routebound.problems import lean, matrices, metric
from routebound.rounding.regret import settle
from routebound.search.regions import search
from routebound.separation.oracle import Query
from routebound.separation.trees.oracle import TreeOracle
from routebound.solver import api
from routebound.solver.pipeline import Pipeline
from routebound.solver.settings import Settings
from tests.climbing import town, without_lp
from tests.clocks import Countdown
from tests.proofs import uncertified

CLIENTS = 60
_OPENS = np.append(0, np.random.default_rng(1).integers(0, 200, CLIENTS))
_WINDOWS = {"release": _OPENS, "deadline": np.append(600, _OPENS[1:] + 150)}
_MIXED = [Vehicle(capacity=20, fixed_cost=9), Vehicle(name="large", capacity=50, count=2)]
_PAIRS = {
    "deliver_to": {at: at + 1 for at in range(1, CLIENTS, 2)},
    "pickup": _OPENS * 0,
    "demand": None,
}

PROBLEMS = {
    "cvrp": lambda: CapacitatedRouting(town(CLIENTS), capacity=40),
    "windows": lambda: CapacitatedRouting(town(CLIENTS, **_WINDOWS), capacity=60),
    "long routes": lambda: CapacitatedRouting(town(3 * CLIENTS), capacity=500),
    "regret": lambda: RegretRouting(town(CLIENTS), max_regret=30),
    "inbound": lambda: RegretRouting(town(CLIENTS), max_regret=30, direction="inbound"),
    "distance": lambda: DistanceRouting(town(CLIENTS, distances="exact"), max_length=200),
    "latency": lambda: LatencyRouting(town(CLIENTS), vehicles=5),
    "reloads": lambda: LatencyRouting(town(CLIENTS), vehicles=3, capacity=50, reload=True),
    "one path": lambda: Orienteering(town(CLIENTS, prize=1 + _OPENS % 5), budget=200),
    "team": lambda: Orienteering(town(CLIENTS, prize=1 + _OPENS % 5), budget=150, vehicles=3),
    "worst regret": lambda: FleetRegret(town(CLIENTS), vehicles=6),
    "sum of regrets": lambda: FleetRegret(town(CLIENTS), vehicles=6, minimize="sum"),
    "sum of factors": lambda: FleetRegret(town(CLIENTS), vehicles=6, minimize="sum_factor"),
    "mixed fleet": lambda: Routing(town(CLIENTS), fleet=_MIXED),
    "split": lambda: Routing(town(CLIENTS), fleet=[Vehicle(capacity=8)], split=True),
    "anywhere": lambda: Routing(
        town(CLIENTS), fleet=[Vehicle(fixed_cost=50, capacity=40, start="none")]
    ),
    "optional": lambda: Routing(town(CLIENTS, penalty=_OPENS / 5), fleet=_MIXED),
    "pairs": lambda: Routing(town(CLIENTS, **_PAIRS), fleet=[Vehicle(max_duration=400)]),
    "in turn": lambda: Routing(town(CLIENTS), fleet=_MIXED, minimize=["vehicles", "cost"]),
    "longest": lambda: Routing(town(CLIENTS), fleet=[Vehicle(count=5)], minimize="longest_route"),
}


@pytest.fixture
def as_large(monkeypatch):
    monkeypatch.setattr(matrices, "LARGE", 10)
    monkeypatch.setattr(lean, "MAX_MATRIX", 10)
    monkeypatch.setattr(query, "MAX_MATRIX", 10)
    without_lp(monkeypatch)
    monkeypatch.setattr(search, "_SIZE", 30)


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_kind_gets_a_plan_and_a_certified_bound(name, as_large, tmp_path):
    problem, proof = PROBLEMS[name](), tmp_path / "proof"
    clock, settings = Countdown(500), Settings(threads=1, proof=proof)
    result = Result.from_json(api._result(Pipeline(problem, settings, clock=clock)).to_json())
    found = verify(result, proof=proof)
    assert found, str(found)
    is_short = any("certifies less" in warning for warning in result.warnings)
    assert bool(uncertified(found)) == is_short, str(found)
    assert not is_short or name in ("longest", "in turn")
    assert result.gap < (0.9 if name in ("reloads", "worst regret") else 0.4)
    plot(result, tmp_path / "map.html", views="routes")


def test_a_lean_matrix_has_the_entries_of_the_full_one(monkeypatch):
    rows, columns = np.array([3, 3, 0, -1]), np.array([3, 7, 2, 5])
    keys = [(2, 5), 4, (slice(None), 3), (rows, columns), np.ix_(rows, columns), slice(2, 5)]
    for options in (
        {"distances": "tenths"},
        {"geographic": True, "speed": 40, "distances": "exact"},
    ):
        full = town(12, **options).distances
        with monkeypatch.context() as patch:
            patch.setattr(matrices, "LARGE", 2)
            own = town(12, **options).matrix
        assert isinstance(own, lean.Lean)
        assert all(np.array_equal(own[key], full[key]) for key in keys)


@pytest.mark.parametrize(("unit", "size"), [(1, 2), (0.1, 2), (0.125, 4), (1e3, 4), (1 / 7, 8)])
def test_a_given_matrix_is_held_and_stored_in_a_small_type(unit, size, monkeypatch):
    monkeypatch.setattr(matrices, "LARGE", 2)
    given = np.random.default_rng(0).integers(1, 900, (40, 40)) * (1 - np.eye(40)) / (1 / unit)
    result = solve(LatencyRouting(Instance(given), vehicles=3), time_limit=1e-9)
    for stops in (result.problem.instance, Result.from_json(result.to_json()).problem.instance):
        assert stops.matrix.source.itemsize == size
        assert np.array_equal(stops.distances, given)


def test_a_method_that_needs_every_distance_says_so():
    stops = Instance.from_coordinates(np.random.default_rng(0).random((6001, 2)))
    with pytest.raises(InputError, match="at most 6,000 nodes"):
        np.asarray(stops.distances)


def test_the_metric_check_of_an_oracle_ends_with_the_solve(monkeypatch):
    monkeypatch.setattr(metric, "_ALWAYS_CHECKED", 0)
    matrix = town(20, distances="exact").distances
    assert TreeOracle().claim(Query(matrix, np.ones(21), budget=50))
    with Clock(0).ruling():
        assert not TreeOracle().claim(Query(matrix, np.ones(21), budget=50))


def test_coverage_stops_listing_its_sets_in_time(monkeypatch):
    monkeypatch.setattr(kinds, "_AT_ONCE", 2)
    result = solve(Coverage(groups=[[[1], [2, 3]], [[1], [4]]]), time_limit=1e-9, goal="bound")
    assert result.bound == 4
    assert "no time for the LP" in result.relaxation.notes[0]


def test_a_step_that_ignores_the_clock_is_left_behind(monkeypatch):
    class Deaf:
        def relax(self, problem, context):
            while not results:
                time.sleep(0.01)
            raise InputError("nobody hears this")

    monkeypatch.setattr(api, "_LATE", 0.0)
    results = []
    results.append(solve(PROBLEMS["cvrp"](), formulation=Deaf(), time_limit=0.05, threads=1))
    assert (results[0].status, results[0].stopped_by) == ("feasible", "time_limit")


def test_a_long_path_is_cut_as_a_short_one_is(monkeypatch):
    rules, path = PROBLEMS["cvrp"]().rules, tuple(range(1, CLIENTS + 1))
    by_stop = settle.settle(rules, [path], ())
    monkeypatch.setattr(settle, "_LONG", 0)
    assert settle.settle(rules, [path], ()) == by_stop
