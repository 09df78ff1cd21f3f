"""Trees that are as good as any set of paths, for each radius around the depots."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.clock import Clock
from routebound.base.tolerances import ROUND_OFF, loosened
from routebound.formulations.latency.crews import Crews
from routebound.separation.trees import Tree, TreeFrontier

_TIMES = 1000
_SHARES = (3 / 6, 1 / 6, 2 / 6, 4 / 6, 5 / 6)
"""Of the horizon: the times at which a quick bound is sharp."""


class NearTree(NamedTuple):
    """A tree on the depot, which is node 0, and the clients of `Crews.reach` from 1 on."""

    tree: Tree
    cost: float
    radius: float


@dataclass(frozen=True)
class Frontiers:
    """Step S2 of Post and Swamy's Algorithm 3, and the bound that it proves on the way."""

    bound: float
    """At most BNSLB."""
    trees: list[NearTree]
    complete: bool


class _Served:
    """The most weight that can be served by each time.

    The k paths up to time t lie within radius t and take at most kt in all, which limits the
    weight that they serve. The cost of a plan is the integral of the weight not yet served.
    """

    def __init__(self, crews: Crews, clock: Clock) -> None:
        reach, self._clock = crews.reach, clock
        self._legs = _merged_legs(crews)
        self._weights = np.append(0.0, crews.weights[reach.clients])
        self._times = times = np.union1d(reach.earliest, np.linspace(0.0, crews.horizon, _TIMES))
        # Between two times the limit is concave, so its value in the middle is at least its mean.
        self._budgets = crews.vehicles * (times[:-1] + times[1:]) / 2
        self._within = np.searchsorted(reach.earliest, times[:-1], side="right")
        self._most = np.cumsum(self._weights)[self._within]
        self._source = np.full(len(self._budgets), np.inf)

    @property
    def bound(self) -> float:
        waiting = (self._weights.sum() * (1 - ROUND_OFF) - self._most).clip(0.0)
        return float(np.diff(self._times) @ waiting)

    def frontier(self, count: int) -> TreeFrontier:
        """On so many of the nearest clients."""
        near = slice(count + 1)
        return TreeFrontier(self._legs[near, near], self._weights[near], clock=self._clock)

    def limit_by(self, frontier: TreeFrontier, count: int) -> None:
        for at in np.flatnonzero((self._within <= count) & (count < self._source)).tolist():
            self._most[at] = min(self._most[at], frontier.most_weight(self._budgets[at]))
            self._source[at] = count


def trace_frontiers(crews: Crews, clock: Clock) -> Frontiers:
    """For each radius, find the bipoint trees of Corollary 3.3 for all weights."""
    earliest, served, trees = crews.reach.earliest, _Served(crews, clock), []
    for count in _coarse_to_fine(earliest):
        if clock.expired:
            break
        frontier = served.frontier(count)
        trees += _corners(frontier, float(earliest[count - 1]))
        served.limit_by(frontier, count)
    return Frontiers(served.bound, trees, not clock.expired)


def quick_bound(crews: Crews, clock: Clock) -> float:
    """Nearly as high as that of `trace_frontiers`, from a few trees within the widest radius."""
    served, count = _Served(crews, clock), len(crews.reach.clients)
    frontier = served.frontier(count)
    for share in _SHARES:
        frontier.for_budget(share * crews.vehicles * crews.horizon)
    served.limit_by(frontier, count)
    return served.bound


def _merged_legs(crews: Crews) -> Floats:
    """The legs with all depots as one root."""
    place = np.zeros(len(crews.weights), dtype=int)
    place[crews.reach.clients] = np.arange(1, len(crews.reach.clients) + 1)
    legs = np.full((len(crews.reach.clients) + 1,) * 2, np.inf)
    for depot in crews.depots:
        own = np.ix_(place[depot.nodes], place[depot.nodes])
        legs[own] = np.minimum(legs[own], depot.legs)
    return legs


def _coarse_to_fine(earliest: Floats) -> list[int]:
    """The number of clients within each radius, so ordered that any first few are spread out."""
    counts = np.unique(np.searchsorted(earliest, earliest, side="right"))[::-1].tolist()
    order = sorted(range(len(counts)), key=lambda at: -(at & -at) if at else -len(counts))
    return [counts[at] for at in order]


def _corners(frontier: TreeFrontier, radius: float) -> list[NearTree]:
    """The trees of which the bipoint tree for any weight is a mix."""
    points = [frontier.for_weight(0.0).small]
    while True:
        larger = frontier.for_weight(loosened(points[-1].weight)).large
        if larger.weight <= points[-1].weight:
            break
        points.append(larger)
    return [NearTree(point.tree, point.cost, radius) for point in points]
