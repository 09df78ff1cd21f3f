"""TSPLIB's types of distance and matrix layouts (Reinelt, TSPLIB 95, sections 1 and 2)."""

from typing import NamedTuple

import numpy as np

from routebound.base.errors import InputError, suggest
from routebound.formats.lines import Line, check_count, distance_stream, line_of_value
from routebound.formats.travel import Travel
from routebound.problems.instance import check_matrix_size


class DistanceType(NamedTuple):
    formula: str
    axes: int
    rounding: str


DISTANCE_TYPES = {
    "EUC_2D": DistanceType("euclidean", 2, "round"),
    "EUC_3D": DistanceType("euclidean", 3, "round"),
    "CEIL_2D": DistanceType("euclidean", 2, "ceiling"),
    "FLOOR_2D": DistanceType("euclidean", 2, "floor"),
    "EXACT_2D": DistanceType("euclidean", 2, "exact"),
    "MAN_2D": DistanceType("manhattan", 2, "round"),
    "MAN_3D": DistanceType("manhattan", 3, "round"),
    "MAX_2D": DistanceType("maximum", 2, "round"),
    "MAX_3D": DistanceType("maximum", 3, "round"),
    "ATT": DistanceType("att", 2, "ceiling"),
    "GEO": DistanceType("geo", 2, "next"),
    "XRAY1": DistanceType("xray1", 3, "round"),
    "XRAY2": DistanceType("xray2", 3, "round"),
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
    check_matrix_size(size)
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
