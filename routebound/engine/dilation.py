"""Shor's r-algorithm, for the maximum of a concave function that has kinks.

It steps along subgradients in a space that it shrinks across each kink that it meets. With up to a
few hundred variables, that takes far fewer steps than a plain subgradient method.
"""

from collections.abc import Callable

import numpy as np

from routebound.base.arrays import Floats

_DILATION = 3.0
_SHORTER, _LONGER = 0.95, 1.15


def climb(
    function: Callable[[Floats], tuple[float, Floats]], start: Floats, length: float, calls: int
) -> tuple[float, Floats]:
    """The best value and point in so many calls. `function` gives a value and a subgradient, which
    ends the climb if it is 0. `length` is that of the first step."""
    point, space = start, np.eye(len(start))
    value, slope = function(point)
    best, steps, direction = (value, point), 0, _direction(space, slope)
    for _ in range(calls if slope.any() else 0):
        point, steps = point + length * direction, steps + 1
        value, ahead = function(point)
        best = (value, point) if value > best[0] else best
        if not ahead.any():
            break
        if (direction * ahead).sum() > 0:
            length *= _LONGER if steps > 2 else 1.0
            continue
        across = _unit(np.einsum("ij,i->j", space, ahead - slope))
        space -= np.outer((1 - 1 / _DILATION) * np.einsum("ij,j->i", space, across), across)
        length *= _SHORTER if steps == 1 else 1.0
        slope, steps, direction = ahead, 0, _direction(space, ahead)
    return best


def _direction(space: Floats, slope: Floats) -> Floats:
    """`einsum` starts no threads, as a matrix product may."""
    return np.einsum("ij,j->i", space, _unit(np.einsum("ij,i->j", space, slope)))


def _unit(vector: Floats) -> Floats:
    return vector / (np.sqrt((vector * vector).sum()) or 1.0)
