"""Nested groups of nodes that lie close together, and how near two groups can be."""

import numpy as np

from routebound.base.arrays import Floats, Ints
from routebound.problems.lean import Lean, Points
from routebound.problems.matrices import Matrix

FAN = 4
"""A group has so many of the level below, which follow one another. Level 0 has the nodes."""
_ROWS = 16 * FAN


def in_districts(matrix: Matrix, nodes: Ints) -> Ints:
    """The same nodes in an order in which each group is compact. It halves them again and again,
    between two that lie far apart."""
    size = 1 << max(0, len(nodes) - 1).bit_length()
    while size > 2:
        groups = _groups(nodes, size)
        one = _farthest(matrix, groups, groups[:, :1])
        other = _farthest(matrix, groups, one)
        side = (_apart(matrix, one, groups) - _apart(matrix, other, groups)).ravel()[: len(nodes)]
        nodes = nodes[np.lexsort((side, np.arange(len(nodes)) // size))]
        size //= 2
    return nodes


def counts_of(nodes: int) -> list[int]:
    """The number of groups at each level, up to that with a single one."""
    counts = [nodes]
    while counts[-1] > 1:
        counts.append(-(-counts[-1] // FAN))
    return counts


def merged(how: np.ufunc, values: np.ndarray, axis: int = 0) -> np.ndarray:
    """From a level's values, those of the level above."""
    return how.reduceat(values, np.arange(0, values.shape[axis], FAN), axis=axis)


class Floors:
    """No arc from one group to another is shorter."""

    def __init__(self, matrix: Matrix, nodes: Ints) -> None:
        self._matrix, self._nodes, levels = matrix, nodes, len(counts_of(len(nodes)))
        self._tables: list[Floats] = []
        self._balls: list[tuple[Ints, Floats]] = []
        if isinstance(matrix, Lean) and isinstance(points := matrix.source, Points):
            own = nodes if matrix.nodes is None else matrix.nodes[nodes]
            self._balls = [_balls(points, own, FAN**level) for level in range(1, levels)]
            return
        bands = (
            matrix[np.ix_(nodes[at : at + _ROWS], nodes)] for at in range(0, len(nodes), _ROWS)
        )
        self._tables = [np.vstack(list(map(_least, bands)))]
        while len(self._tables) < levels - 1:
            self._tables.append(_least(self._tables[-1]))

    def between(self, level: int, tails: Ints, heads: Ints) -> Floats:
        if not level:
            return self._matrix[self._nodes[tails], self._nodes[heads]]
        if self._tables:
            return self._tables[level - 1][tails, heads]
        assert isinstance(self._matrix, Lean)
        centres, radii = self._balls[level - 1]
        return self._matrix.at_least(centres[tails], centres[heads], radii[tails] + radii[heads])


def _least(table: Floats) -> Floats:
    return merged(np.minimum, merged(np.minimum, table), axis=1)


def _balls(points: Points, nodes: Ints, size: int) -> tuple[Ints, Floats]:
    """By group: a member near its middle, and how far the others are from that."""
    plain, groups = Lean(points), _groups(nodes, size)
    centre, reach = groups[:, :1], np.zeros(groups.shape)
    for _ in range(3):
        reach = np.maximum(reach, plain[_farthest(plain, groups, centre), groups])
        centre = np.take_along_axis(groups, reach.argmin(axis=1, keepdims=True), axis=1)
    return centre[:, 0], plain[centre, groups].max(axis=1)


def _groups(nodes: Ints, size: int) -> Ints:
    """[group, member]. The last node fills the last group."""
    return np.pad(nodes, (0, -len(nodes) % size), mode="edge").reshape(-1, size)


def _farthest(matrix: Matrix, groups: Ints, given: Ints) -> Ints:
    return np.take_along_axis(groups, _apart(matrix, given, groups).argmax(1, keepdims=True), 1)


def _apart(matrix: Matrix, one: Ints, other: Ints) -> Floats:
    return np.nan_to_num(np.minimum(matrix[one, other], matrix[other, one]))
