"""Rank-1 cuts with limited memory, as bits that a path carries along.

A cut gives each of a few clients a share of 1/2, 1/3, 2/3, 1/4 or 3/4. A route's coefficient is the
sum of the shares that it visits, rounded down, and all routes together have at most the sum of all
shares, rounded down (Pecin, Pessoa, Poggi, Uchoa and Santos). A route keeps a *tally* of what has
not yet made a whole. It forgets that on any arc outside the cut's *memory*, which weakens the cut,
but makes it far cheaper to price.

A tally is two bits, a low and a high one, so two words hold those of 64 cuts. Halves count as two
quarters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from routebound.base.arrays import Bits, Bools, Floats, Ints
from routebound.base.compiled import inlined

_ONE = np.uint64(1)


class RankOne(NamedTuple):
    """One cut. Clients count from 1."""

    members: tuple[int, ...]
    numerators: tuple[int, ...]
    denominator: int
    nodes: tuple[int, ...] | None = None
    """It remembers on the arcs between these, or with None on all ..."""
    links: tuple[tuple[int, int], ...] = ()
    """... and on these, both ways."""

    @property
    def most(self) -> int:
        return sum(self.numerators) // self.denominator

    @property
    def in_full(self) -> "RankOne":
        """The same cut, but that it never forgets."""
        return RankOne(*self[:3])


class Tallies(NamedTuple):
    """Cuts as the kernels read them, one bit each."""

    adds: Bits
    """[node, 2 * word + 0 or 1]: the low and the high bit of the node's share."""
    thirds: Bits
    """By word: the cuts that count thirds."""
    keeps: Bits
    """[node, word]: the cuts that remember on an arc between two such nodes."""
    slots: Ints
    """[tail, head]: the arc's row in `links`."""
    links: Bits
    """[slot, word]: the cuts that remember on this arc besides."""
    charge: Floats
    """By cut: what each whole costs a path."""


class Table:
    """Cuts as flags, from which any choice of them is quickly packed. None is no cut."""

    def __init__(self, cuts: Sequence[RankOne | None], size: int) -> None:
        self._adds = np.zeros((len(cuts), size), dtype=np.uint8)
        self._keeps = np.zeros((len(cuts), size), dtype=bool)
        self._thirds = np.array([cut.denominator if cut else 0 for cut in cuts]) == 3
        slots: dict[tuple[int, int], int] = {}
        owners, places = [], []
        for at, cut in enumerate(cuts):
            if cut is not None:
                self._adds[at, cut.members] = cut.numerators
                self._adds[at] *= 1 + (cut.denominator == 2)
                self._keeps[at, slice(1, None) if cut.nodes is None else list(cut.nodes)] = True
                owners += [at] * len(cut.links)
                places += [slots.setdefault(link, len(slots) + 1) for link in cut.links]
        self._links = np.zeros((len(cuts), len(slots) + 1), dtype=bool)
        self._links[owners, places] = True
        self._slots = np.zeros((size, size) if self._adds.any() else (0, 0), dtype=np.int32)
        tails, heads = np.array(list(slots), dtype=np.int64).reshape(-1, 2).T
        self._slots[tails, heads] = self._slots[heads, tails] = 1 + np.arange(len(slots))
        self.present = np.flatnonzero(self._adds.any(axis=1))
        """The positions that hold a cut."""

    def charging(self, charges: Floats) -> Tallies:
        """Those with a negative charge, which only a list can price, and then the dearest first."""
        own = self.present[charges[self.present] != 0]
        order = own[np.lexsort((-charges[own], charges[own] > 0))]
        return self.packed(order, charges[order])

    def packed(self, chosen: Ints, charges: Floats) -> Tallies:
        adds = self._adds[chosen]
        planes = np.stack([pack(adds & 1 > 0), pack(adds > 1)], axis=2)
        return Tallies(
            planes.reshape(len(planes), -1),
            pack(self._thirds[chosen, None])[0],
            pack(self._keeps[chosen]),
            self._slots,
            pack(self._links[chosen]),
            charges,
        )


def pack(flags: Bools) -> Bits:
    """From [row, node] to [node, word]."""
    padded = np.zeros((flags.shape[1], -(-len(flags) // 64) * 64), dtype=bool)
    padded[:, : len(flags)] = flags.T
    return np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64)


NO_TALLIES = Table((), 1).charging(np.zeros(0))


@inlined
def remembering(tallies: Tallies, tail: int, head: int, word: int) -> np.uint64:
    """The cuts that do not forget on an arc."""
    slot = np.uint32(tallies.slots[np.uint64(tail), np.uint64(head)])
    inside = tallies.keeps[np.uint64(tail), word] & tallies.keeps[np.uint64(head), word]
    return inside | tallies.links[slot, word]


@inlined
def added(
    low: np.uint64, high: np.uint64, more_low: np.uint64, more_high: np.uint64, thirds: np.uint64
) -> tuple[np.uint64, np.uint64, np.uint64]:
    """The sum of two tallies, and the cuts for which it has made a whole."""
    carry, either = low & more_low, high ^ more_high
    whole = high & more_high | carry & either
    low, high = low ^ more_low, either ^ carry
    three = thirds & (whole | low & high)
    return low ^ three, high & ~three, whole | three


@inlined
def stepped(
    tallies: Tallies, low: np.uint64, high: np.uint64, tail: int, head: int, word: int
) -> tuple[np.uint64, np.uint64, np.uint64]:
    """A tally after an arc and the visit to its head, as `added` gives it."""
    kept, share = remembering(tallies, tail, head, word), tallies.adds[np.uint64(head)]
    return added(
        low & kept, high & kept, share[2 * word], share[2 * word + 1], tallies.thirds[word]
    )


@inlined
def larger(states: Bits, one: int, other: int, word: int) -> np.uint64:
    """The cuts for which one path's tally is above the other's."""
    low, high = states[one, 2 * word], states[one, 2 * word + 1]
    other_low, other_high = states[other, 2 * word], states[other, 2 * word + 1]
    return high & ~other_high | low & ~other_low & (high | ~other_high)


@inlined
def charges(tallies: Tallies, word: int, bits: np.uint64) -> float:
    total = 0.0
    while bits:
        total += tallies.charge[np.uint64(64 * word) + np.uint64(trailing_zeros(bits))]
        bits &= bits - _ONE
    return total
