"""Rank-1 cuts: their coefficients, their separation, and labelling and listing under them."""

import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from routebound.separation.labelling.inspection import cost_paths
from routebound.separation.labelling.labeller import Labeller
from routebound.separation.labelling.listing import Merging, Quest, TooMany, list_between
from routebound.separation.labelling.neighbourhoods import Neighbourhoods
from routebound.separation.labelling.network import Network
from routebound.separation.labelling.records import Prices
from routebound.separation.labelling.task import Task
from routebound.separation.rank_one import Memory, Wish, violated_rank_ones
from routebound.separation.tallies import RankOne, Table
from routebound.separation.walks import Walks

SIZE = 9


def coefficient(cut, stops):
    shares, tally, wholes = dict(zip(*cut[:2], strict=True)), Fraction(0), 0
    for tail, head in itertools.pairwise((0, *stops)):
        by_nodes = cut.nodes is None or {tail, head} <= set(cut.nodes)
        tally *= by_nodes or tuple(sorted((tail, head))) in cut.links
        whole, tally = divmod(tally + Fraction(shares.get(head, 0), cut.denominator), 1)
        wholes += whole
    return wholes


def random_cut(rng):
    denominator, count = int(rng.integers(2, 5)), rng.integers(1, 6)
    members = tuple(sorted(rng.choice(range(1, SIZE), count, replace=False).tolist()))
    cut = RankOne(members, tuple(rng.integers(1, denominator, count).tolist()), denominator)
    nodes = tuple({*members, *rng.integers(1, SIZE, 3).tolist()})
    links = tuple(e for e in itertools.combinations(range(1, SIZE), 2) if rng.random() < 0.5)
    return RankOne(*cut[:3], *((), (nodes,), ((), links), (nodes, links[::2]))[rng.integers(4)])


def search_of(seed):
    """A task with over 64 cuts, and every simple path with its true and its reduced cost."""
    rng, symmetric = np.random.default_rng(seed), seed % 2 == 0
    use, true = rng.integers(2, 6, (2, SIZE, SIZE)).astype(float)
    use, true = (use + use.T, true + true.T) if symmetric else (2 * use, 2 * true)
    network = Network.from_matrix(use, 30, symmetric=symmetric)
    prizes, cuts = np.append(0, 18 * rng.random(SIZE - 1)), [random_cut(rng) for _ in range(70)]
    reduced, charges = true - (prizes[:, None] + prizes) / 2, rng.random(70) ** 4 * 3
    ends = network.tails, network.heads
    prices = Prices(reduced[ends], 0.0, Table(cuts, SIZE).charging(charges))
    task = Task(network, Neighbourhoods.nearest(use, SIZE), prices, np.zeros(1, np.uint8))
    paths = {}
    for stops in (
        s for count in range(1, 8) for s in itertools.permutations(range(1, SIZE), count)
    ):
        if use[arcs := ((0, *stops), (*stops, 0))].sum() <= 30:
            paid = charges @ [coefficient(cut, stops) for cut in cuts]
            paths[stops] = true[arcs].sum(), reduced[arcs].sum() + paid
    return task, true[ends], paths


def stops_of(network, paths):
    return [tuple(network.heads[own[:-1]]) for own in np.split(paths.arcs, paths.starts[1:-1])]


@pytest.mark.parametrize("seed", range(4))
def test_labelling_inspection_and_listing_agree_with_every_path(seed):
    task, true_costs, paths = search_of(seed)
    network, costs = task.network, sorted(reduced for _, reduced in paths.values())
    best = Labeller().cheapest(replace(task, threshold=np.inf), 50)
    assert best.costs[0] == pytest.approx(costs[0])
    assert best.costs == pytest.approx([paths[own][1] for own in stops_of(network, best)])

    def name(stops):
        return min(stops, stops[::-1]) if network.symmetric else stops

    task = replace(task, threshold=costs[len(costs) // 3] + 1e-6)
    below = {own for own, (_, reduced) in paths.items() if reduced < task.threshold}
    least = {}
    for stops, (true, _) in paths.items():
        least[frozenset(stops)] = min(true, least.get(frozenset(stops), np.inf))
    needed = {own for own in below if paths[own][0] == least[frozenset(own)]}
    task = replace(task, neighbourhoods=Neighbourhoods.nearest(np.ones((SIZE, SIZE)), 2))
    labeller = Labeller()
    given = labeller.margins(task)[1], labeller.middle_of(network)
    for merging in Merging:
        listed = list_between(task, Quest(true_costs, merging, 9999, 9999), *given)
        found = stops_of(network, listed)
        assert set(found) <= below
        assert listed.costs == pytest.approx([paths[own][1] for own in found])
        assert cost_paths(network, task.prices, listed) == pytest.approx(listed.costs)
        if merging == Merging.TIES:
            assert len(set(map(frozenset, found))) == len(found)
            cheapest = {frozenset(s) for s in found if paths[s][0] == least[frozenset(s)]}
            assert cheapest == set(map(frozenset, needed))
        else:
            assert set(map(name, found)) >= set(map(name, below if merging == 1 else needed))
    for limits in ((5, 9999), (9999, 5)):
        with pytest.raises(TooMany):
            list_between(task, Quest(true_costs, Merging.NONE, *limits), *given)


@pytest.mark.parametrize("memory", Memory)
def test_each_cut_is_violated_and_its_memory_loses_nothing_on_the_routes_in_use(memory):
    rng, denominators = np.random.default_rng(0), set()
    for _ in range(6):
        # Each client is on three routes, which follow no plan.
        draws = (1 + rng.permutation(48).reshape(-1, 4) % 16 for _ in itertools.count())
        routes = next(own.tolist() for own in draws if all(len(set(r)) == 4 for r in own))
        amounts, walks = np.full(len(routes), 1 / 3), Walks.of(routes, [0] * len(routes))
        routes_of = walks, amounts, 17
        cuts = violated_rank_ones(*routes_of, [], Wish(40, 7, memory, passed=[16]))
        for cut in cuts:
            own = [coefficient(cut, stops) for stops in routes]
            assert own == [coefficient(cut.in_full, stops) for stops in routes]
            assert amounts @ own > cut.most + 0.01
            assert 16 not in cut.members
            assert (cut.nodes is None) == (memory == Memory.FULL)
            denominators.add(cut.denominator)
        if memory != Memory.FULL:
            older = [RankOne(*cut[:3], (*cut.members, 3), ((1, 2),)) for cut in cuts]
            again = violated_rank_ones(*routes_of, older, Wish(40, 7, memory))
            grown = [cut for cut in again if cut[:3] in {old[:3] for old in older}]
            assert grown
            assert all(3 in cut.nodes and (1, 2) in cut.links for cut in grown)
    assert denominators == {2, 3, 4}
