"""Pairs of nodes that a path takes both, in order, or not at all.

A label has a bit for each pair that is open. Each of the two nodes flips it.

A label also dominates one with more pairs open, if the other's way on is no dearer without their
closing nodes (Ropke and Cordeau). That takes a triangle inequality at each such node:

- In the prices it is restored, by moving cost from the pair's opening node to its closing one.
- In the resources it is tested, and so is that no cut forgets there. Where either fails, that pair
  must be open in both labels or in neither.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints
from routebound.base.compiled import in_place_kernel
from routebound.base.tolerances import ROUND_OFF
from routebound.problems.shortest import closure
from routebound.separation.labelling.records import Closing, Prices
from routebound.separation.tallies import pack

_MOST_ORDERED = 6
"""Of a label's open pairs, so many are tried in every order."""


@dataclass(frozen=True, eq=False)
class Pairs:
    nodes: Ints
    """[0 or 1, pair]: where it opens and closes."""
    skippable: Bools
    """By node: whether leaving it out of a path never uses more of any resource."""
    apart: Floats | None = None
    """[tail, head]: no path between two nodes uses less of the amount."""
    are_load: bool = False
    """Whether the network's load is what the open pairs weigh."""

    @classmethod
    def of(cls, nodes: Ints, uses: list[Floats], are_load: bool) -> "Pairs":
        """`uses` are by layer, tail and head. The first is that of the amount."""
        size = uses[0].shape[1]
        everyone, skippable = np.arange(size), np.full(size, len(uses[0]) == 1)
        for use in uses if len(uses[0]) == 1 else ():
            hair = ROUND_OFF * np.abs(use).max(where=np.isfinite(use), initial=0.0)
            skippable &= shortcuts(use[0], everyone, np.inf) <= hair
        least = uses[0].min(axis=0)
        least = np.where(np.eye(size, dtype=bool), 0.0, least)
        return cls(nodes, skippable, least if skippable[1:].all() else closure(least), are_load)


class Restored(NamedTuple):
    prices: Prices
    unskippable: np.ndarray


def restored(pairs: Pairs, tails: Ints, heads: Ints, prices: Prices, backward: bool) -> Restored:
    """Prices with the triangle inequality, under which every whole path costs what it did."""
    (opening, closing), size = pairs.nodes[:: -1 if backward else 1], len(pairs.skippable)
    tallies = prices.tallies
    every = pack(np.ones((len(tallies.charge), 1), dtype=bool))
    never_forgets = (tallies.keeps[closing] == every).all(axis=1) if every.size else True
    skippable, moved = pairs.skippable[closing] & never_forgets, np.zeros(size)
    if skippable.any():
        matrix = np.full((size, size), np.inf)
        matrix[tails, heads] = prices.arcs
        gains = shortcuts(matrix, closing[skippable], -np.inf)
        moved[closing[skippable]] = np.where(np.isfinite(gains), gains, 0.0)
        moved[opening] = -moved[closing]
    arcs = prices.arcs + (moved[tails] + moved[heads]) / 2
    return Restored(prices._replace(arcs=arcs), pack(~skippable[:, None])[0])


def closing_of(pairs: Pairs | None, soonest: Floats, last: Floats, backward: bool) -> Closing:
    """`soonest` and `last` are the least and the largest amount at each node."""
    nodes = pairs.nodes[int(not backward)] if pairs else np.zeros(0, dtype=np.int64)
    apart, latest = np.zeros((len(last), len(nodes))), np.full(len(nodes), np.inf)
    if pairs and pairs.apart is not None:
        apart[:] = (pairs.apart.T if backward else pairs.apart)[:, nodes]
        latest = last[nodes] + ROUND_OFF * last.max()
    due, tried = np.zeros((2, _MOST_ORDERED + 1), dtype=np.int64)
    return Closing(
        nodes.astype(np.int64), soonest[nodes], latest, apart, due, tried, np.zeros(len(due))
    )


def shortcuts(matrix: Floats, nodes: Ints, missing: float) -> Floats:
    """For each node: the most that going by it saves on the direct arc. A direct arc that does not
    exist counts as `missing`."""
    gains = np.empty(len(nodes))
    direct = np.where(np.isinf(matrix), missing, matrix)
    np.fill_diagonal(direct, -np.inf)
    _shortcuts(np.ascontiguousarray(matrix), direct, nodes, gains)
    return gains


@in_place_kernel
def _shortcuts(matrix: Floats, direct: Floats, nodes: Ints, gains: Floats) -> None:
    for at, node in enumerate(nodes):
        most = -np.inf
        for tail in range(len(matrix)):
            if tail == node or matrix[tail, node] == np.inf:
                continue
            own = -np.inf
            for head in range(len(matrix)):
                gain = direct[tail, head] - matrix[node, head]
                own = gain if gain > own and head != node else own
            most = max(most, own - matrix[tail, node])
        gains[at] = most
