"""Checks on coordinates, and on the keys that turn them into travel times."""

import math
from collections.abc import Callable
from numbers import Real

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError, suggest

LARGEST_COORDINATE = 1e150
"""Beyond this a squared distance overflows, and would pass for a missing arc."""


def check_measure(distances: str, speed: float | None) -> None:
    """Check the two keys that say how distances become travel times."""
    choices = ("file", "exact", "round", "floor", "tenths")
    if distances not in choices:
        raise InputError(
            f"distances = {distances!r} is unknown; {suggest(str(distances), choices)}"
        )
    if speed is None:
        return
    if isinstance(speed, bool) or not isinstance(speed, Real) or not 0 < speed < math.inf:
        raise InputError(f"speed = {speed!r}: give a number above 0, in distance per hour")


def check_points(coordinates: Floats, geographic: bool, place: Callable[[int], str]) -> None:
    """Check rows of (x, y) or (longitude, latitude). `place` names a row for the message."""
    names = ("longitude", "latitude") if geographic else ("x", "y")
    limits = (360.0, 90.0) if geographic else (LARGEST_COORDINATE, LARGEST_COORDINATE)
    for row, axis in np.argwhere(~(np.abs(coordinates) <= limits)):
        remedy = "give a finite number of ordinary size"
        if geographic:
            span = 90 if axis else 180
            remedy = f"give degrees from -{span} to {span}, and check that the two are not swapped"
        raise InputError(f"{place(row)}: {names[axis]} is {coordinates[row, axis]:.10g}; {remedy}")


def odds_of_degrees(points: Floats) -> int:
    """Whether rows of (x, y) are really degrees: 2 almost surely, 1 perhaps, 0 no.

    Degrees have decimals, and lie close together for how far they are from the origin.
    """
    sizes, span = np.abs(points).max(axis=0), np.ptp(points, axis=0).max()
    if len(points) < 2 or sizes.max() > 180 or sizes.min() > 90 or not span:
        return 0
    offset = np.abs(points).min(axis=0).max()
    decimals = [(np.abs(points - points.round(d)) > 1e-9).mean() for d in (1, 3)]
    if span < 3 and offset > 5 * span and offset > 1 and decimals[0] >= 0.25:
        return 2
    return int(offset > span > 0 and offset > 3 and decimals[1] > 0.5)
