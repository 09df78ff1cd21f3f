"""The diagram of one vehicle's walks, against a dynamic program over subsets."""

import itertools
import math

import numpy as np
import pytest

from routebound import Instance, LatencyRouting, solve
from routebound.base.clock import Clock
from routebound.formulations.contract import Context
from routebound.formulations.routes import tour
from routebound.formulations.routes.tour import parts, tree, tuning
from routebound.problems.scoreboard import Scoreboard
from routebound.separation.diagram import Diagram, Pruning, Steps, Tolls
from routebound.separation.labelling.neighbourhoods import cycles
from routebound.separation.stays import Nest
from tests.formulations.test_routes_exact import RunnerUp

CLIENTS = 11


@pytest.fixture(autouse=True)
def small_tours(monkeypatch):
    monkeypatch.setattr(tree, "CLIENTS", range(2, 99))


def case(seed):
    """Far clusters make long cycles pay. Some have missing arcs, and some odd scales."""
    rng, size = np.random.default_rng(seed), CLIENTS + 1
    points = 100 * rng.random((3, 2))[rng.integers(0, 3, size)] + 30 * rng.random((size, 2))
    matrix = np.linalg.norm(points[:, None] - points, axis=2).round()
    matrix += seed % 2 * rng.integers(0, 20, matrix.shape) * (matrix > 0)
    matrix[rng.random(matrix.shape) < (0.0, 0.0, 0.3, 0.0, 0.75)[seed % 5]] = np.inf
    np.fill_diagonal(matrix, 0.0)
    scale, back, weight = (1, 1, 1e-9, 1, 1e12, 1, 1 / 7)[seed % 7], seed % 3 == 0, 1 + seed % 4
    matrix, service = (
        matrix * scale,
        np.append(0, rng.integers(0, 9, CLIENTS)) * scale * (seed % 4 == 1),
    )
    stops = Instance(matrix, service=service, weight=np.full(size, weight))
    problem = LatencyRouting(stops, vehicles=1, count_return=back)
    costs, rules = problem.rules.costs, problem.rules
    best = np.full((1 << size, size), np.inf)
    best[0, 0] = 0.0
    for mask in range(0, 1 << size, 2):
        waiting = weight * (CLIENTS - mask.bit_count()) + costs.waiting_for_return
        for stop in (stop for stop in range(1, size) if not mask >> stop & 1):
            best[mask | 1 << stop, stop] = (
                best[mask] + waiting * (matrix[:, stop] + rules.service[stop])
            ).min()
    return problem, (best[-2] + (costs.waiting_for_return * matrix[:, 0] if back else 0)).min()


@pytest.mark.parametrize("how", ["as it is", "splitting", "no room", "tiny core", "two threads"])
def test_the_proved_latency_is_that_of_a_dynamic_program(how, monkeypatch):
    splits, split = [], parts._split
    monkeypatch.setattr(parts, "_split", lambda *given: splits.append(1) or split(*given))
    if how in ("splitting", "two threads"):
        monkeypatch.setattr(parts, "_wider", lambda zones, *_: (zones, np.zeros(0, dtype=int)))
        monkeypatch.setattr(parts, "_FIRST_NEIGHBOURS", 0)
    if how == "no room":
        monkeypatch.setattr(parts, "MOST_EDGES", 50)
    if how == "tiny core":
        monkeypatch.setattr(tuning, "_CORE", 10)
    for seed in range(len(how) % 2, 20, 2):
        problem, best = case(seed)
        near = problem.whole_costs and best < 1e9 and seed % 4 < 2
        board = RunnerUp(problem, best) if near else Scoreboard(problem)
        context = Context(board, goal="best", threads=1 + (how == "two threads"))
        tour.close_tour(problem.rules, tour.steps_of(problem.rules, Clock()), context)
        assert (board.cost, board.bound) == pytest.approx((best, best), rel=1e-7, abs=0), seed
    assert splits or how in ("as it is", "tiny core")


def test_a_solve_uses_it_only_for_equal_weights():
    problem, best = case(0)
    result = solve(problem, threads=1)
    assert (result.status, result.objective) == ("optimal", best)
    assert tour.NOTE in result.relaxation.notes
    uneven = Instance(problem.rules.travel, weight=np.arange(CLIENTS + 1))
    assert tour.steps_of(LatencyRouting(uneven, vehicles=1).rules, Clock()) is None


def walks_of(diagram, state=0):
    if state >= diagram.layers[-2]:
        return [()]
    targets = diagram.targets[diagram.starts[state] : diagram.starts[state + 1]].tolist()
    return [(int(diagram.nodes[t]), *rest) for t in targets for rest in walks_of(diagram, t)]


@pytest.mark.parametrize("seed", range(4))
def test_a_refinement_drops_just_the_returns_within_a_zone(seed):
    rng, size = np.random.default_rng(seed), 6
    fixed = np.where(np.eye(size), np.inf, rng.random((size, size)))
    steps = Steps(fixed, rng.random((size, size)), np.arange(size) + 0.0)
    diagram, prizes, zones = (
        Diagram.of_all(steps),
        3 * rng.random(size),
        rng.random((size, size)) < 0.6,
    )
    tolls = Tolls(
        np.tile(prizes, (size + 1, 1)), np.zeros((size + 1, 1)), np.zeros((size, size), "u2")
    )
    for watched in ([1, 2], [4, 5]):
        pruning = Pruning(steps, tolls, diagram.remainders(steps, tolls), math.inf)
        kept = np.ones(len(diagram.targets), dtype=bool)
        diagram = diagram.refined(kept, zones, np.array(watched), pruning, 10_000)
    allowed = [
        (*walk, 0)
        for walk in itertools.product(range(1, size), repeat=size - 1)
        if all(
            between and (v == 3 or not zones[v, list(between)].all()) for v, between in cycles(walk)
        )
    ]
    assert sorted(walks_of(diagram)) == allowed
    costs = [
        sum(
            fixed[arc] + k * steps.slope[arc] - prizes[arc[0]]
            for k, arc in enumerate(itertools.pairwise((0, *walk)))
        )
        for walk in allowed
    ]
    remainders = diagram.remainders(steps, tolls)
    assert remainders[0] == pytest.approx(min(costs))
    assert (*diagram.best_walk(steps, tolls, remainders), 0) == allowed[np.argmin(costs)]


def all_cuts(nest):
    size = len(nest.apart)
    return np.array(
        [
            (cluster, member, *stretch)
            for cluster in range(size, len(nest.parents))
            for member in np.flatnonzero(nest.inside[cluster])
            for stretch in itertools.combinations_with_replacement(range(size - 1), 2)
        ]
    )


def excess_of(nest, cut, walk):
    cluster, member, first, last = cut
    stretch = list(walk[first : last + 1])
    stays = [inside for inside, _ in itertools.groupby(nest.inside[cluster, stretch])]
    return stretch.count(member) - sum(stays)


@pytest.mark.parametrize("seed", range(3))
def test_tolls_are_the_lagrangian_of_cuts_that_every_tour_keeps(seed):
    rng, size = np.random.default_rng(seed), 6
    nest = Nest.of(rng.random((size, size)))
    cuts = all_cuts(nest)
    assert all(
        nest.excess(cuts, np.array(t)).max() <= 0 for t in itertools.permutations(range(1, size))
    )
    prizes, weights = np.append(0, rng.random(size - 1)), rng.random(len(cuts))
    tolls = nest.tolls(prizes, cuts, weights)
    for walk in 1 + rng.integers(1, size - 1, (20, size - 1)).cumsum(axis=1) % (size - 1):
        excess = [excess_of(nest, cut, walk) for cut in cuts]
        paid = sum(
            tolls.fees[k, tolls.kinds[arc]] - tolls.prizes[k, arc[0]]
            for k, arc in enumerate(itertools.pairwise((0, *walk, 0)))
        )
        assert nest.excess(cuts, walk).tolist() == excess
        assert paid == pytest.approx(weights @ excess - prizes[walk].sum())


@pytest.mark.parametrize("seed", range(3))
def test_the_first_cut_found_is_the_most_violated(seed):
    rng, size = np.random.default_rng(seed), 8
    nest, walks = Nest.of(rng.random((size, size))), rng.integers(1, size, (4, size - 1))

    def violation(cut):
        return np.mean([excess_of(nest, cut, walk) for walk in walks])

    assert violation(nest.violated(walks, 3)[0]) == pytest.approx(
        max(map(violation, all_cuts(nest)))
    )
