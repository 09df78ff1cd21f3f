"""Cuts against walks that come back to a client during one stay in a cluster.

A tour visits a client once. So over any stretch of its stops, it has at least as many stays in a
cluster as visits to one member. Mixtures of walks break this where clusters are too large for any
memory of their nodes. The cuts need no new states in a `Diagram`: they only change its tolls.
"""

from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints
from routebound.base.compiled import in_place_kernel
from routebound.separation.diagram import Tolls

_LEAST_VIOLATION = 0.1


class Nest(NamedTuple):
    """Clusters by average linkage. The first are the nodes alone, and the last has all clients."""

    apart: Floats
    """[node, node]: finite, and the same both ways."""
    parents: Ints
    inside: Bools
    """[cluster, node]"""
    shared: Ints
    """[node, node]: the smallest cluster with both."""

    @classmethod
    def of(cls, lengths: Floats) -> "Nest":
        from scipy.cluster.hierarchy import linkage  # slow to import, and seldom needed

        size, apart = len(lengths), np.minimum(lengths, lengths.T)
        apart = apart.clip(0.0, apart.max(where=np.isfinite(apart), initial=0.0))
        np.fill_diagonal(apart, 0.0)
        pairs = apart[1:, 1:][np.triu_indices(size - 1, 1)]
        merges = 1 + linkage(pairs, "average")[:, :2].astype(int)
        parents, inside = (
            np.full(2 * size - 2, 2 * size - 3),
            np.eye(2 * size - 2, size, dtype=bool),
        )
        shared = np.zeros((size, size), dtype=np.uint16)
        for cluster, (one, other) in enumerate(merges, start=size):
            parents[[one, other]], inside[cluster] = cluster, inside[one] | inside[other]
            shared[np.ix_(inside[one], inside[other])] = cluster
        return cls(apart, parents, inside, shared + shared.T)

    def tolls(self, prizes: Floats, cuts: Ints, weights: Floats) -> Tolls:
        """A walk earns each client's prize, and each cut's weight times its spare stays."""
        visiting, staying = np.zeros((2, len(prizes) + 1, len(self.parents)))
        _spread(self.parents, prizes, cuts, weights, visiting, staying)
        return Tolls(visiting, staying, self.shared)

    def excess(self, cuts: Ints, walk: Ints) -> Floats:
        """By cut: a walk's visits less its stays."""
        excess = np.zeros(len(cuts))
        _count(self.inside, cuts, walk, excess)
        return excess

    def violated(self, walks: Ints, most: int) -> Ints:
        """For each cluster the cut that the mean of these walks breaks most, the worst first.

        A cut is a cluster, a member, and the first and the last place of a stretch.
        """
        size, found = self.inside.shape[1], []
        visits = np.zeros((size, size - 1))
        np.add.at(visits, (walks, np.arange(size - 1)), 1 / len(walks))
        for cluster, inside in enumerate(self.inside[size:], start=size):
            there, members = inside[walks], np.flatnonzero(inside)
            stayed = np.append(0.0, (there[:, 1:] & there[:, :-1]).mean(axis=0))
            changes = visits[members] - there.mean(axis=0) + stayed
            ends = changes.cumsum(axis=1)
            starts = ends - changes + stayed
            worst = ends - np.minimum.accumulate(starts, axis=1)
            member, last = np.unravel_index(worst.argmax(), worst.shape)
            if worst[member, last] > _LEAST_VIOLATION:
                first = starts[member, : last + 1].argmin()
                found.append((-worst[member, last], cluster, members[member], first, last))
        return np.array([cut[1:] for cut in sorted(found)[:most]], dtype=np.int64).reshape(-1, 4)


@in_place_kernel
def _spread(
    parents: Ints, prizes: Floats, cuts: Ints, weights: Floats, visiting: Floats, staying: Floats
) -> None:
    """The stays are the stops inside, less the steps inside. Place k is layer k + 1."""
    for at in range(len(cuts)):
        cluster, client, first, last = cuts[at, 0], cuts[at, 1], cuts[at, 2], cuts[at, 3]
        for place in range(first, last + 1):
            visiting[place + 1, cluster] += weights[at]
            visiting[place + 1, client] -= weights[at]
            staying[place, cluster] += weights[at] * (place > first)
    for layer in range(len(visiting)):
        for cluster in range(len(parents) - 2, 0, -1):
            visiting[layer, cluster] += visiting[layer, parents[cluster]]
            staying[layer, cluster] += staying[layer, parents[cluster]]
        for node in range(len(prizes)):
            visiting[layer, node] += prizes[node]


@in_place_kernel
def _count(inside: Bools, cuts: Ints, walk: Ints, excess: Floats) -> None:
    for at in range(len(cuts)):
        was_inside, count = False, 0
        for node in walk[cuts[at, 2] : cuts[at, 3] + 1]:
            is_inside = inside[cuts[at, 0], node]
            count += (node == cuts[at, 1]) - (is_inside > was_inside)
            was_inside = is_inside
        excess[at] = count
