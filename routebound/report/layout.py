"""Where to draw each node, route and street."""

import math
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.lines import decoded
from routebound.problems.instance import Instance, NodeId
from routebound.problems.matrices import Matrix, dense
from routebound.problems.problem import RoutingProblem
from routebound.problems.roads import STREET_KINDS
from routebound.problems.shortest import shortest_from
from routebound.report.calls import calls
from routebound.solver.result import Result, RouteRecord

CREDIT = "© OpenStreetMap contributors"
_LANDMARKS = 40


class Layout(NamedTuple):
    points: Floats
    aspect: float = 1.0
    """How much longer a unit is drawn upwards than across."""


class Ground:
    """All that a map of one result shows, in the same coordinates."""

    def __init__(self, result: Result) -> None:
        assert isinstance(result.problem, RoutingProblem)
        self._result, self._instance = result, result.problem.instance
        self.points, self.aspect = layout_of(self._instance)
        self.is_astride = self._instance.geographic and bool((self.points[:, 0] > 180).any())

    def of(self, nodes: Iterable[NodeId]) -> Floats:
        return self.points[list(map(self._instance.position, nodes))]

    def line(self, route: RouteRecord) -> Floats:
        """Along the roads, or else straight from call to call."""
        if (line := road_line(route)) is None:
            return self.of(call.id for call in calls(self._result, route))
        return self._placed(line)

    def streets(self) -> dict[str, list[Floats]]:
        """By kind, in the order in which to draw them."""
        lines: dict[str, list[Floats]] = {kind: [] for kind in ("water", *STREET_KINDS[::-1])}
        for street in self._result.streets:
            lines[street.kind].append(self._placed(decoded(street.line)))
        return {kind: own for kind, own in lines.items() if own}

    def _placed(self, line: Floats) -> Floats:
        return np.column_stack((line[:, 0] % 360, line[:, 1])) if self.is_astride else line


def road_line(route: RouteRecord) -> Floats | None:
    if not route.shape:
        return None
    line = np.vstack(list(map(decoded, route.shape)))
    return line[np.append(True, np.diff(line, axis=0).any(axis=1))]


def wrapped(longitude: float) -> float:
    return longitude if abs(longitude) <= 180 else round((longitude + 180) % 360 - 180, 12)


def layout_of(instance: Instance) -> Layout:
    """The coordinates, or else points whose distances resemble the travel times."""
    points = instance.coordinates
    if points is None or not np.isfinite(points).all():
        return Layout(embedded(instance.matrix))
    if not instance.geographic:
        return Layout(points)
    if np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0]) - 1:  # astride the 180th meridian
        points = np.column_stack((points[:, 0] % 360, points[:, 1]))
    return Layout(points, 1 / max(0.1, math.cos(math.radians(points[:, 1].mean()))))


def embedded(distances: Matrix) -> Floats:
    """Classical scaling of a few landmarks that lie far apart, then the rest by triangulation.

    De Silva and Tenenbaum's landmark method. It reproduces points of a plane exactly.
    """
    landmarks, lengths = _landmarks(distances)
    squares = (lengths / (lengths.max() or 1.0)) ** 2
    centred = squares - squares[:, landmarks].mean(axis=1, keepdims=True)
    among = centred[:, landmarks]
    values, vectors = np.linalg.eigh(-0.5 * (among - among.mean(axis=0)))
    points = np.zeros((len(distances), 2))
    for axis, (value, vector) in enumerate(zip(values[::-1][:2], vectors.T[::-1], strict=False)):
        if value > 1e-9:
            points[:, axis] = -0.5 * vector @ centred / math.sqrt(value)
    return points * lengths.max()


def _landmarks(distances: Matrix) -> tuple[list[int], Floats]:
    """Each is the farthest from those before it. Also their distances to every node."""
    landmarks, rows = [0], []
    either_way = cache(lambda: np.minimum(dense(distances), dense(distances).T))
    while True:
        row = np.minimum(distances[landmarks[-1]], distances.T[landmarks[-1]])
        rows.append(row if np.isfinite(row).all() else shortest_from(either_way(), landmarks[-1]))
        nearest = np.min(rows, axis=0)
        if len(landmarks) == _LANDMARKS or not nearest.any():
            break
        landmarks.append(int(nearest.argmax()))
    lengths = np.array(rows)
    far = 1.5 * (lengths[np.isfinite(lengths)].max() or 1.0)
    return landmarks, np.minimum(lengths, far)
