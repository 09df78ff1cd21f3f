"""Facts about a matrix that the papers assume and real data may lack."""

from collections.abc import Sequence

import numpy as np

from routebound.base.arrays import Floats, adds_exactly
from routebound.base.clock import Clock
from routebound.base.compiled import in_place_kernel
from routebound.base.tolerances import ROUND_OFF

_ALWAYS_CHECKED = 1e8
"""Triangles that are checked even after the time limit, which takes some hundredths of a second."""


def why_not_metric(
    distances: Floats, ids: Sequence[object] | None = None, clock: Clock | None = None
) -> str | None:
    """Why a matrix is not a symmetric metric, or None if it is one. Cubic when it is."""
    if np.isinf(distances).any():
        return "some arcs are missing"
    if not np.allclose(distances, distances.T, rtol=_error(distances), atol=0.0):
        return "the distances are not symmetric"
    return why_not_directed_metric(distances, ids, clock)


def why_not_directed_metric(
    distances: Floats, ids: Sequence[object] | None = None, clock: Clock | None = None
) -> str | None:
    """As `why_not_metric`, for a theorem that allows asymmetry and pairs with no way between."""
    size, matrix = len(distances), np.array(distances, dtype=float, order="C")
    names = range(size) if ids is None else ids
    error = _error(matrix)
    for tail in range(size):
        if clock and tail * size**2 > _ALWAYS_CHECKED and clock.expired:
            return "time ran out before the triangle inequality was checked"
        shrunk = matrix[tail] * (1 - error)
        if (via := _shortcut(matrix, tail, shrunk)) >= 0:
            head = int(np.argmax(matrix[tail, via] + matrix[via] < shrunk))
            return (
                f"the distances break the triangle inequality: {names[tail]} to {names[head]} "
                f"is shorter by way of {names[via]}"
            )
    return None


def _error(distances: Floats) -> float:
    """Whole numbers add up exactly, so a premise about them must hold exactly."""
    return 0.0 if adds_exactly(distances) else ROUND_OFF


@in_place_kernel
def _shortcut(matrix: Floats, tail: int, direct: Floats) -> int:
    """A node by way of which some trip from `tail` is shorter than `direct`, or -1."""
    for via in range(len(matrix)):
        first, onward, shorter = matrix[tail, via], matrix[via], 0
        for head in range(len(onward)):
            shorter += first + onward[head] < direct[head]
        if shorter:
            return via
    return -1
