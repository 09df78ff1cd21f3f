"""Chekuri and Kumar's greedy algorithm for maximum coverage with groups."""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

from routebound.base.arrays import Floats
from routebound.base.clock import Clock
from routebound.base.tolerances import GAP
from routebound.formulations.mcg import Group, Mcg, Pick, Subset


class Greedy(NamedTuple):
    picks: list[Pick]
    proved: bool
    """Whether every oracle was shown to keep its promise, so that the ratio 1/(ρ + 1) holds."""


def choose_greedily(mcg: Mcg, clock: Clock | None = None, start: Sequence[Pick] = ()) -> Greedy:
    """Take the set that adds most, from any group with room, until there is no room or no gain.

    Gains only fall, so a group is asked again only when its last answer still leads.
    """
    clock = clock or Clock()
    picks, left, proved = list(start), mcg.uncovered(start), True
    room = [group.copies for group in mcg.groups]
    for pick in picks:
        room[pick.group] -= 1
    waiting = [(-math.inf, at, -1, Subset(())) for at in range(len(room)) if room[at] > 0]
    while waiting and len(picks) < mcg.most_sets and left.any():
        _, at, asked_at, subset = heapq.heappop(waiting)
        if asked_at < len(picks):
            calls = len(waiting) + mcg.most_sets - len(picks)
            subset, kept = _richest(mcg.groups[at], left, clock, 1 / (calls + 1))
            proved &= kept
            if gain := subset.prize(left):
                heapq.heappush(waiting, (-gain, at, len(picks), subset))
            continue
        room[at] -= 1
        if room[at]:
            heapq.heappush(waiting, (-subset.prize(left), at, -1, subset))
        picks.append(Pick(at, subset))
        left[list(subset.items)] = 0.0
    return Greedy(picks, proved)


def _richest(group: Group, prizes: Floats, clock: Clock, share: float) -> tuple[Subset, bool]:
    """A group's best set, and whether it is shown to be within ρ of the very best. The stages
    after the first have only a share of the time."""
    best, prize = Subset(()), 0.0
    for stage in range(group.stages):
        sets, limit = group.find(prizes, prize, stage, clock.share(share) if stage else clock)
        best = max([best, *sets[:1]], key=lambda own: own.prize(prizes))
        prize = best.prize(prizes)
        if limit is not None and group.rho and limit <= group.rho * prize * (1 + 2 * GAP):
            return best, True
    return best, False
