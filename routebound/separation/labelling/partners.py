"""Finding the labels of the other direction that complete a path across an arc."""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from routebound.base.arrays import Bits, Floats
from routebound.base.compiled import inlined
from routebound.separation.labelling.records import Extras, Graph, Index, Prices
from routebound.separation.labelling.signs import FIELD, GUARDS, MARKS, MEMORY_SHIFT
from routebound.separation.labelling.steps import owes_less
from routebound.separation.tallies import added, remembering

_ONE = np.uint64(1)


class Want(NamedTuple):
    """What a label needs of a partner at the head of an arc."""

    source: int
    arc: int
    tail: int
    head: int
    so_far: float
    """The cost, with the arc's."""
    room: float
    spare_load: float
    clash: np.uint64
    """What the partner may not remember."""
    marks: np.uint64
    """The most that its marks can be, under their guards."""
    shares: bool
    """Whether the loads of the two add up. With pairs, both would count the open ones."""


class Ask(NamedTuple):
    """A want, and how far the search for it has come."""

    want: Want
    bucket: int
    skipped: int
    looked: int
    """At so many labels: a measure of its work."""


@inlined
def ask_of(
    graph: Graph,
    extras: Extras | None,
    far: Index,
    label: Any,
    source: int,
    held: Floats,
    arc: Any,
    head: int,
    so_far: float,
    clash: np.uint64,
) -> Ask:
    room = graph.horizon - max(label.amount + arc.use, graph.earliest[head])
    shares = not head or not _has_pairs(extras)
    spare_load = graph.capacity - label.load * arc.carry if shares else np.inf
    marks = _above(room * graph.amount_marks)
    if graph.load_marks:
        marks |= _above(spare_load * graph.load_marks) << FIELD
    if extras is not None:
        for field in range(min(2, len(extras.limit))):
            at = len(extras.limit) - 1 - field
            left = extras.limit[at] - held[source, at] - extras.use[arc.id, at] - extras.floor[at]
            marks |= _above(left * extras.marks[at] if shares else MARKS) << FIELD * (2 + field)
    ends: tuple[Any, Any, Any, Any] = (
        np.int64(source),
        np.int64(arc.id),
        np.int64(arc.tail),
        np.int64(head),
    )
    want = Want(*ends, so_far, room, spare_load, clash, np.uint64(marks) | GUARDS, shares)
    return Ask(want, int(max(0.0, room) * far.scale), 0, 0)


@inlined
def next_partner(
    prices: Prices,
    extras: Extras | None,
    states: Bits,
    held: Floats,
    far: Index,
    ask: Ask,
    to_beat: float,
) -> tuple[float, int, Ask]:
    """The cost of the next path below `to_beat`, its far label or -1, and where to go on."""
    (want, _, skipped, looked), tallies = ask, prices.tallies
    forbidden = want.clash << MEMORY_SHIFT
    if not want.shares:
        forbidden = (want.clash & np.uint64(255)) << MEMORY_SHIFT
    for bucket in range(ask.bucket, -1, -1):
        if want.so_far + far.least[want.head, bucket] >= to_beat:
            break
        cell = want.head * far.least.shape[1] + bucket
        for rank in range(far.starts[cell] + skipped, far.starts[cell + 1]):
            entry = far.entries[np.uint64(rank)]
            cost, other = want.so_far + entry.cost, np.uint64(entry.label)
            if cost >= to_beat:
                break
            looked += 1
            if entry.sign & forbidden | ~(want.marks - entry.sign) & GUARDS:
                continue
            for word in range(len(tallies.thirds)):
                kept = remembering(tallies, want.tail, want.head, word)
                low, high = states[want.source, 2 * word], states[want.source, 2 * word + 1]
                theirs = far.states[other, 2 * word], far.states[other, 2 * word + 1]
                due = added(low & kept, high & kept, *theirs, tallies.thirds[word])[2]
                while due and cost < to_beat:
                    cost += tallies.charge[np.uint64(64 * word) + np.uint64(trailing_zeros(due))]
                    due &= due - _ONE
                if cost >= to_beat:
                    break
            if cost < to_beat and _fits(extras, states, held, far, want, entry.label):
                return cost, entry.label, Ask(want, bucket, rank + 1 - far.starts[cell], looked)
        skipped = 0
    return to_beat, -1, Ask(want, -1, 0, looked)


@inlined
def _fits(
    extras: Extras | None, states: Bits, held: Floats, far: Index, want: Want, other: int
) -> bool:
    label = far.labels[other]
    if label.memory & want.clash or label.amount > want.room or label.load > want.spare_load:
        return False
    if extras is None:
        return True
    if not want.shares:
        return not label.depth or owes_less(extras, far.states, other, states, want.source)
    within = True
    for at in range(len(extras.limit)):
        both = held[want.source, at] + extras.use[want.arc, at] + far.held[other, at]
        within &= both <= extras.limit[at]
    return within


@inlined
def _has_pairs(extras: Extras | None) -> bool:
    if extras is None:
        return False
    return len(extras.unskippable) > 0


@inlined
def _above(marks: float) -> int:
    return 1 + int(min(max(marks, 0.0), MARKS))
