"""TSPLIB's distance functions and matrix layouts (Reinelt, TSPLIB 95, sections 1 and 2)."""

from functools import partial
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError, suggest
from routebound.formats.lines import Line, check_count, distance_stream, line_of_value
from routebound.formats.travel import Travel
from routebound.problems.geometry import Formula, euclidean

_GEO_PI = 3.141592
_GEO_RADIUS = 6378.388


class DistanceType(NamedTuple):
    formula: Formula
    axes: int
    rounding: str


def geo_degrees(points: Floats) -> Floats:
    """Degrees from TSPLIB's DDD.MM, whose fraction counts minutes."""
    whole = np.trunc(points)
    return whole + 5.0 * (points - whole) / 3.0


def _geo(tails: Floats, heads: Floats) -> Floats:
    tail, head = _GEO_PI * geo_degrees(tails) / 180.0, _GEO_PI * geo_degrees(heads) / 180.0
    across = np.cos(tail[1] - head[1])
    cosine = (1 + across) * np.cos(tail[0] - head[0]) - (1 - across) * np.cos(tail[0] + head[0])
    return _GEO_RADIUS * np.arccos(np.clip(cosine / 2, -1.0, 1.0))


def _pseudo_euclidean(tails: Floats, heads: Floats) -> Floats:
    return np.sqrt(np.square(tails - heads).sum(axis=0) / 10.0)


def _manhattan(tails: Floats, heads: Floats) -> Floats:
    return np.abs(tails - heads).sum(axis=0)


def _maximum(tails: Floats, heads: Floats) -> Floats:
    return np.abs(tails - heads).max(axis=0)


def _xray(speeds: tuple[float, ...], tails: Floats, heads: Floats) -> Floats:
    """The time of the slowest of three motors, the first of which turns full circle."""
    turns = np.abs(tails - heads)
    turns[0] = np.minimum(turns[0], np.abs(turns[0] - 360.0))
    return 100.0 * (turns / np.reshape(speeds, (3, 1, 1))).max(axis=0)


DISTANCE_TYPES = {
    "EUC_2D": DistanceType(euclidean, 2, "round"),
    "EUC_3D": DistanceType(euclidean, 3, "round"),
    "CEIL_2D": DistanceType(euclidean, 2, "ceiling"),
    "FLOOR_2D": DistanceType(euclidean, 2, "floor"),
    "EXACT_2D": DistanceType(euclidean, 2, "exact"),
    "MAN_2D": DistanceType(_manhattan, 2, "round"),
    "MAN_3D": DistanceType(_manhattan, 3, "round"),
    "MAX_2D": DistanceType(_maximum, 2, "round"),
    "MAX_3D": DistanceType(_maximum, 3, "round"),
    "ATT": DistanceType(_pseudo_euclidean, 2, "ceiling"),
    "GEO": DistanceType(_geo, 2, "next"),
    "XRAY1": DistanceType(partial(_xray, (1.0, 1.0, 1.0)), 3, "round"),
    "XRAY2": DistanceType(partial(_xray, (1.25, 1.5, 1.15)), 3, "round"),
}

# The columns that each row lists. One triangle by columns is the other triangle by rows.
_LAYOUTS = {
    "FULL_MATRIX": lambda row, size: (0, size),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), lambda row, size: (row + 1, size)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), lambda row, size: (0, row)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), lambda row, size: (row, size)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), lambda row, size: (0, row + 1)),
}


def unknown_choice(key: str, given: Line, choices: list[str]) -> InputError:
    remedy = suggest(given.text, map(str.lower, choices))
    return given.fault(f"{key} {given.text} is unknown; {remedy}")


def explicit_matrix(section: list[Line], layout: Line, size: int, unit: str = "") -> Travel:
    """The matrix of an EDGE_WEIGHT_SECTION. Its diagonal may hold anything."""
    heading, *lines = section
    name = layout.text or "FULL_MATRIX"
    if name not in _LAYOUTS:
        raise unknown_choice("EDGE_WEIGHT_FORMAT", layout, list(_LAYOUTS))
    spans = [_LAYOUTS[name](row, size) for row in range(size)]
    needed = sum(stop - start for start, stop in spans)
    values, found = distance_stream(lines, needed)
    check_count(heading, needed, found, f"distances ({name} of {size} nodes)")
    matrix = np.zeros((size, size))
    done = 0
    for row, (start, stop) in enumerate(spans):
        part = values[done : done + stop - start]
        for wrong in np.flatnonzero(~(part > -1)).tolist():
            if start + wrong != row:
                raise line_of_value(lines, done + wrong).fault(
                    f"a distance is {part[wrong]:g}; give a number of at least 0, "
                    "or inf where there is no arc"
                )
        matrix[row, start:stop] = part
        if name != "FULL_MATRIX":
            matrix[start:stop, row] = part
        done += len(part)
    return Travel(matrix, unit=unit)
