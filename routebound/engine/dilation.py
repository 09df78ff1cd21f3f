"""Shor's r-algorithm, for the maximum of a concave function that has kinks.

It steps along subgradients in a space that it shrinks across each kink that it meets. With up to a
few hundred variables, that takes far fewer steps than a plain subgradient method.
"""

from collections.abc import Callable

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.compiled import in_place_kernel, inlined

_DILATION = 3.0
_SHORTER, _LONGER = 0.95, 1.15


def climb(
    function: Callable[[Floats], tuple[float, Floats]], start: Floats, length: float, calls: int
) -> tuple[float, Floats]:
    """The best value and point in so many calls. `function` gives a value and a subgradient, which
    ends the climb if it is 0. `length` is that of the first step."""
    point, space = start, np.eye(len(start))
    value, slope = function(point)
    best, steps, direction = (value, point), 0, _direction(space, slope, 0 * slope)
    for _ in range(calls if slope.any() else 0):
        point, steps = point + length * direction, steps + 1
        value, ahead = function(point)
        best = (value, point) if value > best[0] else best
        if not ahead.any():
            break
        if (direction * ahead).sum() > 0:
            length *= _LONGER if steps > 2 else 1.0
            continue
        length *= _SHORTER if steps == 1 else 1.0
        slope, steps, direction = ahead, 0, _direction(space, ahead, ahead - slope)
    return best


def _direction(space: Floats, slope: Floats, change: Floats) -> Floats:
    """Shrink the space across a change of the slope. Returns the way uphill in what is left."""
    direction = np.zeros(len(slope))
    _dilate(space, slope, change, np.zeros(len(slope)), np.zeros(len(slope)), direction)
    return direction


@in_place_kernel
def _dilate(
    space: Floats, slope: Floats, change: Floats, across: Floats, seen: Floats, direction: Floats
) -> None:
    """A matrix product might start threads, and would pass over the matrix more often."""
    size = len(slope)
    for row in range(size):
        for at in range(size if change[row] or slope[row] else 0):
            across[at] += space[row, at] * change[row]
            seen[at] += space[row, at] * slope[row]
    _normalise(across)
    along = (1 - 1 / _DILATION) * _dot(seen, across)
    for at in range(size):
        seen[at] -= along * across[at]
    _normalise(seen)
    for row in range(size):
        along = (1 - 1 / _DILATION) * _dot(space[row], across)
        for at in range(size):
            space[row, at] -= along * across[at]
        direction[row] = _dot(space[row], seen)


@inlined
def _dot(one: Floats, other: Floats) -> float:
    """In four sums, which do not wait for one another."""
    first = second = third = fourth = 0.0
    for at in range(len(one) // 4):
        first += one[4 * at] * other[4 * at]
        second += one[4 * at + 1] * other[4 * at + 1]
        third += one[4 * at + 2] * other[4 * at + 2]
        fourth += one[4 * at + 3] * other[4 * at + 3]
    for at in range(len(one) // 4 * 4, len(one)):
        first += one[at] * other[at]
    return first + second + third + fourth


@inlined
def _normalise(vector: Floats) -> None:
    length = np.sqrt(_dot(vector, vector))
    for at in range(len(vector) if length else 0):
        vector[at] /= length
