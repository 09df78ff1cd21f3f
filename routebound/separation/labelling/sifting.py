"""Choosing the arcs for a heuristic search, and the paths that are worth a column."""

import math

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints
from routebound.base.compiled import in_place_kernel
from routebound.separation.labelling.network import Network
from routebound.separation.labelling.records import Paths, Prices

_WORTH = 0.5
"""A unit of the amount is worth this share of what it gains on short arcs."""


def thinned(network: Network, prices: Prices, keep: int, also: Bools | bool = False) -> Prices:
    """The same prices with only the `keep` most promising arcs into and out of each node, and
    those that `also` marks."""
    kept = promising_arcs(network, arc_scores(network, prices), keep) | also
    return prices._replace(arcs=np.where(kept, prices.arcs, np.inf))


def arc_scores(network: Network, prices: Prices) -> Floats:
    """Each arc's cost, and a guess at what the amount that it uses is worth."""
    if not len(prices.arcs):
        return prices.arcs
    if network.sloped:
        typical_amount = math.sqrt(network.horizon * network.use.mean())
        return prices.arcs + prices.rate * typical_amount * network.slope
    detours, short = network.detours
    gain = -float(np.minimum(prices.arcs[short], 0.0).sum())
    return prices.arcs + detours * (_WORTH * gain / (detours[short].sum() or 1.0))


def promising_arcs(network: Network, scores: Floats, keep: int) -> Bools:
    """The arcs at node 0, and those among the `keep` lowest scores of their layer at their tail or
    head."""
    kept = np.empty(len(scores), dtype=bool)
    size, layer = len(network), network.layer
    lowest = np.full((2, size * (1 + layer.max(initial=0)), keep), np.inf)
    _mark_lowest(network.tails + size * layer, network.heads + size * layer, scores, lowest, kept)
    return kept


@in_place_kernel
def _mark_lowest(tails: Ints, heads: Ints, scores: Floats, lowest: Floats, kept: Bools) -> None:
    last = lowest.shape[2] - 1
    for arc in range(len(scores)):
        for side in range(2):
            node, score, rank = heads[arc] if side else tails[arc], scores[arc], last
            if score < lowest[side, node, last]:
                while rank and lowest[side, node, rank - 1] > score:
                    lowest[side, node, rank] = lowest[side, node, rank - 1]
                    rank -= 1
                lowest[side, node, rank] = score
    for arc in range(len(scores)):
        tail, head = tails[arc], heads[arc]
        highest = max(lowest[0, tail, last], lowest[1, head, last])
        kept[arc] = tail == 0 or head == 0 or scores[arc] <= highest


def varied(network: Network, paths: Paths, most: int, threshold: float = 0.0) -> Paths:
    """The cheapest path, then those that gain most while sharing few nodes with the earlier ones.

    The best paths are near copies of one another, and a master learns little from copies.
    """
    chosen = np.empty(min(most, len(paths.costs)), dtype=np.int64)
    nodes, gains = network.heads[paths.arcs], threshold - paths.costs
    scratch = np.zeros(len(network)), np.empty(len(gains)), np.empty(len(gains), dtype=np.int64)
    count = _choose(paths.starts, nodes, gains, chosen, *scratch)
    return paths.select(chosen[:count])


@in_place_kernel
def _choose(
    starts: Ints, nodes: Ints, gains: Floats, chosen: Ints, uses: Floats, worth: Floats, codes: Ints
) -> int:
    for path in range(len(gains)):
        worth[path], codes[path] = gains[path], 0
        for at in range(starts[path], starts[path + 1]):
            mixed = nodes[at] * 0x1E3779B97F4A7C15
            codes[path] += mixed * (mixed >> 29)
    for count in range(len(chosen)):
        best, best_worth = -1, 0.0
        for path in range(len(gains)):
            if worth[path] > best_worth:  # a worth only falls, so the others cannot win
                shared = 0.0
                for at in range(starts[path], starts[path + 1] - 1):
                    shared += uses[nodes[at]]
                shared /= starts[path + 1] - 1 - starts[path]
                worth[path] = gains[path] / (1.0 + 4 * shared) ** 2
                if worth[path] > best_worth:
                    best, best_worth = path, worth[path]
        if best < 0:
            return count
        chosen[count] = best
        for at in range(starts[best], starts[best + 1]):
            uses[nodes[at]] += 1.0
        for path in range(len(gains)):
            if codes[path] == codes[best]:
                worth[path] = 0.0
    return len(chosen)
