"""An instance whose travel times are not yet worked out. Every source is read into one."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from routebound.base.arrays import Floats, frozen
from routebound.base.errors import InputError, suggest
from routebound.problems import geometry
from routebound.problems.instance import Instance, check_size


@dataclass(frozen=True)
class Draft:
    """What a source states, apart from the keys that change its distances."""

    stated: dict[str, Any]
    """Fields of `Instance`."""
    measure: Callable[[], Floats] | None
    """Makes the unrounded matrix, which the draft may then change. None if the source has none."""
    rounding: str = "exact"
    """The source's own rule."""

    @classmethod
    def of_points(cls, coordinates: Floats, rounding: str = "exact", **stated: Any) -> Self:
        """From rows of (x, y), or of (longitude, latitude) if `geographic` is stated."""
        check_size(len(coordinates))
        formula = geometry.great_circle if stated.get("geographic") else geometry.euclidean
        stated["coordinates"] = coordinates
        return cls(stated, lambda: geometry.pairwise(coordinates, formula), rounding)

    def build(self, distances: str = "file", speed: float | None = None, **given: Any) -> Instance:
        """The instance, with any fields `given` in place of those stated.

        "round" and "floor" come after `speed`, so that they give whole minutes.
        """
        geometry.check_measure(distances, speed)
        known = [field.name for field in fields(Instance)]
        for key in sorted(given.keys() - known):
            raise InputError(f"unknown key '{key}'; {suggest(key, known)}")
        if self.measure is None:
            raise InputError(
                "there are neither coordinates nor distances; add them (in a table: columns x and "
                "y, or lat and lon), or give a matrix of travel times"
            )
        matrix = self.measure()
        if distances == "file":
            geometry.round_in_place(matrix, self.rounding)
        if speed is not None:
            matrix *= 60.0
            matrix /= float(speed)
        if distances != "file":
            geometry.round_in_place(matrix, distances)
        np.fill_diagonal(matrix, 0.0)
        return Instance(frozen(matrix), **self.stated | given)

    def with_matrix(self, matrix: Floats, speed: float | None) -> "Draft":
        """The same stops with travel times from elsewhere, to which no speed can apply."""
        if speed is not None:
            raise InputError(
                f"speed = {speed!r} cannot apply, since a matrix already holds travel times; "
                "remove speed, or remove matrix"
            )
        return Draft(self.stated, lambda: matrix)
