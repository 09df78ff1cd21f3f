"""Where the potentials have their knots, and what a route remembers of the stops before.

Potentials are arrays of [fleet, client, memory, amount, knot]. A *memory* is a set of the client's
few neighbours, as bits: those that the route has visited and not yet forgotten, as in an ng-route.
Only the first amount's potential depends on it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints, is_whole
from routebound.base.compiled import inlined
from routebound.base.lanes import LANES
from routebound.formulations.potentials.ground import Ground

_SPARE = 1e-6
"""Knots lie so much further apart than they must, which leaves room for a limit's tolerance."""


class Arcs(NamedTuple):
    """The number of clients stands for a route's start and end."""

    fleets: Ints
    tails: Ints
    heads: Ints

    def chosen(self, which: Ints | Bools) -> "Arcs":
        return Arcs(*(own[which] for own in self))

    @classmethod
    def union(cls, *parts: "Arcs") -> "Arcs":
        """Each once, by head and then by tail."""
        keys = np.concatenate([(own.heads << 40) + (own.tails << 20) + own.fleets for own in parts])
        keys, low = np.unique(keys), (1 << 20) - 1
        return cls(keys & low, keys >> 20 & low, keys >> 40)


@dataclass(frozen=True, eq=False)
class Grid:
    grounds: Sequence[Ground]
    knots: int
    steps: Floats
    """[fleet, amount]: from one knot to the next. The first is at the client's low."""
    tops: Ints
    """[fleet, client, amount]: the last knot."""
    is_open: Bools
    """Likewise: whether more is allowed, and then counts as the last knot's amount."""
    near: Ints
    """[client, bit]: the neighbours. A last row, of none, is for a route's start and end."""

    @classmethod
    def over(cls, grounds: Sequence[Ground], ranges: Floats, knots: int, near: Ints) -> "Grid":
        """With at most so many knots. `ranges` are by fleet and amount: how far they must reach."""
        steps = np.where(ranges > 0, ranges / (knots - 1), 1.0)
        are_counts = [
            [not rates.any() and is_whole(added) for rates, added in zip(*own, strict=True)]
            for own in ((ground.rates[1:], ground.after.T[1:]) for ground in grounds)
        ]
        steps = np.where(np.array(are_counts) & (steps < 1), 1.0, steps) * (1 + _SPARE)
        needed = np.array([own.widths for own in grounds]) / steps[:, None] * (1 + _SPARE / 2)
        tops = np.ceil(needed.clip(max=knots - 1)).astype(np.int64)
        tops *= np.isfinite(needed) | (ranges > 0)[:, None]
        used = min(knots, LANES * (int(tops.max()) // LANES + 1))
        near = np.vstack([near, np.full(near.shape[1], -1)])
        return cls(grounds, used, steps, tops, needed > tops, near)

    @property
    def clients(self) -> int:
        return len(self.near) - 1

    @property
    def memories(self) -> int:
        return 1 << self.near.shape[1]

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.grounds), self.clients, self.memories, self.steps.shape[1], self.knots

    def along(self, arcs: Arcs) -> tuple[Floats, Floats]:
        """Each arc's cost, and by how many knots it moves each amount.

        A route's end has knots like a client's, and the last of them is at its limit.
        """
        costs, shifts = np.empty(len(arcs.tails)), np.empty((len(arcs.tails), self.shape[3]))
        for fleet, ground in enumerate(self.grounds):
            own = arcs.fleets == fleet
            values = ground.along(arcs.tails[own], arcs.heads[own])
            moves, ends = values[:, 1:] / self.steps[fleet], arcs.heads[own] == self.clients
            moves[ends] = np.maximum(moves[ends] + self.knots - 1, 0.0)
            values[ends, 0] -= (moves[ends] * self.charges(fleet)[-1]).sum(axis=1)
            costs[own], shifts[own] = values[:, 0], moves.clip(0.5 - self.knots, self.knots)
        return costs, shifts

    def charges(self, fleet: int) -> Floats:
        """[client, amount]: for each knot past the first. The last row is for a route's end."""
        return self.grounds[fleet].charges * self.steps[fleet]

    def falling(self, potentials: Floats) -> Floats:
        """The greatest below these that never rise with an amount or with what is remembered. That
        costs next to nothing, since neither can help a route."""
        is_past = np.arange(self.knots) > self.tops[:, :, None, :, None]
        own = np.minimum.accumulate(np.where(is_past, np.inf, potentials), axis=-1)
        for bit in range(self.near.shape[1]):
            halves = own.reshape(*own.shape[:2], -1, 2, 1 << bit, *own.shape[3:])
            np.minimum(halves[:, :, :, 1], halves[:, :, :, 0], out=halves[:, :, :, 1])
        return own

    def carried_over(self, old: "Grid", potentials: Floats) -> Floats:
        """From a grid that has the first few of these neighbours."""
        new, memories = np.empty(self.shape), np.arange(self.memories) % old.memories
        for fleet, amount in np.ndindex(self.steps.shape):
            ratio = self.steps[fleet, amount] / old.steps[fleet, amount]
            places = (np.arange(self.knots) * ratio).clip(max=old.knots - 1)
            below = places.astype(int).clip(max=old.knots - 2)
            own = potentials[fleet, :, :, amount]
            between = own[..., below] + (places - below) * np.diff(own)[..., below]
            new[fleet, :, :, amount] = between[:, memories]
        return new


@inlined
def remembered(near: Ints, tail: int, memory: int, head: int) -> int:
    """The memory after an arc, or -1 if the route remembers its head."""
    after = 0
    for bit in range(near.shape[1]):
        after |= (near[head, bit] == tail) << bit
        if memory >> bit & 1:
            if near[tail, bit] == head:
                return -1
            for other in range(near.shape[1]):
                after |= (near[head, other] == near[tail, bit]) << other
    return after
