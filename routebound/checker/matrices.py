"""A question's matrices, whether they are written out or follow from points.

A formula's entries are those of binary floating point, whose steps are the same on every machine.
"""

from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import NDArray

from routebound.checker.numbers import Ints, decimals, exact
from routebound.checker.schema import Formula, Rows

Floats = NDArray[np.float64]
Legs = Callable[[Ints, Ints], Floats]
"""By tails and heads, which broadcast: each entry as the nearest float."""

_EARTH = 2 * 6371.0088
_HAIR = 1e-14
"""Sines differ from one machine to another, but by far less than this."""
_FINEST = 340
"""The decimals that any float has."""

_STEPS: dict[str, Callable[[Floats, float], Floats]] = {
    "times": np.multiply,
    "over": np.divide,
    "round": lambda raw, _: np.floor(raw + 0.5),
    "floor": lambda raw, _: np.floor(raw),
    "ceiling": lambda raw, _: np.ceil(raw),
    "tenths": lambda raw, _: np.floor(raw * 10) / 10,
    "thousandths": lambda raw, _: np.floor(raw * 1000 + 0.5) / 1000,
}
_DECIMALS = {"round": 0, "floor": 0, "ceiling": 0, "tenths": 1, "thousandths": 3}


def legs_of(matrix: Rows | Formula) -> Legs:
    if not isinstance(matrix, Formula):
        table = np.array(matrix, dtype=np.float64)
        return lambda tails, heads: table[tails, heads]
    is_nowhere, width = np.array([not own for own in matrix.points]), max(map(len, matrix.points))
    axes = np.array([own or (0,) * width for own in matrix.points], dtype=np.float64).T.copy()
    if matrix.formula == "great_circle":
        longitude, latitude = np.radians(axes)
        ring = np.cos(latitude)
        axes = np.array([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])

    def legs(tails: Ints, heads: Ints) -> Floats:
        values = _measured(matrix.formula, [axis[tails] - axis[heads] for axis in axes])
        for name, by in matrix.steps:
            values = _STEPS[name](values, float(by))
        if is_nowhere[tails].any() or is_nowhere[heads].any():
            values = np.where(is_nowhere[tails], 0.0, np.where(is_nowhere[heads], np.inf, values))
        return values

    return legs


def rows_of(matrix: Rows | Formula) -> Rows:
    return _written_out(matrix) if isinstance(matrix, Formula) else matrix


def decimals_of(matrix: Rows | Formula) -> int:
    """Enough to write each finite entry."""
    if not isinstance(matrix, Formula):
        return decimals([exact(matrix)])
    return _DECIMALS.get(matrix.steps[-1][0], _FINEST) if matrix.steps else _FINEST


def _measured(formula: str, moves: list[Floats]) -> Floats:
    if formula in ("manhattan", "maximum"):
        return reduce(np.add if formula == "manhattan" else np.maximum, map(np.abs, moves))
    squared = reduce(np.add, map(np.square, moves))
    if formula != "great_circle":
        return np.sqrt(squared / 10.0 if formula == "att" else squared)
    return _EARTH * (1 - _HAIR) * np.arcsin((np.sqrt(squared) / 2 - _HAIR).clip(0.0, 1.0))


@lru_cache(2)
def _written_out(matrix: Formula) -> Rows:
    places, legs = np.arange(len(matrix.points)), legs_of(matrix)
    return [list(map(Decimal, map(repr, legs(own, places).tolist()))) for own in places[:, None]]
