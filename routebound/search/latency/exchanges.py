"""The latency search's one move: exchanging two blocks of consecutive visits, either of which may
be empty or reversed.

Running sums price it in constant time (Silva, Subramanian, Vidal and Ochi, 2012). A move that
looks better is then written out and priced in full, which also settles what the sums leave out:
the faults inside a block that turns or changes fleet, and reloads that change depot.
"""

from typing import Any

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.compiled import callee, inlined
from routebound.search.latency.pool import append_block, begin, finish, replace
from routebound.search.latency.workspace import Workspace
from routebound.search.layout import Records

Block = tuple[int, int, bool]
"""The first and last place in the pool, and whether it is driven backwards."""
Splice = tuple[int, Block, Block, Block, int]
"""A route up to one place, then three blocks, then the same route from another place."""

FORWARDS: Any = np.False_
"""numba would compile each callee once more for a literal False."""
NOTHING: Any = (np.int64(1), np.int64(0), FORWARDS)


@inlined
def _drive(
    visits: Records, legs: Floats, so_far: tuple[int, float, float], block: Block
) -> tuple[int, float, float]:
    """The node, the time and the cost after one more block."""
    here, time, cost = so_far
    first, last, reverse = block
    if first > last:
        return so_far
    before, start, end = visits[first - 1], visits[first], visits[last]
    weight = end.weight - before.weight
    if reverse:
        time += legs[here, end.node] + end.back
        cost += weight * time - (end.back_cost - before.back_cost)
        return start.node, time - start.back, cost
    time += legs[here, start.node] - start.time
    return end.node, time + end.time, cost + weight * time + (end.cost - before.cost)


@inlined
def _cost(work: Workspace, route: Any, splice: Splice) -> float:
    visits, head = work.visits, work.visits[splice[0]]
    so_far = _drive(visits, work.legs, (head.node, head.time, head.cost), splice[1])
    so_far = _drive(visits, work.legs, so_far, splice[2])
    so_far = _drive(visits, work.legs, so_far, splice[3])
    return _drive(visits, work.legs, so_far, (splice[4], route.last, FORWARDS))[2]


@inlined
def _penalty(work: Workspace, route: Any, splice: Splice) -> float:
    """What a spliced route pays for load above capacity, and at least for its faults."""
    state, visits, capacity = work.state[0], work.visits, work.fleets[route.fleet].capacity
    head = visits[splice[0]]
    here, faults = head.node, head.faults
    carried, excess = head.load - visits[head.trip_start].load, head.excess
    for first, last, reverse in (*splice[1:4], (splice[4], route.last, FORWARDS)):
        if first > last:
            continue
        start, end = visits[first], visits[last]
        if first != route.last:
            faults += work.legs[here, end.node if reverse else start.node] >= state.missing
        if not reverse and route.first <= first <= route.last:
            faults += end.faults - start.faults
        here = start.node if reverse else end.node
        if start.trip_end > last:
            carried += end.load - visits[first - 1].load
            continue
        early, late = visits[start.trip_end], visits[end.trip_start]
        opening, closing = early.load - visits[first - 1].load, end.load - late.load
        if reverse:
            opening, closing = closing, opening
        excess += max(carried + opening - capacity, 0.0) + late.excess - early.excess
        carried = closing
    return state.excess_price * excess + state.fault_price * faults


@callee
def write_splice(work: Workspace, number: int, splice: Splice) -> int:
    route = work.routes[number]
    begin(work, route.fleet)
    head = (route.first + 1, splice[0], FORWARDS)
    for first, last, reverse in (head, *splice[1:4], (splice[4], route.last - 1, FORWARDS)):
        append_block(work, first, last, reverse)
    return finish(work)


@callee
def settle(work: Workspace, one: int, other: int, drafts: int, limit: float) -> bool:
    """Keep the last one or two drafts in the stead of these routes, if they are allowed and their
    price is below `limit`. Otherwise discard them."""
    state, routes = work.state[0], work.routes
    price, used = 0.0, state.used - routes[one].live - (one != other) * routes[other].live
    for number in range(drafts, state.routes):
        price += routes[number].price
        used += routes[number].last > routes[number].first + 1
    if price >= limit or used > state.vehicles:
        state.top, state.routes = routes[drafts].first, drafts
        return False
    for number in range(drafts, state.routes):
        replace(work, one if number == drafts else other, number)
    return True


@inlined
def exchange(work: Workspace, block: Block, target: Block, share: float) -> bool:
    """Exchange two blocks that do not overlap, if their routes' price falls below this `share`."""
    one = work.visits[block[0]].route
    other = work.visits[target[0]].route
    route, second = work.routes[one], work.routes[other]
    splice = (block[0] - 1, target, NOTHING, NOTHING, block[1] + 1)
    second_splice = (target[0] - 1, block, NOTHING, NOTHING, target[1] + 1)
    if one == other:
        early, late = (block, target) if block[1] < target[0] else (target, block)
        if early[1] >= late[0]:
            return False
        splice = (early[0] - 1, late, (early[1] + 1, late[0] - 1, FORWARDS), early, late[1] + 1)
        limit, price = route.price, _cost(work, route, splice)
    else:
        limit = route.price + second.price
        price = _cost(work, route, splice) + _cost(work, second, second_splice)
    limit = share * limit if limit else 0.0
    if price >= limit:
        return False
    price += _penalty(work, route, splice)
    if one != other:
        price += _penalty(work, second, second_splice)
    if price >= limit:
        return False
    drafts = write_splice(work, one, splice)
    if one != other:
        write_splice(work, other, second_splice)
    return settle(work, one, other, drafts, limit)
