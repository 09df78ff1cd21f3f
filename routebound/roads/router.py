"""What is asked of OSRM, whether it runs in this process or on a server, and its answers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError

_STRAY = {"durations": 30.0, "distances": 100.0}
"""How far below 0 OSRM goes, in seconds and metres, between two places on one stretch of road."""
_MOST = 2e8
"""Seconds or metres that no trip reaches."""


class Refusal(InputError):
    """OSRM's own, with one of its codes."""

    def __init__(self, text: str, code: str = "") -> None:
        super().__init__(text)
        self.code = code


class Table(NamedTuple):
    """From each of some points to each of others. Infinity stands where there is no way."""

    seconds: Floats
    metres: Floats
    places: Floats
    """Where each of the first points meets a road."""


class Leg(NamedTuple):
    line: Floats
    metres: float


class Router(ABC):
    """Points are rows of (longitude, latitude), which is OSRM's own order."""

    name: str
    """For messages."""
    key: str
    """It is the same for two routers only if their answers are."""
    block: int
    """How many rows and columns a table may have."""

    @abstractmethod
    def ask(self, service: str, points: Floats, **options: Any) -> Any:
        """OSRM's answer, if its code is "Ok". The options are those of its HTTP interface."""

    def table(self, tails: Floats, heads: Floats) -> Table:
        count, points = len(tails), np.vstack((tails, heads))
        sides = {"sources": range(count), "destinations": range(count, len(points))}
        answer = self.ask("table", points, annotations=("duration", "distance"), **sides)
        with self._expecting("table of durations and distances"):
            seconds, metres = (_matrix(answer[key], key, count, len(heads)) for key in _STRAY)
            places = _points([own["location"] for own in answer["sources"]])
            if len(places) != count or (np.isinf(seconds) != np.isinf(metres)).any():
                raise ValueError
        return Table(seconds, metres, places)

    def legs(self, points: Floats) -> list[Leg]:
        """The quickest way from each point to the next. As in a table, a vehicle may leave a point
        in either direction."""
        options = {"steps": True, "geometries": "geojson", "overview": "false"}
        answer = self.ask("route", points, continue_straight=False, **options)
        with self._expecting("route"):
            legs = [
                Leg(_line(leg["steps"]), float(leg["distance"]))
                for leg in answer["routes"][0]["legs"]
            ]
            if len(legs) != len(points) - 1:
                raise ValueError
        return legs

    def nearest(self, point: Floats) -> Floats:
        """The nearest place on any road, even one that leads nowhere."""
        answer = self.ask("nearest", point[None])
        with self._expecting("nearest road"):
            return _points([answer["waypoints"][0]["location"]])[0]

    @contextmanager
    def _expecting(self, what: str) -> Iterator[None]:
        try:
            yield
        except (LookupError, TypeError, ValueError, OverflowError):
            raise InputError(
                f"{self.name} answered with no sound {what}; check that it is OSRM 5.18 or later"
            ) from None


def as_asked(points: Floats) -> Floats:
    """As OSRM holds them: to six decimals, with longitudes between -180 and 180."""
    lon = np.where(np.abs(points[:, 0]) > 180, (points[:, 0] + 180) % 360 - 180, points[:, 0])
    return np.column_stack((lon, points[:, 1])).round(6) + 0.0


def _matrix(rows: Any, key: str, *shape: int) -> Floats:
    values = np.array([list(row) for row in rows], dtype=float)  # a null becomes NaN
    if values.shape != shape or (values < -_STRAY[key]).any() or (values > _MOST).any():
        raise ValueError
    return np.where(np.isnan(values), np.inf, np.maximum(values, 0.0))


def _points(pairs: Any) -> Floats:
    points = np.array([list(pair) for pair in pairs], dtype=float)
    if points.shape[1:] != (2,) or not (np.abs(points) <= (180, 90)).all():
        raise ValueError
    return points


def _line(steps: Any) -> Floats:
    points = _points([pair for step in steps for pair in step["geometry"]["coordinates"]])
    return points[np.append(True, np.diff(points, axis=0).any(axis=1))]
