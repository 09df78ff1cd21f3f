"""The formulas for a distance, and the steps that round it or turn it into a time.

Each takes two sets of points that broadcast, with the axes (x, y, ...) first. TSPLIB's are from
Reinelt, TSPLIB 95, section 2.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats

EARTH_RADIUS = 6371.0088
"""The mean radius, in kilometres."""

BLUR = 1e-7
"""The relative error of any formula. A great circle comes near it, between antipodes."""

_GEO_PI = 3.141592
_GEO_RADIUS = 6378.388


class Formula(NamedTuple):
    measure: Callable[[Floats, Floats], Floats]
    error: float = 0.0
    """By how much it may break the triangle inequality, beyond `BLUR`."""


class Step(NamedTuple):
    """No step puts a shorter distance above a longer one."""

    name: str
    by: float = 1.0

    def __call__(self, values: Floats) -> Floats:
        if self.name in ("times", "over"):
            return values * self.by if self.name == "times" else values / self.by
        return ROUNDINGS[self.name].apply(values)


class Rounding(NamedTuple):
    apply: Callable[[Floats], Floats]
    decimals: int = 0


ROUNDINGS = {
    "round": Rounding(lambda exact: np.floor(exact + 0.5)),
    "floor": Rounding(np.floor),
    "ceiling": Rounding(np.ceil),
    "next": Rounding(lambda exact: np.floor(exact + 1.0)),
    "tenths": Rounding(lambda exact: np.floor(exact * 10) / 10, 1),
    "thousandths": Rounding(lambda exact: np.floor(exact * 1000 + 0.5) / 1000, 3),
}


def geo_degrees(points: Floats) -> Floats:
    """Degrees from TSPLIB's DDD.MM, whose fraction counts minutes."""
    whole = np.trunc(points)
    return whole + 5.0 * (points - whole) / 3.0


def on_unit_sphere(points: Floats) -> Floats:
    longitude, latitude = np.radians(points)
    ring = np.cos(latitude)
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def _squared(tails: Floats, heads: Floats) -> Floats:
    first, *others = (np.square(tail - head) for tail, head in zip(tails, heads, strict=True))
    return sum(others, first)


def _euclidean(tails: Floats, heads: Floats) -> Floats:
    return np.sqrt(_squared(tails, heads))


def _great_circle(tails: Floats, heads: Floats) -> Floats:
    """Kilometres between points given as (longitude, latitude) in degrees."""
    chord = _euclidean(on_unit_sphere(tails), on_unit_sphere(heads))
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / 2, 1.0))


def _geo(tails: Floats, heads: Floats) -> Floats:
    tail, head = _GEO_PI * geo_degrees(tails) / 180.0, _GEO_PI * geo_degrees(heads) / 180.0
    across = np.cos(tail[1] - head[1])
    cosine = (1 + across) * np.cos(tail[0] - head[0]) - (1 - across) * np.cos(tail[0] + head[0])
    return _GEO_RADIUS * np.arccos(np.clip(cosine / 2, -1.0, 1.0))


def _xray(speeds: tuple[float, ...], tails: Floats, heads: Floats) -> Floats:
    """The time of the slowest of three motors, the first of which turns full circle."""
    turn, *others = np.abs(tails - heads)
    moves = np.minimum(turn, np.abs(turn - 360.0)), *others
    return 100.0 * np.max([move / speed for move, speed in zip(moves, speeds, strict=True)], axis=0)


FORMULAS = {
    "euclidean": Formula(_euclidean),
    "great_circle": Formula(_great_circle),
    "manhattan": Formula(lambda tails, heads: np.abs(tails - heads).sum(axis=0)),
    "maximum": Formula(lambda tails, heads: np.abs(tails - heads).max(axis=0)),
    "att": Formula(lambda tails, heads: np.sqrt(_squared(tails, heads) / 10.0)),
    "geo": Formula(_geo, 1e-3),
    "xray1": Formula(partial(_xray, (1.0, 1.0, 1.0)), math.inf),
    "xray2": Formula(partial(_xray, (1.25, 1.5, 1.15)), math.inf),
}
