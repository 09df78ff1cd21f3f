"""One step of a path under the further rules, for labelling and listing alike."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from routebound.base.arrays import Bits, Floats
from routebound.base.compiled import callee, inlined
from routebound.separation.labelling.records import Closing, Extras, Parities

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
def charges(parities: Parities, word: int, bits: np.uint64) -> float:
    total = 0.0
    while bits:
        total += parities.charge[64 * word + np.int64(trailing_zeros(bits))]
        bits &= bits - _ONE
    return total


@inlined
def charge(parities: Parities, states: Bits, source: int, node: int, target: int) -> float:
    """Carry the cuts' states on to `node`. Returns what the visit is charged."""
    total = 0.0
    for word in range(states.shape[1]):
        state = states[source, word] & parities.keeps[node, word]
        states[target, word] = state ^ parities.counts[node, word]
        total += charges(parities, word, state & parities.counts[node, word])
    return total
