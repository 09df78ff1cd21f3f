"""Shortest paths where every pair of nodes may have an arc."""

import numpy as np

from routebound.base.arrays import Bools, Floats
from routebound.problems.formulas import BLUR
from routebound.problems.lean import Lean
from routebound.problems.matrices import Matrix


def shortest_from(
    distances: Matrix, source: int, through: Bools | None = None, stay: Floats | None = None
) -> Floats:
    """Dijkstra, with 0 as an arc. It passes only the nodes in `through`, and each arc also takes
    the `stay` at its tail."""
    stay = np.zeros(len(distances)) if stay is None else stay
    reach = distances[source] + stay[source]
    reach[source] = 0.0
    waiting = np.ones(len(reach), dtype=bool) if through is None else through.copy()
    waiting[source] = False
    if isinstance(distances, Lean):
        return _on_lean(distances, reach, waiting, stay)
    for _ in range(int(waiting.sum())):
        node = int(np.where(waiting, reach, np.inf).argmin())
        waiting[node] = False
        if np.isinf(reach[node]) or node == source or (through is not None and not through[node]):
            break
        np.minimum(reach, reach[node] + (distances[node] + stay[node]), out=reach)
    return reach


def _on_lean(distances: Lean, reach: Floats, passable: Bools, stay: Floats) -> Floats:
    """Nodes are settled in bands, each again until nothing in it improves."""
    if not distances.grain:
        return reach * (1 - BLUR)
    if 3 * distances.grain <= stay.min(where=passable, initial=np.inf):
        return reach  # a stop on the way takes longer than rounding can save
    waiting, height = passable & np.isfinite(reach), next(distances.bands()).stop
    while len(left := np.flatnonzero(waiting)):
        band = left[np.argpartition(reach[left], min(height, len(left)) - 1)[:height]]
        heads, waiting[band] = np.flatnonzero(reach > reach[band].min()), False
        found = (distances[np.ix_(band, heads)] + (reach + stay)[band, None]).min(axis=0)
        better = heads[found < reach[heads]]
        reach[heads] = np.minimum(reach[heads], found)
        waiting[better] = passable[better]
    return reach


def closure(distances: Floats) -> Floats:
    """All shortest paths, by Floyd and Warshall: the greatest metric below `distances`."""
    shortest = distances.copy()
    for via in range(len(shortest)):
        np.minimum(shortest, shortest[:, via, None] + shortest[via], out=shortest)
    return shortest
