"""The kernels that put the labels of two directions together."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from routebound.base.arrays import Floats, Ints
from routebound.base.compiled import in_place_kernel, inlined
from routebound.separation.labelling.records import Extras, Graph, Index, Memory, Prices
from routebound.separation.labelling.signs import FIELD, GUARDS, MARKS, MEMORY_SHIFT
from routebound.separation.labelling.steps import keeps_pairs

MATCH = np.dtype([("cost", "f8"), ("near", "i8"), ("arc", "i8"), ("far", "i8")])
"""A whole path: a label, an arc, and a label of the other direction."""

_ONE = np.uint64(1)


@in_place_kernel
def fill_index(index: Index, count: int) -> None:
    """Sort the first `count` labels into the index, whose `starts` are all 0."""
    size, buckets = index.least.shape
    labels, entries, starts = index.labels, index.entries, index.starts
    for at in range(count):
        cell = labels[at].node * buckets + int(labels[at].amount * index.scale)
        starts[cell + 2] += not labels[at].outdone
    for cell in range(2, len(starts)):
        starts[cell] += starts[cell - 1]
    for at in range(count):
        if labels[at].outdone:
            continue
        cell = labels[at].node * buckets + int(labels[at].amount * index.scale) + 1
        entry = entries[starts[cell]]
        entry.cost, entry.sign, entry.label = labels[at].cost, labels[at].sign, at
        starts[cell] += 1
    for node in range(size):
        least = np.inf
        for bucket in range(buckets):
            first, last = starts[node * buckets + bucket], starts[node * buckets + bucket + 1]
            if first < last:
                _sort(entries, first, last)
                least = min(least, entries[first].cost)
            index.least[node, bucket] = least


@inlined
def _sort(entries: np.ndarray, first: int, last: int) -> None:
    gap = last - first
    while gap > 1:
        gap = gap // 3 + 1
        for at in range(first + gap, last):
            cost, sign, label = entries[at].cost, entries[at].sign, entries[at].label
            while at - gap >= first and entries[at - gap].cost > cost:
                entries[at] = entries[at - gap]
                at -= gap
            entries[at].cost, entries[at].sign, entries[at].label = cost, sign, label


@in_place_kernel
def join(
    graph: Graph,
    memory: Memory,
    prices: Prices,
    extras: Extras | None,
    near: Index,
    far: Index,
    middle: Floats,
    best: np.ndarray,
    by_head: bool,
    first_amounts: Floats,
    stop: np.ndarray,
) -> None:
    """Match the labels on each arc that passes `middle` or enters the sink.

    `best` starts with the threshold as every cost, and ends with the cheapest path and other good
    ones, or `by_head` with the cheapest through each node.

    If `first_amounts` is not empty, no path is recorded: it gets, by arc id, the least
    amount with which a path below the threshold takes the arc.
    """
    buckets = near.least.shape[1]
    for head in range(int(by_head), len(graph.earliest)):
        heap = best[head : head + 1] if by_head else best[:]
        for at in range(graph.starts[head], graph.starts[head + 1]):
            arc = graph.arcs[at]
            fixed, slope = prices.arcs[arc.id] + prices.rate * arc.offset, prices.rate * arc.slope
            if fixed == np.inf or arc.latest < 0.0 or stop[0]:
                continue
            crossing = -1.0 if head == 0 or graph.earliest[head] > middle[head] else middle[head]
            lowest = int(min(max(0.0, crossing - arc.use), graph.horizon) * near.scale)
            to_beat, first_amount = heap[0].cost, np.inf
            highest = int(min(arc.latest, graph.horizon) * near.scale)
            for bucket in range(lowest, min(buckets, highest + 1)):
                cell, least_amount = arc.tail * buckets + bucket, bucket / near.scale
                room = int(max(0.0, graph.horizon - arc.use - least_amount) * far.scale)
                sloped = min(slope * least_amount, slope * (bucket + 1) / near.scale)
                rest = fixed + sloped + far.least[head, min(room + 1, far.least.shape[1] - 1)]
                for rank in range(near.starts[cell], near.starts[cell + 1]):
                    if near.entries[rank].cost + rest >= to_beat:
                        break
                    source = near.entries[rank].label
                    amount = near.labels[source].amount
                    if (
                        amount > arc.latest
                        or amount + arc.use <= crossing
                        or amount >= first_amount
                    ):
                        continue
                    so_far = near.entries[rank].cost + fixed + slope * amount
                    cost, partner = _best_partner(
                        graph, memory, prices, extras, near, far, source, at, head, so_far, to_beat
                    )
                    if partner >= 0 and len(first_amounts):
                        first_amount = amount
                    elif partner >= 0:
                        _record(heap, cost, source, arc.id, partner)
                        to_beat = min(cost, heap[0].cost) if head else heap[0].cost
            if len(first_amounts):
                first_amounts[arc.id] = first_amount


@inlined
def _best_partner(
    graph: Graph,
    memory: Memory,
    prices: Prices,
    extras: Extras | None,
    near: Index,
    far: Index,
    source: int,
    at: int,
    head: int,
    so_far: float,
    to_beat: float,
) -> tuple[float, int]:
    label, arc, partner = near.labels[source], graph.arcs[at], -1
    room = graph.horizon - max(label.amount + arc.use, graph.earliest[head])
    spare_load = graph.capacity - label.load * arc.carry
    clash, bits = np.uint64(0), label.memory & memory.shared[head, arc.tail]
    while bits:
        clash |= memory.bit_of[head, memory.members[arc.tail, trailing_zeros(bits)]]
        bits &= bits - _ONE
    if not keeps_pairs(extras, near.states, source, head, 0.0):  # with pairs, `far` is the sink
        return to_beat, partner
    marks = _room_marks(graph, extras, room, spare_load, near.held, source, arc.id)
    for bucket in range(int(max(0.0, room) * far.scale), -1, -1):
        if so_far + far.least[head, bucket] >= to_beat:
            break
        cell = head * far.least.shape[1] + bucket
        for rank in range(far.starts[cell], far.starts[cell + 1]):
            entry = far.entries[rank]
            cost, other = so_far + entry.cost, far.labels[entry.label]
            if cost >= to_beat:
                break
            if entry.sign & clash << MEMORY_SHIFT | ~(marks - entry.sign) & GUARDS:
                continue
            if other.memory & clash or other.amount > room or other.load > spare_load:
                continue
            if not _can_share(extras, near.held, far.held, source, arc.id, entry.label):
                continue
            for word in range(near.states.shape[1]):
                due = near.states[source, word] & far.states[entry.label, word]
                while due and cost < to_beat:
                    cost += prices.parities.charge[64 * word + np.int64(trailing_zeros(due))]
                    due &= due - _ONE
            if cost < to_beat:
                to_beat, partner = cost, entry.label
    return to_beat, partner


@inlined
def _room_marks(
    graph: Graph,
    extras: Extras | None,
    amount: float,
    load: float,
    held: Floats,
    label: int,
    arc: int,
) -> np.uint64:
    """The most that a partner's marks can be, under their guards."""
    marks = _above(amount * graph.amount_marks)
    if graph.load_marks:
        marks |= _above(load * graph.load_marks) << FIELD
    if extras is not None:
        for field in range(min(2, len(extras.limit))):
            at = len(extras.limit) - 1 - field
            room = extras.limit[at] - held[label, at] - extras.use[arc, at] - extras.floor[at]
            marks |= _above(room * extras.marks[at]) << FIELD * (2 + field)
    return np.uint64(marks) | GUARDS


@inlined
def _above(marks: float) -> int:
    return 1 + int(min(max(marks, 0.0), MARKS))


@inlined
def _can_share(
    extras: Extras | None, near: Floats, far: Floats, one: int, arc: int, other: int
) -> bool:
    """Whether two halves together keep the limits of the further resources."""
    if extras is None:
        return True
    within = True
    for at in range(len(extras.limit)):
        within &= near[one, at] + extras.use[arc, at] + far[other, at] <= extras.limit[at]
    return within


@inlined
def _record(best: np.ndarray, cost: float, near: int, arc: int, far: int) -> None:
    """Replace the worst match, which is the top of the heap."""
    at = 0
    while 2 * at + 1 < len(best):
        child = 2 * at + 1
        if child + 1 < len(best) and best[child + 1].cost > best[child].cost:
            child += 1
        if best[child].cost <= cost:
            break
        best[at], at = best[child], child
    best[at].cost, best[at].near, best[at].arc, best[at].far = cost, near, arc, far


@in_place_kernel
def trace(
    near: np.ndarray, far: np.ndarray, matches: np.ndarray, far_ids: Ints, arcs: Ints
) -> None:
    """Write the arc ids of each match, one path after another. `far_ids` renames `far`'s arcs."""
    end = 0
    for rank in range(len(matches)):
        label = matches[rank].near
        end += near[label].depth
        for step in range(near[label].depth):
            arcs[end - 1 - step], label = near[label].arc, near[label].parent
        arcs[end], label = matches[rank].arc, matches[rank].far
        end += 1
        while far[label].depth:
            arcs[end], label = far_ids[far[label].arc], far[label].parent
            end += 1
