"""Seeded properties: other units, another clock and an idle far node change only what they must.

Each answer is compared with brute force on the problem in its ordinary numbers.
"""

import itertools
from functools import cache

import numpy as np
import pytest

from routebound import solve, verify
from tests import brute
from tests.rescaled import ALL_KINDS, any_problem, scaled, shifted, with_far_node

SEEDS = range(4)


@cache
def case(kind, seed):
    problem = any_problem(kind, seed)
    return problem, least_worst(problem) if kind.startswith("max") else brute.optimum(problem)


def least_worst(problem):
    """Over every order of the clients, and every way to cut it for one or two vehicles."""
    travel = problem.instance.distances

    def worst(stops):
        arrivals, direct = np.cumsum(travel[[0, *stops][:-1], stops]), travel[0, stops]
        if problem.minimize == "max":
            return (arrivals - direct).max(initial=0)
        return (arrivals / direct).max(initial=1)

    cuts = range(len(travel) if problem.vehicles == 2 else 1)
    orders = map(list, itertools.permutations(range(1, len(travel))))
    return min(max(worst(order[:cut]), worst(order[cut:])) for order in orders for cut in cuts)


def assert_proved(problem, best, factor=1):
    result = solve(problem, threads=1, time_limit=30)
    if best is None:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal"
        assert result.objective / factor == pytest.approx(best, rel=2e-7)
    assert verify(result)


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_scaling_all_times_scales_the_optimum(kind):
    for seed, factor in zip(SEEDS, itertools.cycle([1e-15, 1e13 / 3, 1e25, 1e7])):
        problem, best = case(kind, seed)
        other, effect = scaled(problem, factor)
        assert_proved(other, best, effect)


@pytest.mark.parametrize("kind", ["distance", "cvrp", "orienteering"])
def test_shifting_the_clock_changes_nothing(kind):
    """The other kinds count from the start, and refuse a later one."""
    for seed, delay in zip(SEEDS, itertools.cycle([1.7e9 + 0.3, 1.7e12])):
        problem, best = case(kind, seed)
        assert_proved(shifted(problem, delay), best)


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_a_far_node_that_nobody_need_visit_changes_nothing(kind):
    for seed, far in zip(SEEDS, itertools.cycle([1e9, 1e15, 1e30])):
        problem, best = case(kind, seed)
        if best is not None:
            assert_proved(with_far_node(problem, far), best)


@pytest.mark.parametrize(
    ("kind", "formulation"),
    [("cvrp", "lp_cvrp_md"), ("latency", "lp_p"), ("orienteering", "mcg"), ("sum", "p2")],
)
def test_the_papers_bounds_and_guarantees_hold_in_any_unit(kind, formulation):
    problem, best = case(kind, 2)
    settings = {"formulation": formulation, "goal": "round", "threads": 1, "samples": 2}
    plain = solve(problem, **settings)
    for factor in (2.0**-50, 2.0**30):
        other, effect = scaled(problem, factor)
        result = solve(other, **settings)
        assert result.relaxation.converged
        assert result.relaxation.bound / effect == pytest.approx(plain.relaxation.bound, rel=1e-5)
        assert problem.sign * (result.bound / effect - best) <= 2e-7 * best
        assert (result.rounding.guarantee is None) == (plain.rounding.guarantee is None)
