"""Numbers as strict JSON has them."""

import math
from typing import Any

import numpy as np

from routebound.base.arrays import Floats


def tidy(value: float | None) -> float | None:
    """A number as JSON should show it: 8 for 8.0, and null if it is not finite."""
    if value is None or not math.isfinite(value):
        return None
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else float(value)


def listed(values: Floats) -> list[Any]:
    """Nested lists, with null for what JSON has no number for."""
    if values.ndim > 1:
        return [listed(row) for row in values]
    return [tidy(value) for value in values.tolist()]


def unlisted(values: list[Any]) -> Floats:
    array = np.array(values, dtype=float)
    return np.where(np.isnan(array), np.inf, array)
