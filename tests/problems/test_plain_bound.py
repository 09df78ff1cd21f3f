import numpy as np
import pytest

from routebound import Instance, Orienteering, Routing
from routebound.problems.plain_bound import plain_bound
from tests import brute
from tests.random_problems import random_problem


@pytest.mark.parametrize("kind", ["regret", "distance", "cvrp", "latency"])
def test_it_never_passes_the_optimum_and_is_of_some_use(kind):
    problems = [random_problem(kind, seed, clients=5) for seed in range(40)]
    shares = [plain_bound(p.rules) / best for p in problems if (best := brute.optimum(p))]
    assert max(shares) <= 1
    assert np.mean(shares) > 0.4


def test_knapsacks_of_load_and_time_bound_the_prizes():
    problems = [random_problem("orienteering", seed, clients=5) for seed in range(60)]
    solved = [(p, best) for p in problems if (best := brute.optimum(p)) is not None]
    assert all(-plain_bound(p.rules) >= best for p, best in solved)
    assert any(plain_bound(p.rules) > p.least_cost + 1 for p, _ in solved)


@pytest.mark.parametrize("capacity", [5, 100])
def test_a_load_bounds_what_can_be_collected_and_what_must_be_left_out(capacity):
    matrix, demand, worth = np.zeros((5, 5)), [0, 4, 4, 4, 4], [0, 40, 30, 20, 10]
    most = {5: 40 + 30 + 20 / 2, 100: 100}[capacity]
    team = Orienteering(Instance(matrix, demand=demand, prize=worth), capacity=capacity, vehicles=2)
    assert -plain_bound(team.rules) == pytest.approx(most)
    fleet = Routing(Instance(matrix, demand=demand, penalty=worth), capacity=capacity, vehicles=2)
    assert plain_bound(fleet.rules) == pytest.approx(100 - most)
