"""The cheapest routes that serve each client once, or leave it out at its price."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats, subset_sums
from routebound.base.compiled import in_place_kernel
from routebound.base.tolerances import LAST_DIGITS

_MOST_BRANCHES = 300

Choice = tuple[int, int]
"""A fleet, and the set that one of its vehicles serves."""


class Cover(NamedTuple):
    bound: float
    choices: tuple[Choice, ...] | None


def cheapest_cover(costs: Floats, declining: Floats, counts: Sequence[int], most: int) -> Cover:
    """`costs` are by fleet and set, `declining` by client, and `counts` by fleet.

    Tables of what each rest costs on any types of vehicle guide a search that keeps the counts.
    They limit the number of routes to `most` only if that turns out to matter.
    """
    least, idle = costs.min(axis=0), subset_sums(declining[:-1])
    plenty = len(declining)
    rests = [np.zeros_like(idle)] * (plenty + 1)
    _cover(least, declining, rests[0], rests[0])
    free = _Search(costs, declining, rests).run([plenty] * len(counts), plenty)
    used = [fleet for fleet, _ in free.choices or ()]
    if len(used) > most:
        rests = [idle, *np.zeros((most, len(idle)))]
        for fewer, own in pairwise(rests[: most + int(np.isfinite(declining).any())]):
            _cover(least, declining, fewer, own)
    elif all(used.count(fleet) <= count for fleet, count in enumerate(counts)):
        return free
    return _Search(costs, declining, rests).run(list(counts), most)


class _Search:
    """Depth first. Each step settles the last client that is left, so no rest has the very last."""

    def __init__(self, costs: Floats, declining: Floats, rests: Sequence[Floats]) -> None:
        self._costs, self._declining, self._rests = costs, declining, rests
        self._cost, self._unsearched, self._branches = math.inf, math.inf, 0
        self._choices: tuple[Choice, ...] | None = None

    def run(self, counts: list[int], most: int) -> Cover:
        self._settle((1 << len(self._declining)) - 1, 0.0, (), counts, most)
        return Cover(min(self._cost, self._unsearched), self._choices)

    def _settle(
        self, left: int, cost: float, choices: tuple[Choice, ...], counts: list[int], most: int
    ) -> None:
        if not left:
            self._cost, self._choices = cost, choices
            return
        self._branches += 1
        last = left.bit_length() - 1
        others = left ^ 1 << last
        bits = np.array([1 << at for at in range(last) if others >> at & 1], dtype=float)
        along = subset_sums(bits).astype(np.int64)
        steps = self._costs[:, along | 1 << last]
        steps[(np.array(counts) < 1) | (most < 1)] = np.inf
        bounds = np.append(
            steps + self._rests[max(most - 1, 0)][others ^ along],
            self._declining[last] + self._rests[most][others],
        )
        while (bound := cost + bounds[at := int(bounds.argmin())]) < self._cutoff:
            if self._branches > _MOST_BRANCHES:
                self._unsearched = min(self._unsearched, bound)
                return
            bounds[at], (fleet, which) = np.inf, divmod(at, len(along))
            if fleet == len(counts):
                self._settle(others, cost + self._declining[last], choices, counts, most)
                continue
            served, fewer = int(along[which]) | 1 << last, counts.copy()
            fewer[fleet] -= 1
            more = (*choices, (fleet, served))
            self._settle(left ^ served, cost + steps[fleet, which], more, fewer, most - 1)

    @property
    def _cutoff(self) -> float:
        """Sums in another order must not make a tie look better."""
        return self._cost - 20 * LAST_DIGITS * abs(self._cost if self._choices is not None else 0)


@in_place_kernel
def _cover(routes: Floats, declining: Floats, fewer: Floats, least: Floats) -> None:
    """For each set: a route with its last client, and `fewer` for the rest; or no route for it."""
    for last in range(len(declining) - 1):
        with_last = routes[1 << last :]
        least[1 << last] = min(declining[last], with_last[0])
        for others in range(1, 1 << last):
            low = others & -others  # two minima, with it and without, run side by side
            one, other, along = declining[last] + least[others], np.inf, others ^ low
            while True:
                one = min(one, with_last[np.uint64(along)] + fewer[np.uint64(others ^ along)])
                more = along | low
                other = min(other, with_last[np.uint64(more)] + fewer[np.uint64(others ^ more)])
                if not along:
                    break
                along = along - 1 & (others ^ low)
            least[others | 1 << last] = min(one, other)
