"""The stops that the roads do not reach: far from any, outside the map, or on an island."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from routebound.base.arrays import Floats, Ints
from routebound.base.errors import InputError
from routebound.problems.account import Doubt
from routebound.problems.formulas import FORMULAS
from routebound.problems.instance import NodeId
from routebound.roads import cache
from routebound.roads.router import Router, Table

NEAR, FAR, TOO_FAR = 0.05, 0.2, 2.0
"""Kilometres from a stop to the road that serves it. Past `NEAR`, a nearer road that is cut off
earns a warning. Past `FAR` any stop does, and past `TOO_FAR` it is refused."""
_TOLD_IN_FULL, _NAMED, _ASKED_ABOUT = 3, 30, 50
_great_circle = FORMULAS["great_circle"].measure


@dataclass(frozen=True)
class Strays:
    router: Router
    ids: Sequence[NodeId]
    points: Floats
    table: Table
    extent: Callable[[], Floats | None]
    """The south-west and north-east corners of the roads, if they are known."""

    def doubts(self) -> Iterator[Doubt]:
        """It raises an error for a stop that is too far to be served from any road."""
        order = np.argsort(-self._moved, kind="stable")
        if len(refused := order[self._moved[order] > TOO_FAR]):
            raise InputError(self._all_swapped(refused) or self._told(refused, self._why_far))
        asked = order[:_ASKED_ABOUT]
        islanders = [at for at in asked if self._moved[at] > NEAR and self._is_passed_over(at)]
        far = [at for at in order if self._moved[at] > FAR or at in islanders]
        if far := [at for at in far if at not in self._cut_off]:
            yield Doubt(self._told(far, self._why_far))
        if len(self._cut_off):
            yield Doubt(self._told(self._cut_off, self._why_cut_off))

    @cached_property
    def _moved(self) -> Floats:
        return _great_circle(self.points.T, self.table.places.T)

    @cached_property
    def _mainland(self) -> np.ndarray:
        """Which stops are in the largest group that can all reach one another."""
        ways = np.isfinite(self.table.seconds)
        both = ways & ways.T
        return both[both.sum(axis=1).argmax()]

    @cached_property
    def _cut_off(self) -> Ints:
        return np.flatnonzero(~self._mainland)

    def _told(self, stops: Sequence[int] | Ints, why: Callable[[int], str]) -> str:
        """The worst in full, and others by name."""
        text = ". So too: ".join(map(why, stops[:_TOLD_IN_FULL]))
        rest = [f"{self.ids[at]} ({_length(self._gap(at))})" for at in stops[_TOLD_IN_FULL:_NAMED]]
        more = f" and {len(stops) - _NAMED} more" * (len(stops) > _NAMED)
        return f"{text}. Check these as well: {', '.join(rest)}{more}" if rest else text

    def _why_far(self, at: int) -> str:
        stop, gap, name = f"stop {self.ids[at]}", _length(self._moved[at]), self.router.name
        remedy = "correct its coordinates, or give those of the place where a vehicle stops"
        if self._is_passed_over(at):
            fact = (
                f"{stop} is on an island of roads, which are cut off from the rest of {name}, and "
                f"lies {gap} from the nearest road that is not"
            )
        elif self._is_outside(at):
            fact = f"{stop} is outside {name}, {gap} from its nearest road"
            remedy = "correct its coordinates, or use an extract that covers it"
        else:
            fact = f"{stop} lies {gap} from the nearest road of {name}"
        if self._mends_by_swapping(at):
            remedy = "swap its latitude and longitude, which puts it beside a road"
        if self._moved[at] <= TOO_FAR:
            fact += ", and has the times of that road"
        return f"{fact}; {remedy}"

    def _why_cut_off(self, at: int) -> str:
        return (
            f"stop {self.ids[at]} is on an island of roads, {_length(self._gap(at))} from the "
            f"nearest of the other stops, and {self.router.name} has no way there and back; "
            "correct its coordinates, or use roads that reach it"
        )

    def _gap(self, at: int) -> float:
        if self._mainland[at] or self._moved[at] > TOO_FAR:
            return float(self._moved[at])
        return float(_great_circle(self.points[at, :, None], self.points[self._mainland].T).min())

    def _all_swapped(self, refused: Ints) -> str | None:
        if len(refused) < len(self.points) or not all(map(self._mends_by_swapping, refused[:3])):
            return None
        return (
            f"every stop lies far from the roads of {self.router.name}, stop "
            f"{self.ids[refused[0]]} by {_length(self._moved[refused[0]])}; swap the columns for "
            "latitude and longitude, which puts them beside roads"
        )

    def _is_passed_over(self, at: int) -> bool:
        """OSRM passes over a small island for the nearest road of a large one."""
        return self._to_any_road(self.points[at]) < min(self._moved[at] - NEAR, FAR)

    def _is_outside(self, at: int) -> bool:
        corners, point = self.extent(), self.points[at]
        return corners is not None and bool(((point < corners[0]) | (point > corners[1])).any())

    def _mends_by_swapping(self, at: int) -> bool:
        swapped = self.points[at, ::-1]
        return abs(swapped[1]) <= 90 and self._to_any_road(swapped) < min(self._moved[at] / 10, 1.0)

    def _to_any_road(self, point: Floats) -> float:
        key = cache.digest("nearest", self.router.key, point.tobytes())
        with suppress(InputError):  # a server may offer tables alone
            place = cache.remembered(key, lambda: {"place": self.router.nearest(point)})["place"]
            return float(_great_circle(point[:, None], place[:, None])[0])
        return np.inf


def _length(kilometres: float) -> str:
    return f"{1000 * kilometres:.0f} m" if kilometres < 1 else f"{kilometres:,.1f} km"
