"""A large matrix that is not written out: its entries come from points, or from a compact table."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from routebound.base.arrays import Floats, Ints, frozen
from routebound.base.errors import InputError
from routebound.problems.formulas import BLUR, FORMULAS, ROUNDINGS, Step

MAX_MATRIX = 6000
"""The most nodes for which every distance is held. As floats they take 288 MB."""
NOWHERE = -1
_AT_ONCE = 1 << 17
"""Entries, so that no temporary array leaves the processor's cache."""


class Points(NamedTuple):
    axes: Floats
    """[axis, point]"""
    formula: str

    def __len__(self) -> int:
        return self.axes.shape[1]

    def between(self, tails: Ints, heads: Ints) -> Floats:
        depth = max(tails.ndim, heads.ndim)  # else the axes would broadcast with the points
        ends = (self.axes.take(own[(None,) * (depth - own.ndim)], axis=1) for own in (tails, heads))
        return FORMULAS[self.formula].measure(*ends)


@dataclass(frozen=True, eq=False, repr=False)
class Lean:
    """It is indexed like a read-only array of floats with a zero diagonal."""

    source: Points | NDArray[Any]
    steps: tuple[Step, ...] = ()
    nodes: Ints | None = None
    """By row: the source's. `NOWHERE` is no time from any node, and no arc leads to it."""
    is_turned: bool = False
    """Whether that is the other way round."""

    def __len__(self) -> int:
        return len(self.source if self.nodes is None else self.nodes)

    def __repr__(self) -> str:
        return f"<the distances between {len(self)} nodes>"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.whole, dtype, copy=copy)

    def __getitem__(self, key: Any) -> Any:
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        tails, heads = self._positions(rows), self._positions(columns)
        if isinstance(rows, slice) or isinstance(columns, slice):
            tails = tails[(..., *[None] * heads.ndim)]
        if self.nodes is not None:
            tails, heads = self.nodes[tails], self.nodes[heads]
        source = self.source
        raw = source.between(tails, heads) if isinstance(source, Points) else source[tails, heads]
        values = np.where(tails == heads, 0.0, self.stepped(np.asarray(raw, dtype=np.float64)))
        if self.has_nowhere:
            starts, ends = (heads, tails) if self.is_turned else (tails, heads)
            values = np.where(starts == NOWHERE, 0.0, np.where(ends == NOWHERE, np.inf, values))
        return values[()]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), len(self)

    @property
    def T(self) -> "Lean":
        source = self.source if isinstance(self.source, Points) else self.source.T
        return replace(self, source=source, is_turned=not self.is_turned)

    @cached_property
    def has_nowhere(self) -> bool:
        return self.nodes is not None and NOWHERE in self.nodes

    @cached_property
    def whole(self) -> Floats:
        """Written out, for the methods that need that."""
        if len(self) > MAX_MATRIX:
            raise InputError(
                f"this needs every distance at once, which is for at most {MAX_MATRIX:,} nodes and "
                f"not {len(self):,}; leave the methods to their defaults, or split the instance"
            )
        matrix = np.empty(self.shape)
        for rows in self.bands():
            matrix[rows] = self[rows]
        return frozen(matrix)

    @cached_property
    def grain(self) -> float:
        """An entry is within this of a true metric's, but for `BLUR`."""
        if not isinstance(self.source, Points):
            return math.inf
        grain = FORMULAS[self.source.formula].error
        for step in self.steps:
            rounding = ROUNDINGS.get(step.name)
            grain = grain + 10.0**-rounding.decimals if rounding else float(step(np.array(grain)))
        return grain

    def bands(self) -> Iterator[slice]:
        """All rows, a few at a time."""
        height = max(1, _AT_ONCE // len(self))
        return (slice(first, first + height) for first in range(0, len(self), height))

    def stepped(self, raw: Floats) -> Floats:
        for step in self.steps:
            raw = step(raw)
        return raw

    def at_least(self, tails: Ints, heads: Ints, radii: Floats) -> Floats:
        """For points: no entry is less between two that are, together, within `radii` of these."""
        assert isinstance(self.source, Points)
        apart = self.source.between(tails, heads) * (1 - BLUR) - radii * (1 + BLUR)
        return self.stepped(np.maximum(apart - 2 * FORMULAS[self.source.formula].error, 0.0))

    def _positions(self, given: Any) -> Ints:
        if isinstance(given, slice):
            return np.arange(*given.indices(len(self)))
        own = np.asarray(given)
        if own.dtype == bool:
            return np.flatnonzero(own)
        own = own.astype(np.int64, copy=False)
        return np.where(own < 0, own + len(self), own) if own.size and own.min() < 0 else own


def compacted(matrix: Floats) -> Lean:
    """In the smallest type that loses nothing."""
    plain = Lean(matrix)
    with np.errstate(invalid="ignore", over="ignore"):
        for kind, scale in _COMPACT:
            table = np.empty(matrix.shape, kind)
            for rows in plain.bands():
                table[rows] = matrix[rows] if kind == np.float32 else (matrix[rows] * scale).round()
                if not np.array_equal(table[rows] / scale, matrix[rows]):
                    break
            else:
                return Lean(frozen(table), (Step("over", scale),) * (scale != 1))
    return plain


_COMPACT = (
    *((np.uint16, scale) for scale in (1.0, 10.0, 100.0)),
    (np.float32, 1.0),
    *((np.uint32, scale) for scale in (1.0, 10.0, 100.0, 1000.0)),
)
