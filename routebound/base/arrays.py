"""Names for the array types in use, and small helpers for arrays."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Bits = NDArray[np.uint64]

Array = TypeVar("Array", bound=np.ndarray)


def frozen(array: Array) -> Array:
    """Mark an array that we own as read-only."""
    array.setflags(write=False)
    return array


def totals_by(groups: Ints, values: Floats, size: int) -> Floats:
    """For each group below `size`, the sum of its values."""
    return np.bincount(groups, values, size).astype(np.float64, copy=False)


def subset_sums(values: Floats) -> Floats:
    """For each set of positions, written as the bits of an index: the sum of its values."""
    sums = np.zeros(1 << len(values))
    for bit, value in enumerate(values.tolist()):
        np.add(sums[: 1 << bit], value, out=sums[1 << bit : 2 << bit])
    return sums


def is_whole(values: Floats | float) -> bool:
    """Whether every finite value is an integer."""
    return bool(np.all(np.floor(values) == values))


def decimals(values: Floats) -> float:
    """How many it takes to write the finite values, up to three. Past that, infinity."""
    for count in range(4):
        parts = values.flat[:100], values  # the first few spare most passes over a large matrix
        if all(np.array_equal(own.round(count), own) for own in parts):
            return count
    return np.inf


def adds_exactly(values: Floats) -> bool:
    """Whether the finite values are integers so small that a sum of two has no round-off."""
    return is_whole(values) and bool(values.max(where=np.isfinite(values), initial=0) < 2**52)


def typical(sizes: Floats) -> float:
    """The lower median of those that are positive and finite, or 0. Outliers do not move it."""
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(np.quantile(sizes, 0.5, method="lower")) if len(sizes) else 0.0
