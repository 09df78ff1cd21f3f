"""The arrays that the labelling kernels share.

A label is a path from node 0, which is both the source and the sink. Its `amount` is the main
resource that it has used, which is time, load or waiting weight, as the network chooses.
"""

from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bits, Bools, Floats, Ints
from routebound.base.compiled import in_place_kernel
from routebound.separation.tallies import NO_TALLIES, Tallies

LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("amount", "f8"),
        ("load", "f8"),
        ("memory", "u8"),
        ("sign", "u8"),
        ("node", "i4"),
        ("parent", "i4"),
        ("arc", "i4"),
        ("depth", "i4"),
        ("older", "i4"),
        ("outdone", "i4"),
    ],
    align=True,
)
"""`older` is the next label in its cell. An `outdone` label was dominated after it had settled."""

CELL = np.dtype([("cost", "f8"), ("low", "f8"), ("high", "f8"), ("newest", "i4"), ("stair", "i4")])
"""The labels of one node in one level: their least cost, the range of their amounts, and the
stair of their least load."""

STAIR = np.dtype([("cost", "f8"), ("amount", "f8"), ("load", "f8"), ("victor", "i8")])
"""For one node and one band of loads: the cheapest lighter label that remembers nothing, with all
its risks paid, and the label that last dominated a candidate. Together they spare most candidates
the scan of a front."""
STAIRS = 32

ENTRY = np.dtype([("cost", "f8"), ("sign", "u8"), ("label", "i8")])
"""What a search for a partner reads of a label first."""

MATCH = np.dtype([("cost", "f8"), ("near", "i8"), ("arc", "i8"), ("far", "i8")])
"""A whole path: a label, an arc, and a label of the other direction."""

ARC = np.dtype(
    [
        ("use", "f8"),
        ("latest", "f8"),
        ("slope", "f8"),
        ("offset", "f8"),
        ("carry", "f8"),
        ("tail", "i4"),
        ("id", "i4"),
    ]
)
"""A label whose amount is at most `latest` may take the arc. That adds `use` to its amount and
`offset + slope * amount` to the arc's own cost. `carry` is 0 if the arc empties the vehicle."""

DONE, FULL, STOPPED, CYCLING = range(4)


class Graph(NamedTuple):
    """A network seen from one end."""

    starts: Ints
    arcs: np.ndarray
    """By head, then by use."""
    earliest: Floats
    """By node: a smaller amount is raised to this on arrival."""
    least_use: Floats
    """By node: of the arcs that leave it."""
    order: Ints
    demand: Floats
    capacity: float
    horizon: float
    width: float
    """Of one level of the amount."""
    layered: bool
    """Whether paths start with every whole amount, and only equal amounts are comparable."""
    amount_marks: float
    """In a unit of the amount. So are the next two, in one of the load."""
    load_marks: float
    load_stairs: float


class Closing(NamedTuple):
    """What it takes to close open pairs."""

    nodes: Ints
    """By pair: where it closes. So are the next two: the least and the largest amount there."""
    soonest: Floats
    last: Floats
    apart: Floats
    """[node, pair]: no way from the node to where the pair closes uses less."""
    due: Ints
    """Room for a search among the orders of a few pairs. So are the next two."""
    tried: Ints
    amounts: Floats


class Extras(NamedTuple):
    """A network's `Resources` and `Pairs`, seen from one end. Without any, a kernel is given None
    in their place, and is compiled without their code."""

    use: Floats
    least: Floats
    most: Floats
    limit: Floats
    opens: Floats
    closes: Floats
    horizon: float
    spare: float
    peaks: Ints
    rises: Floats
    room: Floats
    all_open: float
    """From this moment on, nobody waits, so a later departure is worth nothing."""
    grain: Floats
    """Values this close count as equal."""
    floor: Floats
    marks: Floats
    """In a unit of each, counted from its `floor`."""
    pair_of: Ints
    """By node, or -1."""
    begins: Bools
    """By node: whether its pair opens there."""
    closing: Closing
    unskippable: Bits
    """A bit for each pair. The last words of a label's states have the open ones."""


class Memory(NamedTuple):
    """The ng-neighbourhoods. A label's `memory` has a bit for each member of its node's."""

    members: Ints
    """[node, bit]. Bit 0 is the node itself."""
    bit_of: Bits
    """[node, other]: the other's bit in this neighbourhood, or 0."""
    shared: Bits
    """[head, tail]: the bits of the tail's members that are the head's members too."""


class Prices(NamedTuple):
    """The costs of one search."""

    arcs: Floats
    """By arc id. Infinity leaves an arc out."""
    rate: float
    """What the arcs' slopes and offsets are multiplied by."""
    tallies: Tallies = NO_TALLIES


class Store(NamedTuple):
    """Room for the labels of one direction."""

    labels: np.ndarray
    states: Bits
    """[label, word]: the tallies of the cuts, and then the open pairs."""
    fronts: Ints
    """[node, rank]: the labels that can still dominate, cheapest first. Node 0's row holds the
    candidates of the batch in hand."""
    front_costs: Floats
    front_signs: Bits
    sizes: Ints
    cells: np.ndarray
    """[level, node], with one level to spare."""
    stairs: np.ndarray
    """[node, band of the load]."""
    unseen: Ints
    """By node: the first label that it has not seen in this level."""
    costs: Floats
    """In the order of `Graph.arcs`."""
    held: Floats
    """[label, further resource]."""
    overflowed: Bools
    """One flag: whether a batch has outgrown the beam."""


class Index(NamedTuple):
    """The labels of one direction by node and bucket of amount, cheapest first."""

    labels: np.ndarray
    states: Bits
    entries: np.ndarray
    starts: Ints
    least: Floats
    """[node, bucket]: the least cost in this bucket and all below it."""
    scale: float
    """Buckets per unit of amount."""
    held: Floats


class Paths(NamedTuple):
    """Paths as arc ids, one after another."""

    starts: Ints
    arcs: Ints
    costs: Floats

    def select(self, chosen: Ints) -> "Paths":
        """Some of the paths, by position."""
        starts = np.concatenate([[0], np.cumsum(self.starts[chosen + 1] - self.starts[chosen])])
        arcs = np.empty(starts[-1], dtype=np.int32)
        _gather(self.arcs, self.starts[chosen], starts, arcs)
        return Paths(starts, arcs, self.costs[chosen])


@in_place_kernel
def _gather(source: Ints, firsts: Ints, starts: Ints, target: Ints) -> None:
    for path, first in enumerate(firsts):
        for step in range(starts[path + 1] - starts[path]):
            target[starts[path] + step] = source[first + step]
