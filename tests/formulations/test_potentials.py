"""The bound from potentials, against brute force. Set POTENTIAL_SEEDS for a longer run."""

import math
import os

import numpy as np
import pytest

from routebound import (
    CapacitatedRouting,
    FleetRegret,
    Instance,
    LatencyRouting,
    RegretRouting,
    solve,
)
from routebound.base.clock import Clock
from routebound.formulations.latency.crews import Crews
from routebound.formulations.latency.frontier import quick_bound
from routebound.formulations.potentials import Climbed, sweep
from routebound.formulations.routes import formulation
from routebound.solver.pipeline import Pipeline
from routebound.solver.settings import Settings
from tests import brute, rides_brute, routing_brute, routing_cases
from tests.checker.test_certifying import optimum
from tests.climbing import all_lean, by_potentials, far_villages, town
from tests.clocks import cut_ever_later
from tests.random_problems import random_problem
from tests.rescaled import ALL_KINDS, any_problem, scaled

SEEDS = int(os.environ.get("POTENTIAL_SEEDS", "2"))


def bound_of(problem, **keys):
    """As a cost, from potentials alone: with a formula's bound, they could be hidden."""
    keys |= {} if problem.is_worst_case else {"formulation": "potentials"}
    result = solve(problem, goal="bound", threads=1, **keys)
    if result.status == "infeasible":
        return math.inf
    return -math.inf if result.bound is None else problem.sign * result.bound


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_no_plan_is_below_the_bound_at_any_scale(kind, monkeypatch):
    by_potentials(monkeypatch)
    closed = 0
    for seed in range(SEEDS * (3 if kind in ("max", "max_factor") else 1)):  # those seldom close
        problem = scaled(
            any_problem(kind, seed), (1, 1e-9, 1, 1 / 7, 1, 1e9)[(seed + len(kind)) % 6]
        )[0]
        if (best := optimum(problem)) is not None:
            bound, best = bound_of(problem), problem.sign * best
            assert bound <= best + 1e-12 * abs(best), seed
            closed += bound >= best - 0.1 * abs(best)
    assert closed


@pytest.mark.parametrize("seed", range(6 * SEEDS))
def test_nor_under_any_mix_of_rules(seed, monkeypatch):
    by_potentials(monkeypatch)
    mix, judge = (
        (routing_cases.rides_mix, rides_brute) if seed % 2 else (routing_cases.mix, routing_brute)
    )
    best = judge.optimum(case := mix(seed // 2, 4))
    assert bound_of(routing_cases.problem_of(case)) <= (best[0][0] if best else math.inf)


@pytest.mark.parametrize(
    "kind",
    [
        lambda stops: CapacitatedRouting(stops, capacity=30),
        lambda stops: RegretRouting(stops, max_regret=30),
        lambda stops: LatencyRouting(stops, vehicles=5),
        lambda stops: FleetRegret(stops, vehicles=5, minimize="sum"),
    ],
    ids=["cvrp", "regret", "latency", "sum of regrets"],
)
def test_it_comes_near_the_route_lp(kind):
    problem = kind(town(40))
    assert bound_of(problem) >= 0.9 * solve(problem, goal="bound", cuts=False).bound


@pytest.mark.parametrize("is_lean", [False, True])
@pytest.mark.parametrize(
    "kind",
    [
        lambda stops: CapacitatedRouting(stops, capacity=24),
        lambda stops: RegretRouting(stops, max_regret=200),
    ],
    ids=["cvrp", "regret"],
)
def test_a_long_arc_is_not_left_out(kind, is_lean, monkeypatch):
    problem = kind(far_villages(12))
    best = solve(problem, time_limit=0.3).objective
    if is_lean:
        all_lean(monkeypatch)
        problem = kind(far_villages(12))
    assert 0.95 * best <= bound_of(problem) <= best
    monkeypatch.setattr(sweep._Pricing, "below", lambda *_: ())
    assert bound_of(problem) > best, "the near arcs alone must give a wrong bound"


def test_passing_over_groups_of_arcs_changes_nothing(monkeypatch):
    all_lean(monkeypatch)
    by_potentials(monkeypatch)
    below, sweeps = sweep._Pricing.below, []

    def compared(pricing, cheapest, *rest):
        everyone = np.indices((len(cheapest),) * 2).reshape(2, -1)
        dense = np.minimum(cheapest, pricing.of(everyone).reshape(len(cheapest), -1).min(axis=0))
        sweeps.append((dense < cheapest).any())
        yield from below(pricing, cheapest, *rest)
        assert np.array_equal(cheapest, dense)

    monkeypatch.setattr(sweep._Pricing, "below", compared)
    bound_of(CapacitatedRouting(town(150), capacity=60))
    bound_of(LatencyRouting(town(150, distances="exact"), vehicles=9, capacity=90))
    assert any(sweeps)


def test_a_climb_that_is_cut_short_has_a_true_bound(monkeypatch):
    problem = CapacitatedRouting(town(14), capacity=20)
    best = solve(problem).objective
    by_potentials(monkeypatch)

    def run(clock):
        pipeline = Pipeline(problem, Settings(goal="bound", formulation="potentials"), clock=clock)
        pipeline.run()
        return pipeline.result().bound

    bounds = list(cut_ever_later(run, growth=2))
    assert bounds == sorted(bounds)
    assert bounds[0] < 0.95 * best < bounds[-1] <= best


def test_a_latency_with_long_routes_gets_the_bound_from_trees_too(monkeypatch):
    """Every leg takes 1, so the stops are served at 1, 2, 3 and so on."""
    monkeypatch.setattr(formulation, "climb", lambda *_: Climbed())
    monkeypatch.setattr(formulation, "why_no_lp", lambda *_: ", by request")
    result = solve(LatencyRouting(Instance(1 - np.eye(81)), vehicles=1), goal="bound")
    assert 0.95 * sum(range(81)) <= result.bound <= sum(range(81))
    assert result.relaxation.notes == ("the bound is from trees, by request",)


@pytest.mark.parametrize("seed", range(30))
def test_the_quick_bound_from_trees_never_passes_the_optimum(seed):
    problem = random_problem("latency", seed)
    if problem.is_textbook and (least := brute.optimum(problem)) is not None:
        assert quick_bound(Crews(problem.rules), Clock()) <= least + 1e-6


@pytest.mark.parametrize("seconds", [0, math.inf])
@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_the_quick_bound_from_trees_holds_with_odd_times_and_no_time(factor, seconds):
    for seed in range(6):
        times = np.random.default_rng(seed).uniform(0, 1, (7, 7)) ** 3 * (1 - np.eye(7))
        least = brute.optimum(LatencyRouting(Instance(times), vehicles=1 + seed % 2))
        rules = LatencyRouting(Instance(factor * times), vehicles=1 + seed % 2).rules
        assert 0 < quick_bound(Crews(rules), Clock(seconds)) <= factor * least
