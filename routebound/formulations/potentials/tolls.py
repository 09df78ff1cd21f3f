"""The kernels that price arcs exactly, and that pass over groups of arcs which cannot be cheap.

Their potentials never rise, and have one more knot on each side.
"""

from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats, Ints
from routebound.base.compiled import in_place_kernel, inlined, rough_callee
from routebound.formulations.potentials.grid import remembered
from routebound.problems.districts import FAN

CLOSED = -1e300
"""The potential for entering past a client's last knot."""
_HAIR = 1e-9
"""Taken off each shift, so that round-off cannot carry an amount past its limit."""


class Sets(NamedTuple):
    """By client or group: the sets that hold all of it, in order."""

    firsts: Ints
    sets: Ints
    multipliers: Floats


class Level(NamedTuple):
    """By group: the best that any member has."""

    leave: Floats
    enter: Floats
    before: Floats
    after: Floats
    """Its cost is less the price that an arc must be below."""
    widths: Floats
    sets: Sets


@rough_callee
def _toll(leave: Floats, enter: Floats, shift: float) -> float:
    """The least by which a potential falls. That is at a knot of the tail or of the head."""
    knots = len(leave) - 2
    shift = min(max(shift, 0.5 - knots), knots) - _HAIR
    whole = int(np.floor(shift))
    part, least = shift - whole, leave[knots] - (enter[knots + 1] if whole > 0 else CLOSED)
    first = max(0, -whole - 1)
    tail, head, rest = leave[first + 1 :], enter[first + whole + 1 :], 1.0 - part
    for knot in range(min(knots, knots - whole) - first):
        fall = tail[knot] - (rest * head[knot] + part * head[knot + 1])
        other = part * tail[knot] + rest * tail[knot + 1] - head[knot + 1]
        least = min(least, min(fall, other))
    return least


@inlined
def _shared(sets: Sets, one: int, other: int) -> float:
    """The multipliers of the sets that hold both, which an arc between them does not earn."""
    total, at, end = 0.0, sets.firsts[other], sets.firsts[other + 1]
    for own in sets.sets[sets.firsts[one] : sets.firsts[one + 1]]:
        while at < end and sets.sets[at] < own:
            at += 1
        total += sets.multipliers[own] if at < end and sets.sets[at] == own else 0.0
    return total


@in_place_kernel
def price_arcs(
    leave: Floats, enter: Floats, near: Ints, sets: Sets, ends: Ints, shifts: Floats, prices: Floats
) -> None:
    """Add to each arc's price its tolls at the best memory, and what `_shared` gives."""
    for arc in range(len(prices)):
        tail, head, least, tried = ends[0, arc], ends[1, arc], np.inf, 0
        for memory in range(leave.shape[1] - 1, -1, -1):
            after = remembered(near, tail, memory, head)
            if after >= 0 and not tried >> after & 1:  # the fullest that leads there is the best
                total, tried = 0.0, tried | 1 << after
                for amount in range(shifts.shape[1]):
                    own = leave[tail, memory, amount], enter[head, after, amount]
                    total += _toll(own[0], own[1], shifts[arc, amount])
                least = min(least, total)
        prices[arc] += least + _shared(sets, tail, head)


@in_place_kernel
def sift(level: Level, rates: Floats, steps: Floats, pairs: Ints, legs: Floats, kept: Ints) -> int:
    """For pairs of groups of the level above: keep the pairs of their members that may have a cheap
    arc. `legs` are by matrix, tail's member, head's member and pair. Returns how many are kept."""
    count, groups = 0, len(level.before)
    for pair in range(pairs.shape[1]):
        for down in range(min(FAN, groups - FAN * pairs[0, pair])):
            for across in range(min(FAN, groups - FAN * pairs[1, pair])):
                tail, head = FAN * pairs[0, pair] + down, FAN * pairs[1, pair] + across
                travel, length = legs[0, down, across, pair], legs[-1, down, across, pair]
                price = np.inf if travel + length == np.inf else 0.0
                for column in range(len(rates)):
                    if price == np.inf:
                        break
                    value = rates[column, 0] * travel + rates[column, 1] * length
                    value += level.before[tail, column] + level.after[head, column]
                    if column == 0:
                        price = value
                    elif value > level.widths[head, column - 1]:
                        price = np.inf
                    else:
                        own = level.leave[tail, column - 1], level.enter[head, column - 1]
                        price += _toll(own[0], own[1], value / steps[column - 1])
                if price < 0 and price + _shared(level.sets, tail, head) < 0:
                    kept[0, count], kept[1, count], count = tail, head, count + 1
    return count
