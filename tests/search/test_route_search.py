import itertools
import math

import numpy as np
import pytest

from routebound import CapacitatedRouting, DistanceRouting, Instance, RegretRouting, read
from routebound.base.clock import Clock
from routebound.formulations.contract import Context
from routebound.problems.scoreboard import Scoreboard
from routebound.search.construction import first_plan
from routebound.search.routes import RouteSearch
from routebound.search.strings import StringSearch
from tests import brute
from tests.random_problems import random_problem
from tests.support import public


class Strict(Scoreboard):
    """The search keeps every limit itself, so the evaluator must never have to refuse a plan."""

    def offer(self, plan):
        evaluation = super().offer(plan)
        assert not evaluation.faults
        return evaluation


def searched(search, board, pieces, enough=-math.inf, seed=0):
    steps = search.steps(board.problem, Context(board, rng=np.random.default_rng(seed)))
    for _ in itertools.islice(steps, pieces):
        if board.cost <= enough:
            break
    return board


def scattered(size):
    rng = np.random.default_rng(1)
    demand = np.append(0, rng.integers(1, 10, size - 1))
    return Instance.from_coordinates(rng.uniform(0, 100, (size, 2)), demand=demand)


@pytest.mark.parametrize("kind", ["cvrp", "regret", "distance"])
def test_string_removals_alone_keep_every_rule_and_nearly_always_find_the_optimum(kind):
    missed = []
    for seed in range(40):
        problem = random_problem(kind, seed)
        optimum = brute.optimum(problem)
        if optimum is None:
            assert searched(StringSearch(), Strict(problem), 1).plan is None
        elif searched(StringSearch(), Strict(problem), 4, optimum + 1e-6).cost > optimum + 1e-6:
            missed.append(seed)
    # Without the triangle inequality, a feasible route may have no feasible part to grow from.
    assert len(missed) <= 4, missed


def test_string_removals_reach_a_published_optimum():
    problem = CapacitatedRouting(read(public("cvrplib/A/A-n45-k7.vrp")), vehicles=7)
    assert searched(StringSearch(), Strict(problem), 60, enough=1146).cost == 1146


def test_string_removals_come_near_a_published_optimum_with_long_routes_and_wide_windows():
    problem = CapacitatedRouting(read(public("solomon100/R211.txt"), distances="tenths"))
    near = 1.01 * 746.7
    assert searched(StringSearch(), Strict(problem), 30, enough=near).cost <= near


def test_string_removals_pack_stops_into_the_fewest_routes():
    """Ten routes are full to the last unit, and every stop is as far as any other."""
    demand = np.append(
        0, [part for cut in range(10) for part in (26 + cut, 27 + cut, 47 - 2 * cut)]
    )
    instance = Instance(1 - np.eye(len(demand)), demand=demand)
    problem = DistanceRouting(instance, capacity=100, max_length=50)
    assert searched(StringSearch(), Strict(problem), 60).cost == 10


def test_string_removals_fill_as_few_vehicles_as_the_demand_allows():
    instance = read(public("cvrplib/X/X-n195-k51.vrp"))
    problem = DistanceRouting(instance, max_length=1e6)
    assert searched(StringSearch(), Strict(problem), 30, enough=51).cost == 51


def test_string_removals_make_do_with_the_fewest_vehicles_that_are_published():
    problem = CapacitatedRouting(
        read(public("solomon100/R112.txt"), distances="tenths"), vehicles=9
    )
    assert searched(StringSearch(), Strict(problem), 10, enough=1e9).plan


def test_string_removals_come_within_a_tenth_of_the_bound_for_a_regret_on_a_thousand_stops():
    instance = read(public("cvrplib/X/X-n1001-k43.vrp"))
    board, near = Strict(RegretRouting(instance, max_regret=100, capacity="none")), 1.1 * 35
    board.offer(first_plan(board.problem.rules))
    assert searched(StringSearch(), board, 20, enough=near).cost <= near


def test_a_seed_repeats_a_run():
    problem = CapacitatedRouting(scattered(80), capacity=40)
    first, second, other = (
        searched(RouteSearch(), Scoreboard(problem), 2, seed=seed).plan for seed in (5, 5, 6)
    )
    assert first == second != other


def test_the_search_ends_with_its_clock():
    problem, clock = CapacitatedRouting(scattered(30), capacity=40), Clock()
    steps = RouteSearch().steps(problem, Context(Scoreboard(problem), clock))
    assert len(list(itertools.islice(steps, 3))) == 3
    clock.stop()
    assert len(list(itertools.islice(steps, 10))) <= 1
