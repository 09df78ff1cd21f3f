"""Keeping a draft's linked lists, and what is worked out from them, in step."""

import numpy as np

from routebound.base.compiled import callee, inlined
from routebound.search.chance import uniform
from routebound.search.strings.records import NONE, Draft, Setting


@inlined
def draw(setting: Setting) -> float:
    return uniform(setting.state[0])


@callee
def measure(setting: Setting, draft: Draft, slot: int) -> None:
    """Work out a route's loads, times and backward links from its forward links."""
    stops, route = draft.stops, draft.routes[slot]
    fleet = setting.fleets[route.fleet]
    draft.used[route.fleet] += int(route.first != NONE) - int(route.size > 0)
    here, node, last = fleet.depot, route.first, NONE
    time, load, length, size, late = setting.nodes[here].release, 0.0, 0.0, 0, False
    while node != NONE:
        stop, own = stops[node], setting.nodes[node]
        if stop.route != slot or stop.before != last:  # a large matrix is slow to read
            stop.route, stop.before, stop.leg = slot, last, setting.travel[here, node]
        time = max(time + stop.leg, own.release)
        late |= time > own.deadline
        time = stop.leave = time + own.service
        load, length, size = load + own.demand, length + stop.leg, size + 1
        here, last, node = node, node, stop.after
    leg = setting.travel[here, fleet.end] if size and fleet.end != NONE else 0.0
    late |= size > 0 and time + leg > fleet.latest_finish
    length += leg + (setting.nodes[here].ending if size else 0.0)
    draft.totals[0].length += length - route.length
    route.last, route.size, route.load = last, size, load
    route.length, route.last_leg = length, leg
    route.broken = late or length == np.inf or load > fleet.capacity
    latest = fleet.latest_finish
    while last != NONE and setting.state[0].timed:
        stop, own = stops[last], setting.nodes[last]
        latest = stop.latest = min(own.deadline, latest - leg - own.service)
        leg, last = stop.leg, stop.before


@inlined
def touch(setting: Setting, slot: int) -> bool:
    """Note that a route changes. Returns whether that is news."""
    state = setting.state[0]
    for at in range(state.touched):
        if setting.touched[at] == slot:
            return False
    setting.touched[state.touched] = slot
    state.touched += 1
    return True


@inlined
def link(draft: Draft, slot: int, before: int, node: int) -> None:
    if before == NONE:
        draft.routes[slot].first = node
    else:
        draft.stops[before].after = node


@callee
def copy(setting: Setting, source: Draft, target: Draft, whole: bool) -> None:
    """The touched routes, or all, and the loose clients."""
    for at in range(len(source.routes) if whole else setting.state[0].touched):
        slot = at if whole else setting.touched[at]
        target.routes[slot] = source.routes[slot]
        node = source.routes[slot].first
        while node != NONE:
            target.stops[node] = source.stops[node]
            node = source.stops[node].after
    for at in range(source.totals[0].loose):
        target.loose[at] = source.loose[at]
        target.stops[source.loose[at]].route = NONE
    for fleet in range(len(source.used)):
        target.used[fleet] = source.used[fleet]
    target.totals[0] = source.totals[0]
