"""What kind `cvrp` says about input that has no plan, and about limits that the papers lack."""

import numpy as np
import pytest

import routebound
from routebound import CapacitatedRouting, Instance, solve
from routebound.problems.plan import Plan, Route
from tests.cvrp_cases import on_points

CROSS = [(0, 0), (10, 0), (-10, 0), (0, 10), (0, -10)]
FORMULATIONS = ("routes", "lp_cvrp_md", "radial", "forest")


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_demand_above_capacity_names_the_client(formulation):
    result = routebound.solve(on_points(CROSS, 1, 40, [0, 5, 45, 5, 5]), formulation=formulation)
    assert result.status == "infeasible"
    assert "stop 2: demand 45 exceeds capacity 40" in result.message


def test_too_small_a_fleet_says_by_how_much():
    result = routebound.solve(on_points(CROSS, 1, 10, [0, 9, 9, 9, 9], vehicles=2))
    assert result.status == "infeasible"
    assert "exceeds by 16" in result.message
    assert "at least 2 more" in result.message


@pytest.mark.parametrize("rounding", ["preflow_branchings", "tree_splitting", "tour_splitting"])
@pytest.mark.parametrize(
    ("depots", "points", "limit", "complaint"),
    [
        (2, [(0, 0), (99, 0), (1, 0), (98, 0)], {"vehicles": 1}, "exceed the 1 vehicles"),
        (1, [(0, 0), (10, 0), (10, 1)], {"max_length": 20.5}, "over the limit of 20.5"),
    ],
)
def test_a_plan_that_breaks_a_limit_is_not_returned(rounding, depots, points, limit, complaint):
    problem = on_points(points, depots, 2, **limit)
    result = routebound.solve(problem, goal="round", formulation="lp_cvrp_md", rounding=rounding)
    assert (result.status, result.routes, result.rounding.guarantee) == ("unknown", (), None)
    assert complaint in result.message


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_windows_are_obeyed(formulation):
    distances = np.abs(np.subtract.outer([0, 5, 6, -5.0], [0, 5, 6, -5.0]))
    instance = Instance(distances, deadline=[np.inf, 20, 6, 5], release=[0, 15, 0, 0])
    result = routebound.solve(CapacitatedRouting(instance), formulation=formulation)
    assert (result.status, result.objective) == ("optimal", 22)
    for route in result.routes:
        for stop, arrival in zip(route.stops, route.arrivals, strict=True):
            at = instance.position(stop)
            assert instance.release[at] <= arrival <= instance.deadline[at]


def test_a_regret_column_is_obeyed():
    line = Instance.from_coordinates([(0, 0), (1, 0), (0, 1)], max_regret=[0, 0.5, 0.5])
    assert solve(CapacitatedRouting(line)).objective == 4


def test_loads_that_the_evaluator_accepts_are_not_called_infeasible():
    problem = on_points([(0, 0), (1, 0), (2, 0)], 1, 2000, [0, *[2000 + 9e-7] * 2], vehicles=2)
    assert problem.evaluate(Plan((Route(0, (1,)), Route(0, (2,))))).feasible
    assert routebound.solve(problem).objective == 6


@pytest.mark.parametrize("formulation", FORMULATIONS[1:])
def test_only_a_bound_that_takes_the_shorter_direction_says_so(formulation):
    problem = CapacitatedRouting(Instance([[0, 1], [9, 0]]))
    lp = routebound.solve(problem, goal="bound", formulation=formulation).relaxation
    assert any("shorter direction" in note for note in lp.notes) == (lp.bound < 9)
