"""Kinds `regret`, `distance` and `fleet_regret`: their keys, and what they mean."""

import itertools

import networkx as nx
import numpy as np
import pytest

import routebound
from routebound import FleetRegret, InputError, Instance, RegretRouting
from routebound.problems.generators import ladder
from tests.brute import optimum
from tests.regret_cases import VARIANTS, small_problem
from tests.support import TINY

LINE = np.abs(np.subtract.outer([0, 10, 2, 5, 8, -3], [0, 10, 2, 5, 8, -3]))


@pytest.mark.parametrize("variant", VARIANTS)
def test_routes_proves_the_optimum_of_each_variant(variant):
    problem = small_problem(variant, ["fractional", "asymmetric"][len(variant) % 2], 0, size=7)
    result, best = routebound.solve(problem, threads=1), optimum(problem)
    assert (result.status, result.objective) == ("optimal" if best else "infeasible", best)


def fewest_to_destinations(problem):
    """By the paper's definition, from the matrix alone."""
    matrix, sinks = problem.instance.distances, problem.destinations
    latest = matrix[list(problem.depots)].min(axis=0) + problem.max_regret
    nodes = range(2, len(matrix))
    sets = set()
    for depot, sink in zip(problem.depots, sinks, strict=True):
        for size in range(1, len(nodes) + 1):
            for stops in map(list, itertools.permutations(nodes, size)):
                in_time = (np.cumsum(matrix[[depot, *stops[:-1]], stops]) <= latest[stops]).all()
                foreign = problem.paired and stops[-1] in sinks and stops[-1] != sink
                if in_time and not foreign and set(stops[:-1]).isdisjoint(sinks):
                    sets.add(frozenset(stops))
    reached = {frozenset()}
    for count in range(1, len(nodes) + 1):
        reached = {done | own for done in reached for own in sets}
        if frozenset(nodes) in reached:
            return count
    return None


@pytest.mark.parametrize("variant", ["sinks", "pairs"])
@pytest.mark.parametrize("seed", range(4))
def test_destinations_mean_what_the_paper_says(variant, seed):
    problem = small_problem(variant, "metric", seed, size=7)
    assert optimum(problem) == fewest_to_destinations(problem)


def test_every_route_goes_on_to_a_destination():
    result = routebound.solve(RegretRouting(Instance(LINE), max_regret=0, destinations=[1]))
    routes = {route.stops: (route.end, route.length) for route in result.routes}
    assert len(routes) == 2
    assert routes[5,] == (1, 16)
    assert routes[2, 3, 4, 1] == (1, 10)


def test_a_paired_route_ends_at_its_own_destination():
    keys = {"depots": [0, 1], "destinations": [4, 2], "max_regret": 6}
    result = routebound.solve(RegretRouting(Instance(LINE), paired=True, **keys))
    assert {(route.depot, route.end) for route in result.routes} == {(0, 4), (1, 2)}


def test_a_factor_limits_arrival_over_direct_time():
    problem = RegretRouting(Instance(LINE), max_regret_factor=1.5)
    assert problem.rules.deadline[1:].tolist() == [15, 3, 7.5, 12, 4.5]


@pytest.mark.parametrize(
    ("kind", "keys", "words"),
    [
        (RegretRouting, {}, "needs max_regret"),
        (RegretRouting, {"max_regret": 1, "max_regret_factor": 2}, "contradict"),
        (RegretRouting, {"max_regret_factor": 0.9}, "below 1"),
        (RegretRouting, {"max_regret": 1, "destinations": [9]}, "destination 9"),
        (RegretRouting, {"max_regret": 1, "paired": True}, "1 depots and 0 destinations"),
        (RegretRouting, {"max_regret": 1, "destinations": [1], "direction": "inbound"}, "contra"),
        (FleetRegret, {}, "needs vehicles"),
        (FleetRegret, {"vehicles": 0}, "vehicles = 0"),
        (FleetRegret, {"vehicles": 1, "minimize": "mean"}, "sum_factor"),
        (FleetRegret, {"vehicles": 1, "weights": "unit"}, "contradict"),
        (FleetRegret, {"vehicles": 1, "minimize": "sum_factor", "weights": "age"}, "no 'age'"),
        (FleetRegret, {"vehicles": 1, "budget": 3}, "unknown key"),
    ],
)
def test_bad_keys_are_explained(kind, keys, words):
    with pytest.raises(InputError, match=words):
        kind(Instance(LINE), **keys)


def test_a_stop_at_the_depot_has_no_factor_to_add_up():
    with pytest.raises(InputError, match=r"stop 1 .* undefined"):
        FleetRegret(Instance(np.zeros((2, 2))), vehicles=1, minimize="sum_factor")


def test_a_stop_with_no_way_to_a_destination_is_refused():
    matrix = LINE.astype(float)
    matrix[5, 1] = np.inf
    with pytest.raises(InputError, match="stop 5 has no time to a destination"):
        RegretRouting(Instance(matrix), max_regret=1, destinations=[1])


def test_a_ladder_is_the_shortest_path_metric_of_the_papers_graph():
    graph = nx.Graph()
    for first in (1, 11):
        for rail in (first, first + 1):
            nx.add_path(graph, [0, *range(rail, first + 10, 2)], weight=3)
        graph.add_edges_from(((u, u + 1) for u in range(first, first + 10, 2)), weight=1)
    assert (ladder(3, 2).distances == nx.floyd_warshall_numpy(graph, range(21))).all()
    assert (ladder(2).distances == routebound.read(TINY / "ladder-2.vrp").distances).all()
    with pytest.raises(InputError, match="height is 0"):
        ladder(0)
