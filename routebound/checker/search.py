"""Running the kernels of `labels` on one fleet's arcs, at one step's prices."""

from collections.abc import Sequence

import numpy as np

from routebound.checker import labels
from routebound.checker.arcs import Arcs
from routebound.checker.labels import Labels, Network
from routebound.checker.limits import NEVER
from routebound.checker.numbers import Flaw, Ints, afford
from routebound.checker.prices import ONE, Bytes, Prices

_ROOMS = ((1 << 16, 1 << 10), (1 << 20, 1 << 13), (1 << 23, 1 << 16))
"""For labels, in all and at one node. A search that outgrows one is repeated in the next."""
_MOST_LISTED = 1 << 26
"""Arcs, on all routes together."""


class Search:
    """For the routes below a threshold. It labels their ends, and with those, their beginnings."""

    def __init__(
        self,
        arcs: Arcs,
        moves: Ints,
        pairs: Ints,
        prices: Prices,
        neighbours: Sequence[Sequence[int]],
        threshold: int,
        stop: Bytes,
    ) -> None:
        if (prices.charges < 0).any():
            raise Flaw("a tally earns a route something, though the routes are not listed")
        self._nodes, self._threshold, self._stop = len(prices.parts), threshold, stop
        sets, turned = self._sets(neighbours), moves.transpose(0, 2, 1).copy()
        self._there = _network(arcs.tails, arcs.heads, moves, pairs, prices, sets)
        self._back = _network(
            arcs.heads, arcs.tails, turned, pairs[:, ::-1], prices.backwards, sets
        )
        # Any middle would do. This one shares the work, and a latency is easier from the end alone.
        middles = np.sort(moves[:, 1, 0] + moves[:, 1, 1] - moves[:, 0, 1]) // 2
        middle = (
            int(middles[len(middles) // 2]) if len(middles) and not prices.weight.any() else -ONE
        )
        ends, _ = self._labelled(self._back, None, reach=-middle, known=2 * ONE)
        self._beginnings, _ = self._labelled(self._there, ends, known=middle)

    def routes(self, below: int) -> Ints:
        """The arcs of one after another, each from its end. `below` is at most the threshold."""
        everyone = self._sets([range(1, self._nodes)] * (self._nodes - 1))
        net, found = self._back._replace(neighbours=everyone), np.empty(_MOST_LISTED, np.int32)
        own = self._room(self._nodes + 1, 1)
        if (count := labels.spell_out(net, own, self._beginnings, below, found, self._stop)) < 0:
            raise Flaw("a step leaves more routes than there is room for")
        return found[:count].copy()

    def least_amounts(self) -> tuple[Ints, Ints]:
        """By arc, each way: the least amount 1 with which a route takes it, or else `ONE`."""
        ends, after = self._labelled(self._back, self._beginnings)
        return self._labelled(self._there, ends)[1], after

    def _labelled(
        self, net: Network, far: Labels | None, reach: int = ONE, known: int = -ONE
    ) -> tuple[Labels, Ints]:
        for room in _ROOMS:
            own, first = self._room(*room), np.full(len(net.heads), ONE)
            if labels.label(net, own, far or own, reach, known, self._threshold, first, self._stop):
                return own, first
        raise Flaw("a step needs more labels than there is room for")

    def _room(self, count: int, front: int) -> Labels:
        """With label 0, which is at node 0."""
        net, tallies = self._there, len(self._there.prices.charges)
        widths = net.moves.shape[1], net.neighbours.shape[1], -(-net.needs.shape[1] // 64)
        afford(count * (8 * sum(widths) + tallies))
        node, price, time = np.zeros((3, count), dtype=np.int64)
        amounts, seen, begun = (np.zeros((count, width), dtype=np.int64) for width in widths)
        amounts[0, 1:], states = NEVER, np.zeros((count, tallies), dtype=np.uint8)
        fronts, sizes = (
            np.empty((self._nodes, front, len(labels.COLUMNS)), np.int64),
            np.zeros(self._nodes, np.int64),
        )
        return Labels(node, price, time, amounts, seen, begun, states, fronts, sizes)

    def _sets(self, by_stop: Sequence[Sequence[int]]) -> Ints:
        flags = np.eye(self._nodes, 64 * -(-self._nodes // 64), dtype=bool)
        for node, members in zip(range(1, self._nodes), by_stop, strict=False):
            flags[node, [member for member in members if member < self._nodes]] = True
        flags[0, 0] = False
        return np.packbits(flags, axis=1, bitorder="little").view("<i8").astype(np.int64)


def _network(
    tails: Ints, heads: Ints, moves: Ints, pairs: Ints, prices: Prices, sets: Ints
) -> Network:
    nodes, order = np.arange(len(sets)), np.argsort(tails, kind="stable")
    pair, needs = np.full(len(nodes), -1), np.full((len(nodes), len(pairs)), 2 * ONE)
    pair[pairs], needs[pairs[:, 1], np.arange(len(pairs))] = np.arange(len(pairs))[:, None], NEVER
    inner, before = (tails > 0) & (heads > 0), needs + 1
    afford(8 * len(tails) * len(pairs))
    while (needs < before).any():  # shortest paths to each pair's second node
        through = np.maximum(moves[:, 0, 1, None], moves[:, 1, 1, None] + needs[heads])
        before = needs.copy()
        np.minimum.at(needs, tails[inner], through[inner])
    leaving, begins = (
        np.searchsorted(tails[order], [*nodes, len(nodes)]),
        np.isin(nodes, pairs[:, 0]),
    )
    return Network(leaving, order, heads, moves, prices, sets, pair, begins, needs)
