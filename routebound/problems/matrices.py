"""What is asked of a matrix of travel times, whether it is written out or `Lean`."""

import math
from dataclasses import replace

import numpy as np

from routebound.base import arrays
from routebound.base.arrays import Floats, Ints
from routebound.problems.formulas import ROUNDINGS, Step, on_unit_sphere
from routebound.problems.lean import NOWHERE, Lean, Points

Matrix = Floats | Lean

LARGE = 1500
"""With more nodes than this, an instance's matrix is lean."""
_ROWS = 500
"""In one call to numpy. After each, a search's thread may wait milliseconds for the GIL."""


def measured(points: Floats, formula: str) -> Matrix:
    """The distances between rows of `points`. If they are written out, the caller owns them."""
    lean = Lean(Points(arrays.frozen(np.array(points.T, order="C")), formula))
    return lean if len(points) > LARGE else lean.whole.copy()


def dense(matrix: Matrix) -> Floats:
    return matrix.whole if isinstance(matrix, Lean) else matrix


def stepped(matrix: Matrix, step: Step) -> Matrix:
    """With a step applied to each entry: in place, if that is allowed."""
    if isinstance(matrix, Lean):
        return replace(matrix, steps=(*matrix.steps, step))
    own = matrix if matrix.flags.writeable else matrix.copy()
    for rows in Lean(own).bands():
        own[rows] = step(own[rows])
    return own


def turned(matrix: Matrix) -> Matrix:
    if isinstance(matrix, Lean):
        return replace(matrix.T, is_turned=False)
    return np.ascontiguousarray(matrix.T)


def among(matrix: Matrix, nodes: Ints) -> Matrix:
    """For these nodes, which may repeat."""
    if not isinstance(matrix, Lean):
        return matrix[np.ix_(nodes, nodes)]
    return replace(matrix, nodes=nodes if matrix.nodes is None else matrix.nodes[nodes])


def with_nowhere(matrix: Matrix) -> Matrix:
    """With a last node that is no time from any other, and to which no arc leads."""
    if isinstance(matrix, Lean):
        return replace(matrix, nodes=np.append(np.arange(len(matrix)), NOWHERE))
    padded = np.zeros((len(matrix) + 1,) * 2)
    padded[:-1, :-1], padded[:-1, -1] = matrix, math.inf
    return padded


def is_measured(matrix: Matrix) -> bool:
    """Whether it comes from points, and so has every arc."""
    return isinstance(matrix, Lean) and isinstance(matrix.source, Points)


def is_symmetric(matrix: Matrix) -> bool:
    if not isinstance(matrix, Lean):
        return np.array_equal(matrix, matrix.T)
    return not matrix.has_nowhere and (is_measured(matrix) or is_symmetric(matrix.source))  # type: ignore[arg-type]


def decimals(matrix: Matrix) -> float:
    """Enough to write each finite entry, or infinity."""
    if not isinstance(matrix, Lean):
        return arrays.decimals(matrix)
    if is_measured(matrix):
        rounding = ROUNDINGS.get(matrix.steps[-1].name) if matrix.steps else None
        return rounding.decimals if rounding else math.inf
    most = 0.0
    for rows in matrix.bands():
        if math.isinf(most := max(most, arrays.decimals(matrix[rows]))):
            break
    return most


def longest_legs(matrix: Matrix) -> Floats:
    """By row: no finite entry is greater."""
    if not isinstance(matrix, Lean):
        return matrix.max(axis=1, where=np.isfinite(matrix), initial=0.0)
    if is_measured(matrix) and math.isfinite(matrix.grain):
        from_first = np.nan_to_num(matrix[0], posinf=0.0)
        return from_first + from_first.max() + 4 * matrix.grain
    return np.concatenate([longest_legs(matrix[rows]) for rows in matrix.bands()])


def nearest(matrix: Matrix, nodes: Ints, most: int) -> Ints:
    """For each of these nodes: the positions among them of the nearest either way, itself first."""
    count = min(most, len(nodes))
    if isinstance(matrix, Lean) and isinstance(matrix.source, Points):
        return _nearest_points(
            matrix.source, nodes if matrix.nodes is None else matrix.nodes[nodes], count
        )
    found = np.zeros((len(nodes), count), np.int64)
    for first in range(0, len(nodes), _ROWS):
        own = nodes[first : first + _ROWS]
        apart = np.minimum(matrix[own], matrix.T[own])[:, nodes]
        np.fill_diagonal(apart[:, first:], -1.0)
        near = np.argpartition(apart, count - 1)[:, :count]
        order = np.argsort(np.take_along_axis(apart, near, 1), kind="stable")
        found[first : first + _ROWS] = np.take_along_axis(near, order, 1)
    return found


def _nearest_points(points: Points, chosen: Ints, count: int) -> Ints:
    """By straight lines, whatever the formula."""
    from scipy.spatial import KDTree

    axes = points.axes[:, chosen]
    places = (on_unit_sphere(axes) if points.formula == "great_circle" else axes).T
    found = KDTree(places).query(places, np.arange(1, count + 1))[1]
    itself = np.arange(len(chosen))[:, None]
    found[:, 1:] = np.where(found[:, 1:] == itself, found[:, :1], found[:, 1:])  # at one place
    found[:, :1] = itself
    return found.astype(np.int64)
