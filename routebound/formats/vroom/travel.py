"""The places of a request, and each profile's matrices between them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.formats.text import PathLike
from routebound.formats.vroom.request import Driver, Matrices, Point, Request
from routebound.problems.account import Doubt
from routebound.problems.instance import Instance, NodeId, as_numbers, check_matrix_size

_PROFILES = {"car": "car", "bike": "bicycle", "bicycle": "bicycle", "foot": "foot"}


class Place(NamedTuple):
    row: int | None
    """In the request's matrices."""
    point: Point | None


class Tables(NamedTuple):
    """By node."""

    durations: Floats
    distances: Floats | None = None
    costs: Floats | None = None


class Layout:
    """The nodes are the places at which vehicles start and end, and then the tasks."""

    def __init__(self, request: Request, roads: PathLike | None = None) -> None:
        self._request, self._roads, self._tables = request, roads, dict[str, Tables]()
        self.doubts: list[Doubt] = []
        self._given = dict(request.matrices)
        if request.matrix is not None:
            self._given.setdefault("car", Matrices(durations=request.matrix))
        ends = (place for own in request.vehicles for place in ends_of(own) if place)
        self.depots = {place: f"D{at}" for at, place in enumerate(dict.fromkeys(ends), 1)}
        self.ids: list[NodeId] = [*self.depots.values(), *(task.node for task in request.tasks)]
        steps = (task.step for task in request.tasks)
        self.places = [*self.depots, *(Place(own.location_index, own.location) for own in steps)]
        check_matrix_size(len(self.ids))

    @cached_property
    def points(self) -> Floats | None:
        points = [place.point for place in self.places]
        return None if None in points else np.array(points)

    @cached_property
    def is_same_place(self) -> np.ndarray:
        """For each pair of nodes."""
        keys = [place.row if self._given else place.point for place in self.places]
        numbers = {key: at for at, key in enumerate(keys)}
        return np.equal.outer(*[[numbers[key] for key in keys]] * 2)

    def tables(self, profile: str) -> Tables:
        if profile not in self._tables:
            given = self._given.get(profile, Matrices())
            own = (self._among(profile, *item) for item in given if item[1] is not None)
            found = dict(zip((key for key, rows in given if rows is not None), own, strict=True))
            if "durations" not in found or ("distances" not in found and self._roads):
                found = self._along_roads(profile) | found
            self._tables[profile] = Tables(**found)
        return self._tables[profile]

    def _among(self, profile: str, key: str, given: object) -> Floats:
        name = f"matrices.{profile}.{key}"
        matrix = as_numbers(name, given)
        is_square = matrix.ndim == 2 and len(matrix) == matrix.shape[1]
        if not (is_square and np.isfinite(matrix).all() and (matrix >= 0).all()):
            raise InputError(f"{name} should be a square table of numbers of at least 0")
        for node, place in zip(self.ids, self.places, strict=True):
            if place.row is None or place.row >= len(matrix):
                raise InputError(f"{_called(node)} needs an index below {len(matrix)}, for {name}")
        own = matrix[np.ix_(*[[place.row or 0 for place in self.places]] * 2)]
        np.fill_diagonal(own, 0.0)
        return own

    def _along_roads(self, profile: str) -> dict[str, Floats]:
        """In whole seconds and metres, as VROOM has them."""
        if self._roads is None or profile not in _PROFILES or self.points is None:
            raise InputError(
                f"there are no durations for profile '{profile}'; add them under matrices. Or for "
                "car, bike or foot, give every place its coordinates, and set roads to an "
                "OpenStreetMap extract or an OSRM server"
            )
        keys = {"roads": self._roads, "profile": _PROFILES[profile], "ids": self.ids}
        found = Instance.from_coordinates(self.points[:, ::-1], geographic=True, **keys)  # type: ignore[arg-type]
        assert found.lengths is not None
        self.doubts += [doubt for doubt in found.account.doubts if not doubt.about]
        tenths = {"durations": 600 * found.distances, "distances": 10_000 * found.lengths}
        return {key: np.floor(own.round() / 10 + 0.5) for key, own in tenths.items()}


def ends_of(driver: Driver) -> tuple[Place | None, Place | None]:
    start, end = Place(driver.start_index, driver.start), Place(driver.end_index, driver.end)
    if start == end == (None, None):
        raise InputError(f"vehicle {driver.id} has no start and no end; give it one")
    return (None if start == (None, None) else start), (None if end == (None, None) else end)


def _called(node: NodeId) -> str:
    return f"task {node}" if isinstance(node, int) else node
