"""What a further row would do to the master's value, guessed by a few dual simplex steps.

HiGHS factors the basis and sets up its pricing anew for each solve, which costs more than the steps
that a guess needs. Here the tableau is read once, and a trial keeps its steps as updates of rank 1
on the side. The result orders the search, and is never a bound.
"""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from routebound.base.arrays import Floats, Singles
from routebound.base.compiled import in_place_kernel, inlined
from routebound.engine.highs import check
from routebound.engine.master import Master
from routebound.engine.matrices import cut_matrix, whole_matrix
from routebound.engine.program import Cut

_SLACK = 1e-5
"""A variable this far outside its bounds counts as within them."""
_LEAST_PIVOT = 1e-4
_COLUMNS = 3
"""For each row, so many of the cheapest generated columns take part."""


class _Point(NamedTuple):
    """A basic solution. The last row is the one on trial."""

    values: Floats
    lower: Floats
    upper: Floats
    weights: Floats
    """About the squared length of each row."""
    costs: Floats
    """By column: of moving its variable off its bound."""


class Lookahead:
    """For a master that has just been solved."""

    def __init__(self, master: Master) -> None:
        highs, self._program, self._unit = master.highs, master.program, master.unit
        found, (status, basic) = highs.getSolution(), highs.getBasicVariables()
        check(status, "give its basis")
        # HiGHS's own variable for a row is minus its activity.
        values = np.append(found.col_value, np.negative(found.row_value))
        costs = np.abs(np.append(found.col_dual, found.row_dual))
        (lower, upper), height = master.bounds(), len(basic)
        lower[-height:], upper[-height:] = -upper[-height:], -lower[-height:]
        basic = np.where(basic < 0, len(values) - height - 1 - basic, basic)

        generated = slice(len(master.program.model.variables) + 1, -height)
        is_kept = np.ones(len(values), dtype=bool)
        is_kept[generated] = (
            np.argsort(np.argsort(costs[generated], kind="stable")) < _COLUMNS * height
        )
        is_kept[basic] = True
        self._columns = list(compress(master.columns, is_kept[generated]))
        values, costs, lower, upper = (own[is_kept] for own in (values, costs, lower, upper))
        self._values, self._basic = values, (basic := np.cumsum(is_kept)[basic] - 1)
        self._free = free = np.setdiff1d(np.flatnonzero(lower < upper), basic)
        self._signs = np.where(np.abs(upper - values) < np.abs(values - lower), -1.0, 1.0)[free]

        rows = whole_matrix(master.program, master.cuts, self._columns)
        others = sparse.hstack([rows, sparse.eye_array(height)], format="csc")[:, free]
        inverse = np.array([highs.getBasisInverseRow(at)[1] for at in range(height)])
        self._table = np.zeros((height + 1, len(free)), dtype=np.float32)
        """[basic, other]: how one variable follows as another moves off its bound."""
        self._table[:-1] = inverse @ others * -self._signs
        weights = 1.0 + np.einsum("ij,ij->i", self._table, self._table).astype(float)
        values, lower, upper = (np.append(own[basic], 0.0) for own in (values, lower, upper))
        self._start = _Point(values, lower, upper, weights, costs[free])

    def rises(self, rows: Sequence[Cut], steps: int, enough: float) -> Floats:
        """For each row, how far the value has risen after so many steps, or just over `enough`."""
        table, matrix = self._table, np.zeros((len(rows), len(self._values)))
        matrix[:, : -len(self._basic)] = cut_matrix(self._program, rows, self._columns).toarray()
        columns, changes = (np.empty((steps + 1, size), dtype=np.float32) for size in table.shape)
        rises = np.empty(len(rows))
        for at, (row, own) in enumerate(zip(rows, matrix, strict=True)):
            point = _Point(*(array.copy() for array in self._start))
            point.values[-1] = (own * self._values).sum()
            point.lower[-1], point.upper[-1] = row.lower, row.upper
            table[-1] = own[self._free] * self._signs
            _express(table, own[self._basic].astype(np.float32))
            rises[at] = _climb(table, point, columns, changes, enough / self._unit)
        return np.minimum(rises * self._unit, enough)


@in_place_kernel
def _express(table: Singles, factors: Singles) -> None:
    """Add the basic variables' part to the last row."""
    for at in range(len(factors)):
        _subtract(table[len(factors)], -factors[at], table[at])


@inlined
def _subtract(values: Singles, factor: np.float32, others: Singles) -> None:
    for at in range(len(values) if factor else 0):
        values[at] -= factor * others[at]


@in_place_kernel
def _climb(
    table: Singles, point: _Point, columns: Singles, changes: Singles, enough: float
) -> float:
    """The tableau is `table`, less each step's column times its change."""
    (values, lower, upper, weights, costs), rise = point, 0.0
    for step in range(len(columns) - 1):
        leaving = _most_violated(point)
        if leaving < 0 or rise >= enough:
            break
        row, column = changes[step], columns[step]
        for at in range(len(row)):
            row[at] = table[leaving, at]
        for earlier in range(step):
            _subtract(row, columns[earlier, leaving], changes[earlier])
        sign = 1.0 if values[leaving] < lower[leaving] else -1.0
        entering, length = _cheapest(row, costs, sign)
        if entering < 0:
            return np.inf
        for at in range(len(column)):
            column[at] = table[at, entering]
        for earlier in range(step):
            _subtract(column, changes[earlier, entering], columns[earlier])
        pivot, cost = np.float64(row[entering]), costs[entering]
        move = ((lower[leaving] if sign > 0 else upper[leaving]) - values[leaving]) / pivot
        rise, length = rise + cost * move, length / pivot**2
        for at in range(len(column)):
            values[at] += move * column[at]
            weights[at] = max(weights[at], column[at] ** 2 * length)
        row[entering] -= sign
        for at in range(len(row)):
            row[at] *= np.float32(1.0 / pivot)
            costs[at] = max(0.0, costs[at] - cost * row[at])
        column[leaving] += sign
        costs[entering] = 1e30 if lower[leaving] == upper[leaving] else costs[entering]
        values[leaving], weights[leaving] = sign * move, length
        lower[leaving], upper[leaving] = min(0.0, sign * np.inf), max(0.0, sign * np.inf)
    return rise


@inlined
def _most_violated(point: _Point) -> int:
    best, most = -1, 0.0
    for at in range(len(point.values)):
        excess = max(point.lower[at] - point.values[at], point.values[at] - point.upper[at])
        if (excess > _SLACK) & (excess * excess > most * point.weights[at]):
            best, most = at, excess * excess / point.weights[at]
    return best


@inlined
def _cheapest(row: Singles, costs: Floats, sign: float) -> tuple[int, float]:
    """The ratio test, in which the largest pivot wins a tie. Also the row's squared length."""
    best, most, length = -1, 0.0, 1.0
    for at in range(len(row)):
        slope, cost = sign * row[at], costs[at] + 1e-5
        length += slope * slope
        if (slope > most * cost) & (slope > _LEAST_PIVOT):
            best, most = at, slope / cost
    return best, length
