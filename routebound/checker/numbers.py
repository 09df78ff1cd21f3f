"""Exact decimals, and the integers that they are rounded to."""

import decimal
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

Exact = Any
"""An array of `Decimal`s."""
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]

EXACTLY = decimal.Context(decimal.MAX_PREC, traps=[decimal.Inexact, decimal.InvalidOperation])
"""Sums and products keep every digit. Nothing is ever divided in it."""
ZERO, INFINITY = Decimal(0), Decimal("Infinity")
BIG = 1 << 58
"""No sum along a route reaches this, so a few such sums add up within 64 bits."""


class Flaw(Exception):
    """A step proves nothing."""


def afford(size: int) -> None:
    """Before so many bytes are asked for."""
    if size > 1 << 31:
        raise Flaw("it would take too much memory")


def exact(values: Any) -> Exact:
    return np.array(values, dtype=object)


def most_for(nodes: int) -> int:
    """The largest term of which a route can have one at each node."""
    return BIG // (2 * nodes + 2)


def down(values: Exact, most: int) -> Ints:
    """Rounded down, and down to `most` if above it."""
    if (values < -most).any():
        raise Flaw("a number is too large for 64 bits")
    return np.floor(np.minimum(values, most)).astype(np.int64)


def decimals(arrays: Iterable[Exact]) -> int:
    """Enough to write each finite value: an exact sum has as many as its longest term."""
    total = sum(
        (value.normalize() for own in arrays for value in own.flat if value.is_finite()), ZERO
    )
    return -int(total.as_tuple().exponent)


def tolerance(limit: Decimal) -> Decimal:
    """By how much a plan may pass a limit."""
    limit = limit if limit.is_finite() else ZERO
    return max(min(abs(limit), Decimal(1000)).scaleb(-9), abs(limit).scaleb(-12))
