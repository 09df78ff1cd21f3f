"""The latency search's kicks: ruin and recreate, or a random exchange."""

import math
from typing import Any

from routebound.base.arrays import Ints
from routebound.base.compiled import callee, inlined, pasted
from routebound.search.chance import below, uniform
from routebound.search.latency.exchanges import (
    FORWARDS,
    NOTHING,
    Block,
    exchange,
    write_splice,
)
from routebound.search.latency.pool import (
    append,
    begin,
    finish,
    make_room,
    may_open,
    replace,
)
from routebound.search.latency.workspace import Workspace

_LONGEST_STRING = 10
_MOST_RUINED = 20
_BLINK = 0.02


@inlined
def _insertion_price(work: Workspace, route: Any, place: int, client: int, reloads: int) -> float:
    """The price of a client after a place, with a reload before it (1), after it (2) or both."""
    state, visits, fleet = work.state[0], work.visits, work.fleets[route.fleet]
    here, following = visits[place], visits[place + 1]
    there, onward = work.legs_into[client, here.node], work.legs[client, following.node]
    direct = following.time - here.time
    driven = place + 1 < route.last or state.closed != 0
    faults = int(there >= state.missing) + (driven and onward >= state.missing)
    left = here.load - visits[here.trip_start].load
    right = visits[following.trip_end].load - here.load
    load, excess = work.nodes[client].demand, -max(left + right - fleet.capacity, 0.0)
    if reloads:
        out, home = work.legs_into[client, fleet.depot], work.legs[client, fleet.depot]
        leaving, joining = work.legs[here.node, fleet.depot], work.legs[fleet.depot, following.node]
        if reloads & 1:
            faults += int(max(leaving, out) >= state.missing) - (there >= state.missing)
            there, excess, left = leaving + out, excess + max(left - fleet.capacity, 0.0), 0.0
        if reloads & 2:
            faults += int(max(home, joining) >= state.missing) - (onward >= state.missing)
            onward, excess, right = home + joining, excess + max(right - fleet.capacity, 0.0), 0.0
    if route.faults and driven:
        faults -= work.legs[here.node, following.node] >= state.missing
    excess += max(left + load + right - fleet.capacity, 0.0)
    delayed = visits[route.last].weight - here.weight
    cost = work.nodes[client].weight * (here.time + there) + delayed * (there + onward - direct)
    return cost + state.excess_price * excess + state.fault_price * faults


@callee
def _insert(work: Workspace, client: int) -> None:
    """Put a loose client where it costs least, overlooking a place now and then."""
    make_room(work)
    state = work.state[0]
    least, chosen, reloads = math.inf, 0, 0
    for number in range(state.routes):
        route = work.routes[number]
        if not (route.live or (number < len(work.fleets) and may_open(work, number))):
            continue
        barred = 0.0 if work.serves[route.fleet, client] else state.fault_price
        for place in range(route.first, route.last):
            for variant in range(4 if state.reload else 1):
                price = barred + _insertion_price(work, route, place, client, variant)
                if price < least and (least == math.inf or uniform(state) > _BLINK):
                    least, chosen, reloads = price, place, variant
    number = work.visits[chosen].route
    route = work.routes[number]
    begin(work, route.fleet)
    for place in range(route.first, route.last):
        append(work, work.visits[place].node)
        if place == chosen:
            for step in range(1 - (reloads & 1), 2 + (reloads >> 1)):
                append(work, client if step == 1 else work.visits[route.first].node)
    replace(work, number, finish(work))


@callee
def ruin(work: Workspace, seed: int) -> int:
    """Take strings of clients out around one client (Christiaens and Vanden Berghe, 2020).
    Returns how many are loose."""
    state, visits = work.state[0], work.visits
    wanted, count = 2 + below(state, _MOST_RUINED - 1), 0
    for rank in range(work.nearest.shape[1]):
        make_room(work)
        place = work.nodes[work.nearest[seed, rank]].place
        if count >= wanted or place < 0:
            continue
        start, end = visits[place].trip_start + 1, visits[place].trip_end - 1
        length = 1 + below(state, min(_LONGEST_STRING, wanted - count, end - start + 1))
        first = min(max(place - below(state, length), start), end - length + 1)
        for taken in range(first, first + length):
            work.nodes[visits[taken].node].place = -1
            work.loose[count] = visits[taken].node
            count += 1
        number = visits[place].route
        splice = (first - 1, NOTHING, NOTHING, NOTHING, first + length)
        replace(work, number, write_splice(work, number, splice))
    return count


@pasted
def recreate(work: Workspace, count: int, alarm: Ints) -> None:
    """Insert the loose clients in random order."""
    for left in range(count, 0, -1):
        if alarm[0]:
            return
        pick = below(work.state[0], left)
        client = work.loose[pick]
        work.loose[pick] = work.loose[left - 1]
        _insert(work, client)


@inlined
def _random_block(work: Workspace, client: int) -> Block:
    place = work.nodes[client].place
    rest = work.routes[work.visits[place].route].last - place
    length = 1 + int(rest * uniform(work.state[0]) ** 3)
    return place, place + length - 1, uniform(work.state[0]) < 0.3


@pasted
def bridge(work: Workspace, seed: int) -> bool:
    """Exchange two random blocks, or send one to an unused vehicle."""
    state = work.state[0]
    block, fleet = _random_block(work, seed), below(state, len(work.fleets))
    partner = work.nearest[seed, below(state, work.nearest.shape[1])]
    target = _random_block(work, partner)
    if work.fleets[fleet].used < work.fleets[fleet].vehicles and uniform(state) < 0.3:
        target = (work.routes[fleet].first + 1, work.routes[fleet].first, FORWARDS)
        if not may_open(work, fleet):
            route = work.routes[work.visits[block[0]].route]
            block = (route.first + 1, route.last - 1, block[2])
    return exchange(work, block, target, math.inf)
