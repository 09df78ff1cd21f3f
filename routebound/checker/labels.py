"""The search for routes that are cheaper than a threshold, from either end.

A *label* is a path that has just arrived at a node, and is yet to make its visit. It may return to
a node that it has not `seen`, and it forgets all but the `neighbours` of where it is. So the labels
stand for all routes and more, whatever the neighbours are.
"""

import heapq
from typing import NamedTuple

import numpy as np

from routebound.base.compiled import inlined, kernel
from routebound.checker.numbers import Bools, Ints
from routebound.checker.prices import ONE, Bytes, Prices

AMOUNT, PRICE, TIME, LAST, SEEN, LEAST, LABEL = COLUMNS = range(7)
"""In a front, to spare most looks at a label: its amount 1, price, time, last amount and first word
of `seen`; the least price of it and those before; and the label itself."""
_OLDEST = 8


class Network(NamedTuple):
    """The arcs as one direction sees them."""

    leaving: Ints
    """By node, into `order`."""
    order: Ints
    heads: Ints
    moves: Ints
    prices: Prices
    neighbours: Ints
    """By node, as a set of bits."""
    pair: Ints
    """By node: its pair, or -1."""
    begins: Bools
    """By node: whether it is the first that this direction meets of its pair."""
    needs: Ints
    """[node, pair]: amount 1 plus this must not pass 0, or the pair cannot be completed."""


class Labels(NamedTuple):
    node: Ints
    price: Ints
    time: Ints
    amounts: Ints
    seen: Ints
    open: Ints
    """The pairs that are begun, as a set of bits."""
    tallies: Bytes
    fronts: Ints
    """[node, position, column]: the labels that none before them beats, in order of amount 1."""
    sizes: Ints


@inlined
def _has(sets: Ints, row: int, bit: int) -> bool:
    return sets[row, bit >> 6] >> (bit & 63) & 1 == 1


@inlined
def _product(one: int, other: int) -> int:
    """Of two numbers from 0 to `ONE`, over `ONE`, and rounded down."""
    low = (1 << 30) - 1
    crossed = (one >> 30) * (other & low) + (one & low) * (other >> 30)
    return (one >> 30) * (other >> 30) + (crossed >> 30)


@inlined
def _extend(net: Network, own: Labels, old: int, arc: int, new: int) -> bool:
    """Make the visit and take an arc. Returns whether the limits allow that."""
    tail, head, prices = own.node[old], net.heads[arc], net.prices
    if _has(own.seen, old, head):
        return False
    for target in range(own.amounts.shape[1]):
        amount = -ONE
        for source in range(own.amounts.shape[1]):
            amount = max(amount, own.amounts[old, source] + net.moves[arc, target, source])
        if target == 0 and amount > 0:
            return False
        own.amounts[new, target] = min(amount, ONE)
    for word in range(own.open.shape[1]):
        toggled = 1 << (net.pair[tail] & 63) if net.pair[tail] >> 6 == word else 0
        own.open[new, word] = own.open[old, word] ^ toggled
    if net.pair[head] >= 0 and _has(own.open, new, net.pair[head]) == net.begins[head]:
        return False
    for pair in range(net.needs.shape[1]):
        if _has(own.open, new, pair) and own.amounts[new, 1] + net.needs[head, pair] > 0:
            return False
    for word in range(own.seen.shape[1]):
        visit = 1 << (tail & 63) if tail >> 6 == word else 0
        own.seen[new, word] = (own.seen[old, word] | visit) & net.neighbours[head, word]
    price = own.price[old] + prices.of_arcs[arc] + _product(own.time[old], prices.weight[arc])
    for at in range(len(prices.charges)):
        tally = np.uint8(own.tallies[old, at] + prices.parts[tail, at])
        is_whole = tally >= prices.wholes[at]
        price += prices.charges[at] if is_whole else 0
        left = np.uint8(tally - prices.wholes[at]) if is_whole else tally
        own.tallies[new, at] = left if prices.remembered[arc, at] else np.uint8(0)
    own.node[new], own.price[new] = head, min(price, ONE)
    own.time[new] = min(own.time[old] + prices.time[arc], ONE)
    return True


@inlined
def _beats(net: Network, own: Labels, old: int, new: int) -> bool:
    """Whether one label can go on in every way that another at its node can, and never dearer."""
    beats, price, charges = own.time[old] <= own.time[new], own.price[old], net.prices.charges
    for at in range(own.seen.shape[1]):
        beats &= own.seen[old, at] & ~own.seen[new, at] == 0
    for at in range(own.open.shape[1]):
        beats &= own.open[old, at] == own.open[new, at]
    for at in range(own.amounts.shape[1]):
        beats &= own.amounts[old, at] <= own.amounts[new, at]
    for at in range(len(charges) if beats else 0):
        price += charges[at] if own.tallies[old, at] > own.tallies[new, at] else 0
    return beats and price <= own.price[new]


@inlined
def _is_beaten(net: Network, own: Labels, new: int) -> bool:
    """The oldest labels beat most of the hopeless ones, and the newest most of the others."""
    front, price = own.fronts[own.node[new], : own.sizes[own.node[new]]], own.price[new]
    last, unseen = own.amounts[new, -1], ~own.seen[new, 0]
    for at in range(min(_OLDEST, len(front))):
        if front[at, PRICE] <= price and _beats(net, own, front[at, LABEL], new):
            return True
    for at in range(len(front) - 1, _OLDEST - 1, -1):
        if front[at, LEAST] > price:
            return False
        may = (
            (front[at, PRICE] <= price)
            & (front[at, LAST] <= last)
            & (front[at, SEEN] & unseen == 0)
        )
        if may and _beats(net, own, front[at, LABEL], new):
            return True
    return False


@inlined
def _completes(net: Network, own: Labels, new: int, far: Labels, threshold: int) -> bool:
    """Whether a label of the other direction makes of it a path below the threshold."""
    node, room, prices = own.node[new], threshold - own.price[new], net.prices
    last, seen, low, high = own.amounts[new, -1], own.seen[new, 0], 0, far.sizes[node]
    while low < high:
        middle = (low + high) // 2
        fits = far.fronts[node, middle, AMOUNT] + own.amounts[new, 1] <= 0
        low, high = (middle + 1, high) if fits else (low, middle)
    for position in range(low - 1, -1, -1):
        entry = far.fronts[node, position]
        if entry[LEAST] >= room:
            return False
        other, price = entry[LABEL], entry[PRICE] + _product(own.time[new], entry[TIME])
        if (price >= room) | (entry[LAST] + last > 0) | (entry[SEEN] & seen != 0):
            continue
        fits = True
        for at in range(own.seen.shape[1]):
            fits &= own.seen[new, at] & far.seen[other, at] == 0
        for at in range(own.open.shape[1]):
            toggled = 1 << (net.pair[node] & 63) if net.pair[node] >> 6 == at else 0
            fits &= own.open[new, at] ^ toggled == far.open[other, at]
        for at in range(own.amounts.shape[1]):
            fits &= own.amounts[new, at] + far.amounts[other, at] <= 0
        for at in range(len(prices.charges) if fits else 0):
            tally = np.uint8(own.tallies[new, at] + far.tallies[other, at] + prices.parts[node, at])
            price += prices.charges[at] if tally >= prices.wholes[at] else 0
            price += prices.charges[at] if tally >= np.uint8(2 * prices.wholes[at]) else 0
        if fits and price < room:
            return True
    return False


@kernel
def label(
    net: Network,
    own: Labels,
    far: Labels,
    reach: int,
    known: int,
    threshold: int,
    first: Ints,
    stop: Bytes,
) -> bool:
    """Make all labels whose amount 1 is at most `reach`, from label 0. Returns whether they fit.

    From the amount `known` on, `far` has every way to complete a path, so labels that none brings
    below the threshold are left out. `first` gets the least amount 1 with which each arc is taken.
    """
    waiting, count = [(0, 0, 0, -1)], 0
    while waiting:
        _, _, old, arc = heapq.heappop(waiting)
        if arc >= 0 and (not _extend(net, own, old, arc, count) or _is_beaten(net, own, count)):
            continue
        old, count, node, price = count, count + 1, own.node[count], own.price[count]
        size, amounts = own.sizes[node], own.amounts[old]
        is_full = count == len(own.node) or size == own.fronts.shape[1]
        if is_full or price < -ONE or len(waiting) > 4 * len(own.node) or stop[0]:
            return False
        least = min(price, own.fronts[node, size - 1, LEAST]) if size else price
        for column, value in enumerate(
            (amounts[1], price, own.time[old], amounts[-1], own.seen[old, 0], least, old)
        ):
            own.fronts[node, size, column] = value
        own.sizes[node] += 1
        for at in range(net.leaving[node], net.leaving[node + 1]):
            arc = net.order[at]
            if not _extend(net, own, old, arc, count) or own.amounts[count, 1] > reach:
                continue
            if own.amounts[count, 1] < known or _completes(net, own, count, far, threshold):
                first[arc] = min(first[arc], own.amounts[old, 1])
                if net.heads[arc] and not _is_beaten(net, own, count):
                    heapq.heappush(waiting, (own.amounts[count, 1], own.price[count], old, arc))
    return True


@kernel
def spell_out(
    net: Network, own: Labels, far: Labels, threshold: int, found: Ints, stop: Bytes
) -> int:
    """Write the arcs of every path below the threshold into `found`, depth first. Every node must
    be a neighbour of all. Returns how many arcs that makes, or -1 if it takes too long."""
    tried, depth, count = np.full(len(own.node), net.leaving[0]), 0, 0
    for _ in range(20 * len(found)):
        if tried[depth] == net.leaving[own.node[depth] + 1]:
            depth -= 1
            if depth < 0:
                return count
            continue
        if stop[0]:
            break
        arc, tried[depth] = net.order[tried[depth]], tried[depth] + 1
        if _extend(net, own, depth, arc, depth + 1):
            if not _completes(net, own, depth + 1, far, threshold):
                continue
            if net.heads[arc]:
                depth += 1
                tried[depth] = net.leaving[own.node[depth]]
            elif count + depth < len(found):
                for at in range(depth + 1):
                    found[count], count = net.order[tried[at] - 1], count + 1
            else:
                break
    return -1


@kernel
def price_routes(heads: Ints, prices: Prices, starts: Ints, members: Ints, arcs: Ints) -> Ints:
    """`arcs` has one route after another. `members` has each node's tallies, from its start."""
    found, count, price, time, begun = np.empty(len(arcs), dtype=np.int64), 0, 0, 0, 0
    tallies, last = np.zeros(len(prices.charges), np.int64), np.full(len(prices.charges), -1)
    for at, arc in enumerate(arcs):
        price += prices.of_arcs[arc] + _product(time, prices.weight[arc])
        time, head = min(time + prices.time[arc], ONE), heads[arc]
        for place in range(starts[head], starts[head + 1]):
            own = members[place]
            tally = tallies[own] if last[own] >= begun else 0
            for between in range(last[own] + 1, at + 1 if tally else 0):
                tally *= prices.remembered[arcs[between], own]
            tally, last[own] = tally + prices.parts[head, own], at
            is_whole = tally >= prices.wholes[own]
            price += prices.charges[own] * is_whole
            tallies[own] = tally - prices.wholes[own] * is_whole
        if head == 0:
            found[count], count, price, time, begun = price, count + 1, 0, 0, at + 1
    return found[:count]
