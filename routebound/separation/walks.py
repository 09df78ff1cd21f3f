"""Many routes as flat arrays, and the kernel that counts their coefficients in cuts."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from routebound.base.arrays import Bits, Floats, Ints, totals_by
from routebound.base.compiled import in_place_kernel, inlined
from routebound.separation.tallies import Tallies, pack, stepped


class Walks(NamedTuple):
    """Sequences of clients, which count from 1. Each leaves node 0 and comes back to it."""

    starts: Ints
    nodes: Ints
    fleets: Ints

    @classmethod
    def of(cls, sequences: Sequence[Sequence[int]], fleets: Sequence[int]) -> "Walks":
        starts = np.cumsum([0, *map(len, sequences)])
        nodes = np.fromiter(chain.from_iterable(sequences), np.int64, starts[-1])
        return cls(starts, nodes, np.array(fleets, dtype=np.int64))

    def owners(self) -> Ints:
        """For each of `nodes`, its walk."""
        return np.repeat(np.arange(len(self.fleets)), np.diff(self.starts))

    def visits(self, size: int) -> Ints:
        """[walk, node]: how often."""
        cells = np.bincount(self.owners() * size + self.nodes, minlength=len(self.fleets) * size)
        return cells.reshape(-1, size)

    def flows(self, amounts: Floats, size: int) -> Floats:
        """[tail, head]: the amount on each arc."""
        tails = np.insert(self.nodes, self.starts[:-1], 0)
        heads = np.insert(self.nodes, self.starts[1:], 0)
        weights = np.repeat(amounts, np.diff(self.starts) + 1)
        return totals_by(tails * size + heads, weights, size * size).reshape(size, size)


class RowBits(NamedTuple):
    """Rows over walks, one bit each, that count arcs."""

    fleets: Bits
    """[fleet, word]: the rows that count this fleet's arcs ..."""
    tails: Bits
    """[node, word]: ... from this node ..."""
    heads: Bits
    """[node, word]: ... to this one."""


def count_rows(walks: Walks, rows: RowBits, tallies: Tallies, height: int) -> Floats:
    """[row, walk]: the coefficients. A row has the same bit in `rows` and in `tallies`."""
    counts = np.zeros((len(walks.fleets), height))
    _count_rows(walks, rows, tallies, counts)
    return counts.T


@in_place_kernel
def _count_rows(walks: Walks, rows: RowBits, tallies: Tallies, counts: Floats) -> None:
    for walk in range(len(walks.fleets)):
        for word in range(rows.tails.shape[1]):
            own, tail = rows.fleets[walks.fleets[walk], word], 0
            low = high = whole = np.uint64(0)
            for at in range(walks.starts[walk], walks.starts[walk + 1] + 1):
                head = walks.nodes[at] if at < walks.starts[walk + 1] else 0
                if len(tallies.slots):
                    low, high, whole = stepped(tallies, low, high, tail, head, word)
                crossed = own & rows.tails[tail, word] & rows.heads[head, word]
                _add_one(counts, walk, word, crossed | whole)
                tail = head


@inlined
def _add_one(counts: Floats, walk: int, word: int, bits: np.uint64) -> None:
    while bits:
        counts[walk, 64 * word + np.int64(trailing_zeros(bits))] += 1.0
        bits &= bits - np.uint64(1)


def arc_totals(rows: RowBits, values: Floats, fleet: int, tails: Ints, heads: Ints) -> Floats:
    """For each arc, the sum of the `values` of the rows that count it."""
    totals = np.zeros(len(tails))
    active = pack((values != 0)[:, None])[0] & rows.fleets[fleet]
    if active.any():
        _arc_totals(rows.tails & active, rows.heads, values, tails, heads, totals)
    return totals


@in_place_kernel
def _arc_totals(
    from_node: Bits, to_node: Bits, values: Floats, tails: Ints, heads: Ints, totals: Floats
) -> None:
    for arc in range(len(tails)):
        for word in range(to_node.shape[1]):
            bits = from_node[tails[arc], word] & to_node[heads[arc], word]
            while bits:
                totals[arc] += values[64 * word + np.int64(trailing_zeros(bits))]
                bits &= bits - np.uint64(1)
