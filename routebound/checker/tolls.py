"""The kernels that price arcs at some potentials, in integers that are only ever rounded down.

An amount is counted from its stop's origin, with `KNOT` units from one knot to the next. A
potential never rises, is linear between its knots, and stays as it is past the last.
"""

from typing import NamedTuple

import numpy as np

from routebound.base.compiled import in_place_kernel, inlined
from routebound.checker.matrices import Floats
from routebound.checker.numbers import Ints

KNOT = 1 << 36
HIGHEST = 1 << 35
"""No potential is as large as this, so its fall times 26 bits of a knot fits in 64."""
LARGEST = 1 << 55
"""A cost or a use is lowered to this."""
NONE = 1 << 61
"""The price of an arc that does not exist, and the room of an amount that has no limit."""
BLOCK = 32
"""So many tails are passed over at once, if the best of them cannot be cheap."""


class Tolls(NamedTuple):
    """Of one fleet. Column 0 is the cost, and each other an amount. The tails are the stops, the
    start, and then the blocks. The last memory has the best of the others."""

    rates: Floats
    """[column, matrix]: a little less than what a unit of time or distance adds."""
    before: Ints
    """[tail, column]"""
    after: Ints
    """[head, column]"""
    rooms: Ints
    """[head, amount]"""
    leave: Ints
    """[tail, memory, amount, knot]"""
    enter: Ints
    """Likewise by head: its potential, less what the objective charges for the amount."""
    neighbours: Ints
    firsts: Ints
    sets: Ints
    """From each stop's first: the sets that hold it, in order."""
    multipliers: Ints


@inlined
def _height(potential: Ints, amount: int) -> int:
    """The true height is at least this."""
    knot = amount >> 36
    if knot >= len(potential) - 1:
        return potential[-1]
    part = ((amount & KNOT - 1) >> 10) + 1
    return potential[knot] + ((potential[knot + 1] - potential[knot]) * part >> 26)


@inlined
def _ceiling(potential: Ints, amount: int) -> int:
    """The true height is at most this."""
    knot = amount >> 36
    if knot >= len(potential) - 1:
        return potential[-1]
    part = (amount & KNOT - 1) >> 10
    return potential[knot] - ((potential[knot] - potential[knot + 1]) * part >> 26)


@inlined
def _toll(leave: Ints, enter: Ints, shift: int, room: int) -> int:
    """The least by which a potential falls. That is at a knot of either end, or at the limit."""
    most = min((len(leave) - 1) * KNOT, room - shift)
    least = _height(leave, most) - _ceiling(enter, max(0, most + shift))
    for knot in range((most >> 36) + 1):
        least = min(least, leave[knot] - _ceiling(enter, max(0, knot * KNOT + shift)))
    for knot in range(max(0, -(-shift >> 36)), min(len(enter), ((most + shift) >> 36) + 1)):
        least = min(least, _height(leave, knot * KNOT - shift) - enter[knot])
    return least


@inlined
def _price(own: Tolls, tail: int, memory: int, head: int, then: int, legs: Floats) -> int:
    """`legs` are the time and the distance, and `then` is the memory at the head."""
    price = 0
    if legs[0] == np.inf or legs[1] == np.inf or own.before[tail, 0] == NONE:
        return NONE
    for column in range(len(own.rates)):
        value = own.before[tail, column] + own.after[head, column]
        for matrix in range(2):
            value += int(min(legs[matrix] * own.rates[column, matrix], LARGEST))
        if column:
            at = column - 1
            if value > own.rooms[head, at]:
                return NONE
            leave, enter = own.leave[tail, memory, at], own.enter[head, then, at]
            value = _toll(leave, enter, value, own.rooms[head, at])
        price += value
    return price


@inlined
def _remembered(neighbours: Ints, tail: int, memory: int, head: int) -> int:
    """The memory after an arc, or -1 if the route remembers having been at its head."""
    then = 0
    for bit in range(neighbours.shape[1] + 1):
        is_tail = bit == neighbours.shape[1]
        if is_tail or memory >> bit & 1:
            seen = tail if is_tail else neighbours[tail, bit]
            if seen == head:
                return -1
            for other in range(neighbours.shape[1]):
                then |= (neighbours[head, other] == seen) << other
    return then


@inlined
def _shared(own: Tolls, tail: int, head: int) -> int:
    """The multipliers of the sets that hold both, which an arc between them does not earn."""
    total, at = 0, own.firsts[head]
    for member in own.sets[own.firsts[tail] : own.firsts[tail + 1]]:
        while at < own.firsts[head + 1] and own.sets[at] < member:
            at += 1
        if at < own.firsts[head + 1] and own.sets[at] == member:
            total += own.multipliers[member]
    return total


@in_place_kernel
def lower(own: Tolls, heads: Ints, legs: Floats, cheapest: Ints) -> None:
    """Lower each head's `cheapest` to the price of each arc into it. `legs` are by head, tail and
    matrix."""
    stops, best = len(own.after), own.leave.shape[1] - 1
    blocks = len(own.before) - stops - 1
    for at, head in enumerate(heads):
        least = min(cheapest[head], _price(own, stops, 0, head, 0, legs[at, stops]))
        for turn in range(blocks):
            block = (head // BLOCK + turn) % blocks
            row = stops + 1 + block
            if _price(own, row, best, head, best, legs[at, row]) >= least:
                continue
            for tail in range(block * BLOCK, min(stops, (block + 1) * BLOCK)):
                shared = _shared(own, tail, head)
                for memory in range(best, -1, -1):  # first the best of all, which may spare them
                    then = (
                        _remembered(own.neighbours, tail, memory, head) if memory < best else best
                    )
                    if then >= 0:
                        price = _price(own, tail, memory, head, then, legs[at, tail]) + shared
                        if memory < best:
                            least = min(least, price)
                        elif price >= least:
                            break
        cheapest[head] = least


@in_place_kernel
def end_tolls(leave: Ints, enter: Ints, rooms: Ints, tolls: Ints) -> None:
    """By stop: the least with which a route ends there. `enter` counts from the stop's origin."""
    for stop in range(len(rooms)):
        for memory in range(leave.shape[1] - 1):
            total = 0
            for at in range(rooms.shape[1]):
                total += _toll(leave[stop, memory, at], enter[at], 0, max(0, rooms[stop, at]))
            tolls[stop] = min(tolls[stop], total)
