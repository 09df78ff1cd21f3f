"""Friggstad and Mömke's rounding by the chances of its paths, and the two that take no LP."""

from itertools import pairwise, product

import numpy as np
import pytest

from routebound import CapacitatedRouting
from routebound.formulations.contract import Relaxation
from routebound.formulations.cvrp.flows import BlockFlow
from routebound.separation.connectivity import support_of
from tests.brute import optimum
from tests.cvrp_cases import on_points
from tests.signatures import Always, groups_of, is_fractional, pins, positions, relaxed, roads

GAMMA = 0.46821


def shared_tour(share):
    """The tour r u v w has this share, and each stop's own tour has the rest.

    Its flow packs into the paths r u v and r w v, each drawn with chance γ·`share`. With neither,
    the forest hangs v on its nearer depot s, and the plan costs 60. With either, it costs 57.
    """
    instance = roads("r u 10, r w 10, u v 12, w v 12, r v 15, s v 10", depots=("r", "s"))
    problem = CapacitatedRouting(instance, capacity=3, demands="unit")

    def flow(amount, *paths):
        """`amount` on each of two paths from a depot to the farthest stop."""
        nodes = [positions(problem, path) for path in paths]
        tails, heads = zip(*(arc for path in nodes for arc in pairwise(path)), strict=True)
        arcs = support_of(len(instance), tails, heads, [amount] * len(tails))
        return BlockFlow(nodes[0][0], nodes[0][-1], amount, arcs)

    flows = [flow(share, "r u v", "r w v")]
    flows += [flow(1 - share, path, path) for path in ("r u", "r w", "s v")]
    assert is_fractional(own.amount for own in flows)
    return problem, Relaxation(fractional=flows)


@pins("preflow_branchings", "cvrp")
@pytest.mark.parametrize("share", [0.3, 0.8])
def test_algorithm_1_draws_each_path_of_the_flows_apart(rounding, share):
    mean = rounding.round(*shared_tour(share), samples=1000).details["mean"]
    assert (mean - 57) / (60 - 57) == pytest.approx((1 - GAMMA * share) ** 2, abs=0.06)


@pins("preflow_branchings", "cvrp")
@pytest.mark.parametrize(("draw", "cost"), [(0.468 * 0.8, 57), (0.469 * 0.8, 60)])
def test_algorithm_1_scales_the_flows_by_gamma(rounding, draw, cost):
    problem, point = shared_tour(0.8)
    assert problem.evaluate(rounding.round(problem, point, rng=Always(draw)).plan).objective == cost


def beside_a_fractional_lp(problem):
    relaxation = relaxed(problem, "lp_cvrp_md")
    assert relaxation.bound < 0.999 * optimum(problem), "no plan is optimal in the LP"
    return relaxation


@pins("tree_splitting", "cvrp")
@pytest.mark.parametrize(
    ("demand", "expected"),
    [
        ({"*": 1}, ["fork g", "p1 p2 p3", "q1 q2"]),
        ({"*": 1, "p2": 3}, ["fork g", "p1 p3 q1 q2", "p2"]),
    ],
)
def test_subtrees_that_fill_half_a_vehicle_are_cut_off(rounding, demand, expected):
    """The fork has too much below it, and sheds both streets: together, if they fit. A stop that
    fills over half of a vehicle rides alone."""
    tree = "r g 5, g fork 5, fork p1 2, p1 p2 1, p2 p3 1, fork q1 1, q1 q2 1"
    problem = CapacitatedRouting(roads(tree, demand=demand | {"r": 0}), capacity=4)
    assert groups_of(rounding.routes(problem, beside_a_fractional_lp(problem))) == expected


@pins("tour_splitting", "cvrp")
@pytest.mark.parametrize("demand", [[0, 1, 1, 1, 1, 1, 1, 1], [0, 2, 1, 1, 1, 1, 2, 2]])
def test_christofides_tour_is_cut_at_the_best_places(rounding, demand):
    """On a circle the least tree lacks only the widest gap, from 4 to 5, which the matching adds.

    Equal demands are cut at every third stop, and others wherever is cheapest.
    """
    angles = np.radians([0, 85, 95, 105, 115, 295, 350, 355])
    problem = on_points(np.column_stack([np.cos(angles), np.sin(angles)]), 1, 3, demand)
    stops, lengths = np.arange(1, 8), problem.rules.travel
    if max(demand) == 1:
        cuts = [range(offset, 7, 3) for offset in (1, 2, 3)]
    else:
        cuts = [1 + np.flatnonzero(chosen) for chosen in product([0, 1], repeat=6)]
    plans = [np.split(stops, list(places)) for places in cuts]
    best = min(
        (tours for tours in plans if all(np.take(demand, tour).sum() <= 3 for tour in tours)),
        key=lambda tours: sum(lengths[leg] for tour in tours for leg in pairwise([0, *tour, 0])),
    )
    expected = [" ".join(map(str, tour)) for tour in best]
    assert groups_of(rounding.routes(problem, beside_a_fractional_lp(problem))) == expected
