"""The coefficients of generated columns and rows, as sparse matrices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from routebound.base.arrays import Floats
from routebound.engine.program import Column, Cut, Program


def column_matrix(program: Program, columns: Sequence[Column], cuts: Sequence[Cut]) -> Any:
    """The columns' coefficients in the model's rows, then in the cuts. Compressed by column."""
    rows = [np.asarray(column.rows, dtype=np.int32) for column in columns]
    if all(column.values is None for column in columns):
        values = None
    else:
        values = [
            np.ones(len(own)) if column.values is None else np.asarray(column.values, dtype=float)
            for column, own in zip(columns, rows, strict=True)
        ]
    matrix = _stack(rows, values, len(program.model.constraints))
    if cuts:
        matrix = sparse.hstack([matrix, _in_cuts(program, columns, cuts, True)], format="csr")
    return matrix.T


def cut_matrix(program: Program, cuts: Sequence[Cut], columns: Sequence[Column]) -> Any:
    """The cuts' coefficients on the model's variables, the engine's own artificial variable,
    then the columns. Compressed by row.

    That one artificial variable satisfies all cuts at once, whatever columns are missing.
    """
    width = len(program.model.variables)
    variables, values = [], []
    for cut in cuts:
        relief = _relief(cut) if program.pricers and program.cuts_need_columns else 0.0
        variables.append(np.append(cut.variables, width) if relief else cut.variables)
        values.append(np.append(cut.values, relief) if relief else cut.values)
    matrix = _stack(variables, values, width + 1)
    if not columns:
        return matrix
    return sparse.hstack([matrix, _in_cuts(program, columns, cuts, False)], format="csr")


def whole_matrix(program: Program, cuts: Sequence[Cut], columns: Sequence[Column]) -> Any:
    """The model's rows and then the cuts, on the same variables as in `cut_matrix`."""
    own = program.model.matrix
    blocks = [own, sparse.csc_array((own.shape[0], 1)), column_matrix(program, columns, ())]
    rows = sparse.hstack(blocks, format="csc")
    return sparse.vstack([rows, cut_matrix(program, cuts, columns)], format="csc") if cuts else rows


def costs_of(columns: Sequence[Column]) -> Floats:
    return np.array([column.cost for column in columns], dtype=float)


def _relief(cut: Cut) -> float:
    if np.isinf(cut.upper):
        return max(1.0, cut.lower)
    if np.isinf(cut.lower):
        return min(-1.0, cut.upper) if len(cut.variables) or cut.upper < 0 else 0.0
    return max(cut.lower, 0.0) + min(cut.upper, 0.0)


def _in_cuts(program: Program, columns: Sequence[Column], cuts: Sequence[Cut], flip: bool) -> Any:
    if program.coefficients is None or not columns:
        block = sparse.csr_array((len(cuts), len(columns)))
    else:
        block = program.coefficients(cuts, [column.key for column in columns])
    return sparse.csr_array(block.T if flip else block, dtype=float)


def _stack(indices: Sequence[np.ndarray], values: Sequence[Floats] | None, width: int) -> Any:
    if not indices:
        return sparse.csr_array((0, width))
    starts = np.cumsum([0, *map(len, indices)], dtype=np.int32)
    flat = np.concatenate(indices).astype(np.int32)
    data = np.ones(len(flat)) if values is None else np.concatenate(values).astype(float)
    matrix = sparse.csr_array((data, flat, starts), shape=(len(indices), width))
    matrix.sum_duplicates()
    return matrix
