"""Deadline orienteering by rectangles. Martin's thesis, sections 4.5.2 and 4.5.3.

The best path falls into L collections of rectangles, so one of them has 1/L of its prize. A dynamic
program guesses that collection: a chain of `groups` whose ranges do not overlap, so that no stop
counts twice.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from routebound.base.clock import Clock
from routebound.formulations.contract import Context, Relaxation
from routebound.formulations.orienteering.query import plan_of, query_of, why_not_one_query
from routebound.problems.orienteering import Orienteering
from routebound.rounding.contract import Rounded
from routebound.rounding.orienteering.groups import Group, Stretches, groups_from
from routebound.rounding.orienteering.paths import Witness
from routebound.rounding.trimming import feasible_part
from routebound.separation.oracle import Path
from routebound.separation.reach import Reach, reach_of


class Rectangles:
    """Collects 1/(ρ·L) of the best prize, for L = ⌊log₂ n⌋ + 1."""

    most_clients = 30

    def misfit(self, problem: Orienteering) -> str | None:
        if reason := why_not_one_query(problem):
            return reason
        query = query_of(problem)
        if query.demand is not None:
            return "it cannot keep a capacity"
        if (clients := reach_of(query).sink - 1) > self.most_clients:
            return (
                f"it takes up to {self.most_clients} clients within reach, not {clients}; "
                'use oracle = "labelling" instead'
            )
        return None

    def round(self, problem: Orienteering, relaxation: Relaxation, context: Context) -> Rounded:
        return _round(problem, context, 1)


class GroupedRectangles(Rectangles):
    """Joins q of the L collections of rectangles into one, for 1/(ρ·⌈L/q⌉). Default q: 2."""

    most_clients = 12

    def round(self, problem: Orienteering, relaxation: Relaxation, context: Context) -> Rounded:
        return _round(problem, context, context.q or 2)


def _round(problem: Orienteering, context: Context, q: int) -> Rounded:
    query = query_of(problem)
    reach, witness = reach_of(query), Witness(problem, context.chosen_oracle, context.clock)
    levels = max(1, (reach.sink - 1).bit_length())
    stretches = Stretches(reach, witness, context.clock)
    stops = richest_chain(reach, stretches, 2 ** min(q, levels) - 1, context.clock)
    doubt = witness.doubt()
    guarantee = None if doubt else 1 / (witness.rho * math.ceil(levels / q))
    return Rounded(plan_of(feasible_part(query, reach.path(stops))), guarantee, doubt, {"q": q})


class Chain(NamedTuple):
    """A path through some groups. It ends at a corner."""

    time: float = 0.0
    prize: float = 0.0
    stops: Path = ()
    free: int = 0
    """The first rank that later groups may use."""

    def beats(self, other: "Chain") -> bool:
        return self.time <= other.time and self.prize >= other.prize and self.free <= other.free


def richest_chain(reach: Reach, stretches: Stretches, most_corners: int, clock: Clock) -> Path:
    """Corners are taken in the order of their deadlines. Each chain that ends at one, and that no
    other beats, goes on through every group of later ranks."""
    ranked, best = stretches.ranked, Chain()
    prize_from = np.cumsum(reach.prizes[ranked][::-1])[::-1]
    ending_at = {0: [best]}

    def promising_groups(chain: Chain) -> Iterator[Group]:
        for first in range(chain.free, len(ranked)):
            for group in groups_from(first, len(ranked), most_corners):
                if clock.expired or chain.prize + prize_from[first] <= best.prize:
                    return
                yield group

    for corner in (0, *ranked):
        for chain in sorted(ending_at.get(corner, [])):
            for group in promising_groups(chain):
                for longer in _continued(reach, chain, group, stretches):
                    if _admit(ending_at.setdefault(longer.stops[-1], []), longer):
                        best = max(best, longer, key=lambda own: own.prize)
    return best.stops


def _continued(reach: Reach, chain: Chain, group: Group, stretches: Stretches) -> Iterator[Chain]:
    """By each of the group's stretches that keeps the true deadlines."""
    start = (0, *chain.stops)[-1]
    for stretch in stretches.through(group, start, chain.time):
        time = chain.time
        for node, stop in pairwise((start, *stretch)):
            if (time := reach.arrival(time, node, stop)) > reach.latest[stop]:
                break
        else:
            prize = chain.prize + float(reach.prizes[list(stretch)].sum())
            yield Chain(time, prize, chain.stops + stretch, group.top + 1)


def _admit(rivals: list[Chain], new: Chain) -> bool:
    """Add it in place of those that it beats, unless one of them beats it."""
    if any(rival.beats(new) for rival in rivals):
        return False
    rivals[:] = [new, *(rival for rival in rivals if not new.beats(rival))]
    return True
