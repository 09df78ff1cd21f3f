"""A matrix as JSON: its rows, or the rule that gives them, or their compressed bytes."""

import base64
import math
import zlib
from typing import Any

import numpy as np

from routebound.base.arrays import Floats, frozen
from routebound.problems.formulas import FORMULAS, ROUNDINGS, Step
from routebound.problems.instance import check_matrix_size
from routebound.problems.lean import Lean, Points
from routebound.problems.matrices import Matrix, dense, measured, stepped
from routebound.solver.numbers import listed, unlisted

_LISTED_UP_TO, _SQUEEZED_UP_TO = 30, 500
_EUCLIDEAN = {"exact": (), "round": ("round",), "floor": ("floor",), "ceil": ("ceiling",)}
_TYPES = ("<u2", "<u4", "<f4", "<f8")


def dump_matrix(matrix: Matrix, coordinates: Floats | None = None) -> Any:
    if not isinstance(matrix, Lean):
        return by_value(matrix, coordinates)
    source, steps = matrix.source, list(map(list, matrix.steps))
    if not isinstance(source, Points):
        kind = source.dtype.newbyteorder("<").str
        return {"packed": _packed(source, kind), "type": kind, "steps": steps}
    is_known = coordinates is not None and np.array_equal(source.axes.T, coordinates)
    points = {} if is_known else {"points": listed(source.axes.T)}
    return {"formula": source.formula, **points, "steps": steps}


def by_value(matrix: Matrix, coordinates: Floats | None) -> Any:
    """The form that depends on the entries alone, and not on how they are held."""
    if len(matrix) <= _LISTED_UP_TO:
        return listed(dense(matrix))
    if coordinates is not None:
        for name, roundings in _EUCLIDEAN.items():
            rule = Lean(Points(coordinates.T, "euclidean"), tuple(map(Step, roundings)))
            if all(np.array_equal(rule[rows], matrix[rows]) for rows in rule.bands()):
                return {"euclidean": name}
    return {"packed": _packed(dense(matrix), "<f8")}


def load_matrix(stored: Any, size: int, coordinates: Any = None) -> Matrix:
    if isinstance(stored, list):
        return unlisted(stored)
    if "euclidean" in stored:
        steps = [[name] for name in _EUCLIDEAN[stored["euclidean"]]]
        stored = {"formula": "euclidean", "steps": steps}
    matrix = _source(stored, size, stored.get("points", coordinates))
    for step in (Step(*own) for own in stored.get("steps", ())):
        if step.name not in (*ROUNDINGS, "times", "over") or not 0 < step.by < math.inf:
            raise ValueError(f"{step.name!r} by {step.by!r} is no step")
        matrix = stepped(matrix, step)
    return matrix


def _source(stored: dict[str, Any], size: int, points: Any) -> Matrix:
    if "formula" in stored:
        rows = np.array(points, dtype=float).reshape(size, -1)
        if stored["formula"] not in FORMULAS or not np.isfinite(rows).all():
            raise ValueError("its formula is unknown, or a point is missing")
        FORMULAS[stored["formula"]].measure(rows[0], rows[-1])  # it may need other axes
        return measured(rows, stored["formula"])
    check_matrix_size(size)
    kind = np.dtype(_TYPES[_TYPES.index(stored.get("type", "<f8"))])
    data = base64.b64decode(stored["packed"])
    raw = zlib.decompressobj().decompress(data, kind.itemsize * size * size)
    table = frozen(np.frombuffer(raw, kind).reshape(size, size))
    is_sound = "type" in stored and table.min() >= 0
    return Lean(table) if is_sound else table.astype(np.float64)


def _packed(table: np.ndarray, kind: str) -> str:
    data = np.ascontiguousarray(table, kind)
    packed = zlib.compress(data.data, level=int(len(table) <= _SQUEEZED_UP_TO))
    return base64.b64encode(packed).decode("ascii")
