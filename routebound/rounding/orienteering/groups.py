"""The groups of section 4.5.3 of Martin's thesis, and the oracle's paths through them.

Stops are ranked by deadline. A group draws on one range of ranks, and each of its deadlines is
rounded down to that of a *corner*. A rectangle (section 4.5.2) is a group with one corner, so all
its stops have one deadline, and its best path is point-to-point orienteering.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from routebound.base.clock import Clock
from routebound.base.tolerances import ROUND_OFF, loosened, tightened
from routebound.rounding.orienteering.paths import Witness
from routebound.separation.oracle import Path, Query
from routebound.separation.reach import Reach


class Group(NamedTuple):
    corners: tuple[int, ...]
    """Ranks, in order. The range begins at the first, and the path ends at the last."""
    top: int
    """The last rank of the range."""

    @property
    def ranks(self) -> range:
        return range(self.corners[0], self.top + 1)

    def corner_below(self, rank: int) -> int:
        return max(corner for corner in self.corners if corner <= rank)


def groups_from(first: int, ranks: int, most_corners: int) -> Iterator[Group]:
    """All whose range begins at this rank. More corners only loosen deadlines, so between its first
    and its last, a group has as many as it may."""
    for last in range(first, ranks if most_corners > 1 else first + 1):
        between = range(first + 1, last)
        for middle in combinations(between, min(len(between), max(most_corners - 2, 0))):
            corners = tuple(sorted({first, *middle, last}))
            yield from (Group(corners, top) for top in range(last, ranks))


class Stretches:
    """Asks the oracle for paths through groups, and remembers its answers."""

    def __init__(self, reach: Reach, witness: Witness, clock: Clock) -> None:
        self._reach, self._witness, self._clock = reach, witness, clock
        self.ranked: list[int] = (1 + np.argsort(reach.latest[1:-1], kind="stable")).tolist()
        self._known: dict[object, list[Path]] = {}

    def through(self, group: Group, start: int, time: float) -> list[Path]:
        """From this node and time: the richest path for each arrival at the last corner."""
        reach, nodes = self._reach, [start, *(self.ranked[rank] for rank in group.ranks)]
        if self._clock.expired or not self._has_time_for_top(group, start, time):
            return []
        waits = bool((reach.earliest[nodes] > reach.travel[0, nodes]).any())
        # A rectangle is first asked about at its earliest start, whose paths serve any later one.
        key = start, group, time if waits or group.corners[1:] else None
        if key not in self._known:
            paths = self._ever_shorter(self._query(group, nodes, time, waits))
            self._known[key] = [tuple(nodes[at] for at in path) for path in paths]
        return self._known[key]

    def _has_time_for_top(self, group: Group, start: int, time: float) -> bool:
        """If not, the group without that stop has the same paths."""
        reach, top, end = self._reach, self.ranked[group.top], self.ranked[group.corners[-1]]
        return bool(reach.arrival(reach.arrival(time, start, top), top, end) <= reach.latest[end])

    def _query(self, group: Group, nodes: list[int], time: float, waits: bool) -> Query:
        reach, corners = self._reach, [self.ranked[group.corner_below(r)] for r in group.ranks]
        # The oracle adds the tolerance that these limits already hold.
        deadline = np.append(0.0, tightened(reach.latest[corners] - time))
        end = 1 + group.ranks.index(group.corners[-1])
        return Query(
            reach.travel[np.ix_(nodes, nodes)],
            reach.prizes[nodes],
            budget=float(deadline[end]),
            end=end,
            deadline=deadline if group.corners[1:] else None,
            release=np.maximum(reach.earliest[nodes] - time, 0.0) if waits else None,
        )

    def _ever_shorter(self, query: Query) -> Iterator[Path]:
        """Ask again with a budget just under the last path's time, until nothing is left."""
        end = query.end or 0
        while loosened(query.budget) >= query.distances[0, end] and not self._clock.expired:
            path = self._witness.best(query) or ()
            yield (*path, end)
            if not path:
                return
            time = _time_of(query, path) + query.distances[path[-1], end]
            sooner = min(time, loosened(query.budget)) * (1 - ROUND_OFF)
            query = replace(query, budget=tightened(float(sooner)) if time else -1.0)


def _time_of(query: Query, path: Path) -> float:
    time = 0.0
    for node, stop in pairwise((query.root, *path)):
        time += query.distances[node, stop]
        time = time if query.release is None else max(time, query.release[stop])
    return time
