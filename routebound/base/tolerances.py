"""Every numerical tolerance, by name."""

from typing import TypeVar

import numpy as np

from routebound.base.arrays import Floats

LIMIT = 1e-9
"""Relative excess over a deadline, length or capacity that still counts as within it."""

_LARGE_LIMIT = 1e3
"""From here on the excess stops growing, until round-off needs more. A time of day in seconds
since 1970 must not earn a whole second."""

REDUCED_COST = 1e-6
"""A column improves the master when its reduced cost is below minus this many cost units."""

SIMPLEX = 1e-7
"""HiGHS's primal and dual feasibility tolerance. It must stay below `REDUCED_COST`."""

ZERO = 1e-9
"""LP values at or below this are noise."""

INTEGRAL = 1e-6
"""An LP value this close to an integer is that integer."""

VIOLATION = 1e-6
"""A cut must be violated by more than this."""

ROUND_UP = 1e-6
"""What a bound gives up, absolutely, before it is rounded up to an integer."""

WHOLE_SLACK = 0.1
"""A bound that will be rounded up is priced to within this of the master's value."""

ROUND_OFF = 1e-12
"""Relative error allowed for in a sum of floating-point numbers."""

LAST_DIGITS = 1e-15
"""Relative error of a few operations on floating-point numbers."""

CONVERGED = 1e-5
"""An LP is never called solved while its bound is further than this share from its master."""

GAP = 1e-7
"""A relative gap this small is closed. It does not apply to whole objectives below the next."""

LARGEST_WHOLE = 4e10
"""Up to here, round-off leaves room to prove a whole objective to its last unit."""

Limit = TypeVar("Limit", float, Floats)


def loosened(limit: Limit) -> Limit:
    """The largest amount that counts as within `limit`, for evaluator and oracles alike."""
    if isinstance(limit, np.ndarray):
        size = np.abs(limit)
        return limit + np.maximum(LIMIT * np.minimum(size, _LARGE_LIMIT), ROUND_OFF * size)
    return limit + max(LIMIT * min(abs(limit), _LARGE_LIMIT), ROUND_OFF * abs(limit))


def tightened(amount: Limit) -> Limit:
    """The limit within which `amount` is the largest that counts: the inverse of `loosened`.

    It errs in the `LAST_DIGITS` at most, and then to the side of allowing `amount`.
    """
    finite = np.where(np.isfinite(amount), amount, 0.0)
    limit = amount - (loosened(finite) - finite) + LAST_DIGITS * np.abs(finite)
    return limit if isinstance(amount, np.ndarray) else float(limit)
