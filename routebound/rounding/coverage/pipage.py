"""Pipage and randomised rounding of a fractional cover. Martin and Salavatipour, section 2.2.

Both move amount from one fractional set to another until one of the two is 0 or 1: first within
each group, then between the groups' leftovers if the total number of sets is limited. Along such a
move F is convex, so the better end is no worse than the start, and neither is a fair draw.
"""

from collections.abc import Callable, Iterable

import numpy as np

from routebound.base.errors import SolverError
from routebound.base.tolerances import GAP
from routebound.formulations.mcg import FractionalCover, Pick

Pair = tuple[int, int]
Ends = tuple[float, float]


def round_by_pipage(
    cover: FractionalCover, watch: Callable[[float], None] = lambda _: None
) -> list[Pick]:
    """Sets that cover at least F, and so at least 1 − e^(−1/ρ) of the optimum if the cover
    `is_good` (Theorem 3). `watch` sees F after each step."""
    pipes = _Pipes(cover)
    slack, value = GAP * cover.expected, cover.expected

    def better_end(pair: Pair, high: float, low: float) -> Ends:
        nonlocal value
        gain, ends = max((pipes.gain(pair, ends), ends) for ends in ((high, low), (low, high)))
        if gain < -slack:
            raise SolverError(f"a pipage step lowered F by {-gain:g}")
        value += gain
        watch(value)
        return ends

    return pipes.settle(better_end)


def round_at_random(cover: FractionalCover, rng: np.random.Generator) -> list[Pick]:
    """Each group draws a set with the probability of its amount, so F is covered on average."""
    pipes = _Pipes(cover)

    def fair_end(pair: Pair, high: float, low: float) -> Ends:
        rises = low + rng.random() * (high - low) < pipes.amounts[pair[0]]
        return (high, low) if rises else (low, high)

    return pipes.settle(fair_end)


class _Pipes:
    """The amounts on their way to 0 and 1."""

    def __init__(self, cover: FractionalCover) -> None:
        self._cover, self._mcg = cover, cover.mcg
        self.amounts: list[float] = cover.amounts.tolist()
        self._holders: dict[int, list[int]] = {}
        for at, pick in enumerate(cover.picks):
            for item in pick.subset.items:
                self._holders.setdefault(item, []).append(at)

    def gain(self, pair: Pair, ends: Ends) -> float:
        """How much F rises if two sets take these amounts."""
        amounts, moved = self.amounts, dict(zip(pair, ends, strict=True))
        gain = 0.0
        for item in {item for at in pair for item in self._cover.picks[at].subset.items}:
            before = after = float(self._mcg.weights[item])
            for at in self._holders[item]:
                before *= 1 - amounts[at]
                after *= 1 - moved.get(at, amounts[at])
            gain += before - after
        return gain

    def settle(self, choose: Callable[[Pair, float, float], Ends]) -> list[Pick]:
        """What is still fractional at the end has room to rise to 1, unless it is round-off."""
        mcg, picks = self._mcg, self._cover.picks
        members: list[list[int]] = [[] for _ in mcg.groups]
        for at, pick in enumerate(picks):
            members[pick.group].append(at)
        leftovers = []
        for group, own in zip(mcg.groups, members, strict=True):
            leftover = self._merge(own, choose)
            if sum(self.amounts[at] == 1 for at in own) < group.copies:
                leftovers += leftover
        if mcg.most_sets < sum(group.copies for group in mcg.groups):
            self._merge(leftovers, choose)
        room, chosen = [group.copies for group in mcg.groups], list[Pick]()
        for at in np.argsort(np.negative(self.amounts), kind="stable").tolist():
            if self.amounts[at] > 0 and room[picks[at].group] and len(chosen) < mcg.most_sets:
                room[picks[at].group] -= 1
                chosen.append(picks[at])
        return sorted(chosen, key=lambda pick: pick.group)

    def _merge(
        self, sets: Iterable[int], choose: Callable[[Pair, float, float], Ends]
    ) -> list[int]:
        """Step until at most one of these sets is fractional, and return that one."""
        amounts, waiting = self.amounts, list[int]()
        for at in sets:
            waiting = [own for own in (*waiting, at) if 0 < amounts[own] < 1]
            if len(waiting) == 2:
                first, second = waiting
                total = amounts[first] + amounts[second]
                high = min(total, 1.0)
                amounts[first], amounts[second] = choose((first, second), high, total - high)
        return [own for own in waiting if 0 < amounts[own] < 1]
