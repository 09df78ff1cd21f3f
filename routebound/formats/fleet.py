"""The vehicles' own travel times."""

import os
from typing import Any

import numpy as np

from routebound.base.arrays import Floats, frozen
from routebound.base.errors import InputError
from routebound.formats.draft import Draft
from routebound.formats.matrix import read_matrix
from routebound.formats.memory import matrix_by_labels
from routebound.formats.options import Options
from routebound.problems.instance import Instance, as_numbers


def own_times(given: Any, instance: Instance) -> Floats:
    """A vehicle's matrix in the order of the stops, from an array, a data frame or a file."""
    if isinstance(given, str | os.PathLike):
        given = read_matrix(given, Draft({"ids": instance.ids}, None), Options()).matrix
    times = as_numbers("matrix", matrix_by_labels(given, instance.ids)[0])
    if times.shape != instance.distances.shape:
        raise InputError(f"matrix has shape {times.shape}; give a row and a column per stop")
    np.fill_diagonal(times, 0.0)
    if not times.min() >= 0:
        raise InputError("matrix: give times of at least 0, or inf where there is no arc")
    return frozen(times)
