"""One step of a path, for labelling and listing alike."""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from routebound.base.arrays import Bits, Floats
from routebound.base.compiled import callee, inlined
from routebound.separation.labelling.records import Closing, Extras, Graph, Memory
from routebound.separation.labelling.signs import FIELD, MARKS, MEMORY_SHIFT, PAIR_SHIFT
from routebound.separation.tallies import Tallies, charges, stepped

_ONE = np.uint64(1)


@inlined
def set_out(extras: Extras | None, held: Floats, label: int) -> None:
    """The further resources of a path that has not begun."""
    if extras is not None:
        for resource in range(len(extras.limit)):
            held[label, resource] = extras.floor[resource]


@inlined
def spend(
    extras: Extras | None,
    held: Floats,
    source: int,
    arc: int,
    node: int,
    amount: float,
    target: int,
) -> bool:
    """Carry the further resources on along an arc. Returns whether they keep their limits."""
    if extras is None:
        return True
    last = len(extras.limit) - 1
    for at in range(last + 1):
        held[target, at] = max(held[source, at] + extras.use[arc, at], extras.least[node, at])
    for peak in range(len(extras.peaks)):
        at, other = extras.peaks[peak, 0], extras.peaks[peak, 1]
        held[target, at] = max(held[target, at], held[target, other] + extras.rises[node, peak])
    if extras.horizon:
        waited = held[source, last] + extras.opens[node]
        span = held[target, last - 1] = max(held[target, last - 1], waited, amount - extras.spare)
        lead = max(span - extras.closes[node], min(0.0, span - extras.all_open))
        held[target, last] = max(held[target, last], lead)
    within = last < 0 or amount + held[target, 0] <= extras.room[0, node]
    for at in range(last + 1):
        within &= held[target, at] <= extras.most[node, at]
    return within


@inlined
def holds_least(extras: Extras | None, held: Floats, label: int, node: int) -> bool:
    """Whether no path to a node is better off under the further rules."""
    if extras is None:
        return True
    is_least = not len(extras.unskippable)
    for at in range(len(extras.limit)):
        is_least &= held[label, at] <= extras.least[node, at] + extras.grain[at]
    return is_least


@inlined
def keeps_pairs(extras: Extras | None, states: Bits, source: int, node: int, amount: float) -> bool:
    """Whether a path may go on to a node, and each of its open pairs is within reach from there."""
    if extras is None:
        return True
    first, own = states.shape[1] - len(extras.unskippable), extras.pair_of[node]
    if own >= 0:
        is_open = states[source, first + (own >> 6)] >> np.uint64(own & 63) & _ONE == _ONE
        if is_open == extras.begins[node]:
            return False
    for word in range(len(extras.unskippable)):
        bits = states[source, first + word]
        while bits:
            pair = 64 * word + np.int64(trailing_zeros(bits))
            if not node or amount + extras.closing.apart[node, pair] > extras.closing.last[pair]:
                return False
            bits &= bits - _ONE
    return True


@inlined
def can_close(extras: Extras | None, states: Bits, label: int, node: int, amount: float) -> bool:
    """Whether some order closes a path's open pairs in time, or at least the most urgent few."""
    if extras is None:
        return True
    first, closing, count = states.shape[1] - len(extras.unskippable), extras.closing, 0
    due, last = closing.due, closing.last
    for word in range(len(extras.unskippable)):
        bits = states[label, first + word]
        while bits:
            pair, at = 64 * word + np.int64(trailing_zeros(bits)), count
            while at and last[due[at - 1]] > last[pair]:
                due[at], at = due[at - 1], at - 1
            due[at], count, bits = pair, min(count + 1, len(due) - 1), bits & bits - _ONE
    return not count or _has_order(closing, count, node, amount)


@callee
def _has_order(closing: Closing, count: int, node: int, amount: float) -> bool:
    """Depth first. A pair that is out of reach now is so after any other too."""
    due, tried, amounts, depth, used = closing.due, closing.tried, closing.amounts, 0, 0
    tried[0], amounts[0] = -1, amount
    while 0 <= depth < count:
        here = closing.nodes[due[tried[depth - 1]]] if depth else node
        choice = count
        for at in range(count - 1, -1, -1):
            if not used >> at & 1:
                if amounts[depth] + closing.apart[here, due[at]] > closing.last[due[at]]:
                    choice = count
                    break
                choice = at if at > tried[depth] else choice
        if choice == count:
            depth -= 1
            used ^= 1 << tried[depth] if depth >= 0 else 0
            continue
        arrival = amounts[depth] + closing.apart[here, due[choice]]
        tried[depth], used, depth = choice, used | 1 << choice, depth + 1
        tried[depth], amounts[depth] = -1, max(arrival, closing.soonest[due[choice]])
    return depth == count


@inlined
def owes_less(extras: Extras | None, states: Bits, one: int, others: Bits, other: int) -> bool:
    """Whether one path's open pairs are the other's, but for some that can be skipped."""
    if extras is None:
        return True
    first, clash = states.shape[1] - len(extras.unskippable), np.uint64(0)
    for word in range(len(extras.unskippable)):
        own, theirs = states[one, first + word], others[other, first + word]
        clash |= own & ~theirs | theirs & ~own & extras.unskippable[word]
    return clash == 0


@inlined
def carry(
    tallies: Tallies,
    extras: Extras | None,
    states: Bits,
    source: int,
    tail: int,
    head: int,
    target: int,
) -> float:
    """Carry the tallies and the open pairs along an arc. Returns what the visit is charged."""
    total, first = 0.0, 2 * len(tallies.thirds)
    for word in range(len(tallies.thirds)):
        low, high = states[source, 2 * word], states[source, 2 * word + 1]
        low, high, whole = stepped(tallies, low, high, tail, head, word)
        states[target, 2 * word], states[target, 2 * word + 1] = low, high
        total += charges(tallies, word, whole)
    if extras is not None:
        own = extras.pair_of[head]
        for at in range(len(extras.unskippable)):
            flipped = np.uint64(own >> 6 == at) << np.uint64(own & 63)
            states[target, first + at] = states[source, first + at] ^ flipped
    return total


@inlined
def remembered(memory: Memory, bits: np.uint64, tail: int, head: int) -> np.uint64:
    """What a label still remembers at the head of an arc, before its visit there."""
    kept, bits = np.uint64(0), bits & memory.shared[head, tail]
    while bits:
        kept |= memory.bit_of[head, memory.members[tail, trailing_zeros(bits)]]
        bits &= bits - _ONE
    return kept


@inlined
def sign_of(
    graph: Graph, extras: Extras | None, new: Any, states: Bits, held: Floats, label: int
) -> np.uint64:
    marks = int(new.amount * graph.amount_marks) | int(new.load * graph.load_marks) << FIELD
    if extras is not None:
        for field in range(min(2, len(extras.limit))):
            at = len(extras.limit) - 1 - field
            own = (held[label, at] - extras.floor[at]) * extras.marks[at]
            marks |= int(min(max(own, 0.0), MARKS)) << FIELD * (2 + field)
        if len(extras.unskippable):
            folded = np.uint64(0)
            for word in range(len(extras.unskippable)):
                folded |= states[label, states.shape[1] - 1 - word]
            folded |= folded << np.uint64(32)
            folded = (folded | folded << np.uint64(16)) >> PAIR_SHIFT << PAIR_SHIFT
            return np.uint64(marks) | (new.memory & np.uint64(255)) << MEMORY_SHIFT | folded
    return np.uint64(marks) | new.memory << MEMORY_SHIFT
