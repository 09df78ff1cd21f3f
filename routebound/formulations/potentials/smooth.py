"""The kernel that improves the potentials. It works in single precision, and proves nothing.

Each client takes one unit of flow, and shares it among its arcs and their knots: the more, the
cheaper they are, with a *temperature* for the scale. A potential rises where more flows out than
in, and so does the multiplier of a row that the flow breaks. This is Sinkhorn's scaling, with
Nesterov's momentum.

A *place* is a fleet, a client and a memory, and a *link* is an arc between two places.
"""

from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints, Singles
from routebound.base.compiled import in_place_kernel, pasted
from routebound.base.lanes import LANES, decay, least, lesser, load, shifted, spread, store, total

NEVER = np.float32(1e25)
"""The potential for leaving at a knot that does not exist, and about minus that for entering."""
_IDLE, _LONGEST_REST = 10.0, 16
"""A link that is so many temperatures too dear gets no flow, and the next look at it is put off."""
_STRIDE, _TRICKLE = 0.6, 1e-3
_ONE, _ZERO = np.float32(1.0), np.float32(0.0)


class Links(NamedTuple):
    """By group: those into each client, and then those from each client to a route's end."""

    firsts: Ints
    tails: Ints
    heads: Ints
    """[link, amount]: the rows of its places."""
    arcs: Ints
    costs: Singles
    wholes: Ints
    parts: Singles
    """[link, amount]: its shift, in whole knots from the margin's start and in a part of one."""
    rests: Ints
    """For how many more rounds it is not looked at."""
    declining: Singles
    """By group: the cost of taking none."""
    temperatures: Singles


class Places(NamedTuple):
    """The first five are flat, with a row for each place and amount. Those of `leave`, `outflow`
    and `speed` have `LANES` more than the knots. The others have `width`, with a margin first."""

    leave: Singles
    outflow: Singles
    speed: Singles
    enter: Singles
    inflow: Singles
    knots: int
    margin: int
    width: int
    open_tops: Ints
    """By row: its last knot, or -1 if nothing is allowed past that."""
    charges: Singles
    counting: Singles
    """0, 1, 2, and so on."""
    temperatures: Singles
    """By row, but for the starts and ends, which never move."""
    is_wet: Bools
    """By row: whether it has had any flow since it last moved."""
    momentum: np.float32
    trickle: np.float32
    """A flow that counts as next to none."""


class Limits(NamedTuple):
    """The rows, each with its arcs."""

    firsts: Ints
    arcs: Ints
    signs: Singles
    sides: Singles
    temperatures: Singles
    multipliers: Floats
    speed: Floats
    levels: Singles


class Room(NamedTuple):
    credits: Singles
    """By arc, as are the next two."""
    crowds: Singles
    flows: Singles
    falls: Singles
    """Flat, by link of the group and amount: from the tail's knots, and then to the head's."""
    lowest: Singles
    sums: Singles
    prices: Singles
    values: Singles
    """By group: its cheapest price, smoothed."""


@pasted
def _price(links: Links, places: Places, room: Room, link: int, at: int) -> np.float32:
    price, knots = links.costs[link] - room.credits[links.arcs[link]], places.knots
    amounts = links.parts.shape[1]
    for amount in range(amounts):
        tail = links.tails[link, amount] * (knots + LANES)
        head = links.heads[link, amount] * places.width + links.wholes[link, amount]
        own, lowest = (at * amounts + amount) * 2 * knots, spread(NEVER)
        part, rest = spread(links.parts[link, amount]), spread(_ONE - links.parts[link, amount])
        for knot in range(0, knots, LANES):
            leave, enter = load(places.leave, tail + knot), load(places.enter, head + knot)
            fall = leave - enter
            if links.parts[link, amount]:
                above = load(places.enter, head + knot + 1)
                fall = leave - (rest * enter + part * above)
                other = part * leave + rest * load(places.leave, tail + knot + 1) - above
                store(room.falls, own + knots + knot, other)
                lowest = lesser(lowest, other)
            store(room.falls, own + knot, fall)
            lowest = lesser(lowest, fall)
        room.lowest[at, amount] = least(lowest)
        price += room.lowest[at, amount]
    return price


@pasted
def _weigh(
    links: Links, room: Room, knots: int, link: int, at: int, cold: np.float32
) -> np.float32:
    """Turn a link's falls into weights. Returns the product of each amount's sum."""
    product, amounts = _ONE, links.parts.shape[1]
    for amount in range(amounts):
        own, lowest = (at * amounts + amount) * 2 * knots, spread(room.lowest[at, amount])
        sums = spread(_ZERO)
        for knot in range(own, own + knots * (1 + (links.parts[link, amount] > 0)), LANES):
            weights = decay((load(room.falls, knot) - lowest) * spread(cold))
            store(room.falls, knot, weights)
            sums = sums + weights
        room.sums[at, amount] = total(sums)
        product *= room.sums[at, amount]
    return product


@pasted
def _pour(links: Links, places: Places, room: Room, link: int, at: int, flow: np.float32) -> None:
    knots, amounts = places.knots, links.parts.shape[1]
    room.flows[links.arcs[link]] += flow
    for amount in range(amounts):
        places.is_wet[links.tails[link, amount]] = places.is_wet[links.heads[link, amount]] = True
        tail = links.tails[link, amount] * (knots + LANES)
        head = links.heads[link, amount] * places.width + links.wholes[link, amount]
        own, scale = (at * amounts + amount) * 2 * knots, spread(flow / room.sums[at, amount])
        part = scale * spread(links.parts[link, amount])
        rest, out_above, in_above = scale - part, spread(_ZERO), spread(_ZERO)
        for knot in range(0, knots, LANES):
            first = load(room.falls, own + knot)
            out = into = scale * first
            if links.parts[link, amount]:
                second = load(room.falls, own + knots + knot)
                out_next, in_next = rest * second, part * first + scale * second
                out = out + part * second + shifted(out_above, out_next)
                into = rest * first + shifted(in_above, in_next)
                out_above, in_above = out_next, in_next
            store(places.outflow, tail + knot, load(places.outflow, tail + knot) + out)
            store(places.inflow, head + knot, load(places.inflow, head + knot) + into)
        places.inflow[head + knots] += total(shifted(in_above, spread(_ZERO)))


@pasted
def _share(links: Links, places: Places, room: Room, group: int) -> int:
    """Share out one group's flow. Returns the number of links that it looked at."""
    first, count = links.firsts[group], links.firsts[group + 1] - links.firsts[group]
    best, cold, seen = links.declining[group], _ONE / links.temperatures[group], 0
    for at in range(count):
        if not links.rests[first + at]:
            room.prices[at] = _price(links, places, room, first + at, at)
            best, seen = min(best, room.prices[at]), seen + 1
    whole = least(decay(spread((links.declining[group] - best) * cold)))
    for at in range(count):
        excess, room.prices[at] = (room.prices[at] - best) * cold, _ZERO
        if links.rests[first + at]:
            links.rests[first + at] -= 1
        elif excess > _IDLE:
            links.rests[first + at] = int(min((excess - _IDLE) / 2, _LONGEST_REST))
        else:
            weight = _weigh(links, room, places.knots, first + at, at, cold)
            room.prices[at] = weight * least(decay(spread(excess)))
            whole += room.prices[at]
    room.values[group] = best - np.log(whole) / cold
    for at in range(count):
        if room.prices[at] > 0:
            _pour(links, places, room, first + at, at, room.prices[at] / whole)
    return seen


@pasted
def _move(places: Places, row: int, stride: np.float32) -> None:
    """What falls below the first knot, or past an open top, counts as at that knot."""
    tail, row_start = row * (places.knots + LANES), row * places.width
    head, row_end, top = row_start + places.margin, row_start + places.width, places.open_tops[row]
    below = beyond = none = spread(_ZERO)
    for at in range(row_start, head, LANES):
        below = below + load(places.inflow, at)
    for at in range(head + top + 1, row_end - LANES + 1 if top >= 0 else 0, LANES):
        beyond = beyond + load(places.inflow, at)
        store(places.inflow, at, none)
    places.inflow[head] += total(below)
    places.inflow[head + max(top, 0)] += total(beyond)
    momentum, trickle = spread(places.momentum), spread(places.trickle)
    for knot in range(0, places.knots, LANES):
        out, into = load(places.outflow, tail + knot), load(places.inflow, head + knot)
        step = spread(stride) * (out - into) / (out + into + trickle)
        speed = momentum * load(places.speed, tail + knot) + step
        leave = load(places.leave, tail + knot) + momentum * speed + step
        enter = leave - spread(places.charges[row]) * load(places.counting, knot)
        store(places.enter, head + knot, lesser(enter, spread(NEVER / 10) - leave))
        store(places.leave, tail + knot, leave)
        store(places.speed, tail + knot, speed)
        store(places.outflow, tail + knot, none)
    for at in range(row_start, head, LANES):
        store(places.enter, at, spread(places.enter[head]))
    for at in range(head + top + 1, row_end - LANES + 1 if top >= 0 else 0, LANES):
        store(places.enter, at, spread(places.enter[head + top]))
    for at in range(row_start, row_end, LANES):
        store(places.inflow, at, none)


@pasted
def _credit(limits: Limits, room: Room) -> None:
    for arc in range(len(room.flows)):
        room.credits[arc] = room.crowds[arc] = room.flows[arc] = 0
    for row in range(len(limits.sides)):
        for at in range(limits.firsts[row], limits.firsts[row + 1] * (limits.multipliers[row] > 0)):
            room.credits[limits.arcs[at]] += limits.signs[row] * limits.multipliers[row]
            room.crowds[limits.arcs[at]] += 1


@pasted
def _adjust(limits: Limits, room: Room, momentum: np.float32) -> None:
    """Rows that share their arcs also share a step."""
    for row in range(len(limits.sides)):
        level, crowd, side = _ZERO, _ZERO, limits.sides[row]
        for at in range(limits.firsts[row], limits.firsts[row + 1]):
            level += room.flows[limits.arcs[at]]
            crowd += room.flows[limits.arcs[at]] * room.crowds[limits.arcs[at]]
        step = limits.signs[row] * (side - level) / (side + level + _TRICKLE)
        step /= max(1.0, crowd / (level + _TRICKLE) + (limits.multipliers[row] == 0))
        step *= limits.temperatures[row]
        speed = momentum * limits.speed[row] + step
        multiplier = max(0.0, limits.multipliers[row] + momentum * speed + step)
        limits.multipliers[row], limits.speed[row] = multiplier, speed if multiplier else 0.0
        limits.levels[row] = level


@in_place_kernel
def iterate(
    links: Links, places: Places, limits: Limits, room: Room, rounds: int, stop: np.ndarray
) -> int:
    """Returns the number of looks at a link. The amounts share a stride, as they do a constant."""
    seen, amounts = 0, links.parts.shape[1]
    for done in range(rounds + 1):
        for row in range(len(places.temperatures)):
            if places.is_wet[row]:
                _move(places, row, np.float32(_STRIDE / amounts * places.temperatures[row]))
            places.is_wet[row] = False
        if done == rounds or (done and stop[0]):
            break
        _credit(limits, room)
        for group in range(len(links.declining)):
            seen += _share(links, places, room, group)
        _adjust(limits, room, places.momentum)
    return seen
