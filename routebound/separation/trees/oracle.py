"""Orienteering in polynomial time: within 3 from a root, and within 6 between two ends.

Friggstad and Swamy, Compact, Provably-Good LPs for Orienteering and Regret-Bounded Vehicle
Routing, with combinatorial trees in place of their LP.
"""

import math
from dataclasses import dataclass

import numpy as np

from routebound.base.arrays import Ints
from routebound.base.clock import Clock
from routebound.base.tolerances import ROUND_OFF
from routebound.separation.oracle import Answer, Claim, Query
from routebound.separation.reach import Reach, reach_of
from routebound.separation.trees.bipoint import TreeFrontier
from routebound.separation.trees.stretches import richest_stretch


@dataclass(frozen=True)
class TreeOracle:
    """Guess the farthest stop w, and find a bipoint tree through w that spends the budget B.

    Walked from the root to w, the trees have a mean regret of 2(B − D_w), so they fall into three
    stretches on average that each fit. Between two ends, one of the two halves that meet at w has
    half the prize. Its paths are feasible and its limit is true for any query.
    """

    most_paths: int = 30
    name = "trees"

    def claim(self, query: Query) -> Claim | None:
        """The ratios need a symmetric metric, and nothing but a budget or one regret to bind."""
        two_ended = _is_two_ended(query)
        if (
            query.deadline is not None
            or (query.release is not None and query.release.any())
            or (query.demand is not None and query.demand.sum() > query.capacity)
            or (two_ended and query.max_regret < query.budget)
            or not query.is_metric
        ):
            return None
        return Claim(6.0 if two_ended else 3.0)

    def solve(self, query: Query, clock: Clock) -> Answer:
        reach = reach_of(query)
        search = _Search(reach, query.threshold, clock)
        two_ended = _is_two_ended(query)
        farness = reach.earliest + (reach.travel[:, -1] if two_ended else 0.0)
        stops = 1 + np.argsort(farness[1:-1], kind="stable")
        limit = search.best
        for count in range(len(stops), 0, -1):
            near = stops[:count]
            everything = float(reach.prizes[near].sum())
            if everything <= search.useless or clock.expired or search.best > query.good_enough:
                limit = max(limit, everything)
                break
            limit = max(limit, search.two_ended(near) if two_ended else search.rooted(near))
        ranked = sorted(search.found, key=search.found.__getitem__, reverse=True)
        useful = ranked[:1] + [path for path in ranked[1:] if search.found[path] > query.threshold]
        paths = tuple(map(reach.path, useful[: self.most_paths]))
        return Answer(paths, max(limit + ROUND_OFF * float(reach.prizes.sum()), search.best))


def _is_two_ended(query: Query) -> bool:
    return query.end is not None and query.budget < math.inf


class _Search:
    """The paths so far. Each guess takes `near` stops, of which the last is the farthest, and
    returns a limit on the prize of the paths that visit that one and stay among them."""

    def __init__(self, reach: Reach, threshold: float, clock: Clock) -> None:
        self._reach, self._threshold, self._clock = reach, threshold, clock
        outward = reach.travel[:-1, 1:-1]
        self._is_mirrored = np.array_equal(outward, np.roll(reach.travel.T[1:, 1:-1], 1, axis=0))
        self.found: dict[tuple[int, ...], float] = {}
        self.best = -math.inf
        if reach.in_time([reach.sink]):
            self.found[()] = self.best = 0.0

    @property
    def useless(self) -> float:
        return max(self.best, self._threshold)

    def rooted(self, near: Ints) -> float:
        """A path may go on after its farthest stop, but is over by the last of the deadlines."""
        return self._trees(near, self._reach.latest[near].max(), self.useless)

    def two_ended(self, near: Ints) -> float:
        reach, farthest = self._reach, near[-1]
        whole = self._trees(near, reach.latest[-1], self.useless, to_sink=True)
        if whole <= self.useless:
            return whole
        budgets = reach.latest[farthest], reach.latest[-1] - reach.earliest[farthest]
        # A half with no more than half of a useless prize cannot be the richer of a useful path.
        out = back = self._trees(near, budgets[0], self.useless / 2)
        if not (self._is_mirrored and budgets[1] <= budgets[0]):
            back = self._trees(near, budgets[1], self.useless / 2, backward=True)
        return min(whole, out + back - reach.prizes[farthest])

    def _trees(
        self,
        near: Ints,
        budget: float,
        useless: float,
        backward: bool = False,
        to_sink: bool = False,
    ) -> float:
        """Search λ for trees that hold the farthest stop, and keep the best stretch of each."""
        reach, farthest = self._reach, len(near)
        nodes = np.array([reach.sink if backward else 0, *near.tolist(), *[reach.sink] * to_sink])
        travel = (reach.travel.T if backward else reach.travel)[nodes[:, None], nodes]
        forced = range(farthest, len(nodes))
        frontier = TreeFrontier(travel, reach.prizes[nodes], 0, forced, self._clock)
        frontier.for_budget(budget, useless)
        for tree, _, weight in frontier.seen:
            if weight > self.best / 2 and forced[-1] in tree:
                stops = nodes[tree.path(forced[-1])[1 : -1 if to_sink else None]].tolist()
                self._offer(stops[::-1] if backward else stops)
        return frontier.most_weight(budget)

    def _offer(self, stops: list[int]) -> None:
        prize, stretch = richest_stretch(self._reach, stops)
        if stretch:
            self.found[stretch] = prize
            self.best = max(self.best, prize)
