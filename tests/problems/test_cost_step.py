"""Costs with few decimals: no plan lies within a step of another, so a proof may end sooner."""

import numpy as np
import pytest

from routebound import CapacitatedRouting, Instance, LatencyRouting, Routing, Vehicle, solve, verify
from routebound.problems.scoreboard import Scoreboard
from tests import brute

WHOLE = np.array([[0, 7, 9], [7, 0, 4], [9, 4, 0]])


@pytest.mark.parametrize(
    ("divisor", "costs", "step"),
    [
        (1, {}, 1),
        (10, {}, 0.1),
        (100, {}, 0.01),
        (3, {}, 0),
        (1, {"fixed_cost": 2.25}, 0.01),
        (10, {"distance_cost": 1.5}, 0.01),
        (10, {"time_cost": 1}, 0),
        (1, {"time_cost": 0.3}, 0.1),
    ],
)
def test_the_step_has_the_decimals_of_rates_and_lengths_together(divisor, costs, step):
    problem = Routing(Instance(WHOLE / divisor), fleet=[Vehicle(**costs)])
    assert problem.cost_step == pytest.approx(step)
    assert problem.whole_costs == (step == 1)


def test_one_odd_entry_far_down_a_matrix_leaves_no_step():
    matrix = np.full((20, 20), 0.5) - 0.5 * np.eye(20)
    matrix[19, 3] += 1e-9
    assert Routing(Instance(matrix)).cost_step == 0
    assert LatencyRouting(Instance(WHOLE / 10), vehicles=1).cost_step == 0


def test_a_bound_proves_a_plan_only_once_it_has_passed_the_next_lower_step():
    board = Scoreboard(Routing(Instance(WHOLE / 10)))
    board.cost = 2.0
    board.raise_bound(1.9 + 1e-12)
    assert board.gap > 0
    board.raise_bound(1.901)
    assert board.gap == 0


@pytest.mark.parametrize("seed", range(12))
def test_optima_in_tenths_are_those_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(3, 12, (8, 8)) * (1 - np.eye(8)) / 10
    problem = CapacitatedRouting(Instance(matrix, demand=[0, *rng.integers(1, 6, 7)]), capacity=9)
    result = solve(problem, threads=1)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(brute.optimum(problem))
    found = {finding.subject: finding.outcome for finding in verify(result).findings}
    is_near = result.relaxation.certificate and result.relaxation.bound > result.objective - 0.099
    assert found["bound"] == "checked" or not is_near
    assert "failed" not in found.values()
