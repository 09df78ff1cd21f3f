"""The ways in which the string search takes a draft apart."""

import numpy as np

from routebound.base.compiled import callee, inlined, pasted
from routebound.search.layout import STAYS_PINNED
from routebound.search.strings.links import draw, link, measure, touch
from routebound.search.strings.records import NONE, Draft, Setting

_MEAN_RUINED = 10
_LONGEST_STRING = 10
_SPLIT = 0.5
"""The share of strings that spare a run of stops in their middle."""
_SPARE_MORE = 0.9
_PART = 0.2
"""The share of exchanged tails that go to an empty route."""
_SOONER = 0.1
"""The chance that a client is forced in at a place before the last one that it can have."""


@pasted
def _remove_string(setting: Setting, draft: Draft, client: int, longest: float) -> None:
    """Take out consecutive stops around a client."""
    stops, slot = draft.stops, draft.stops[client].route
    size = draft.routes[slot].size
    taken, spared = min(size, 1 + int(draw(setting) * min(size, longest))), 0
    if 1 < taken < size and draw(setting) < _SPLIT:
        spared = 1
        while taken + spared < size and draw(setting) < _SPARE_MORE:
            spared += 1
    place, node = 0, client
    while stops[node].before != NONE:
        place, node = place + 1, stops[node].before
    earliest, latest = max(0, place + 1 - taken - spared), min(place, size - taken - spared)
    start = earliest + int(draw(setting) * (latest - earliest + 1))
    gap = start + 1 + int(draw(setting) * (taken - 1))
    before = NONE
    for place in range(start + taken + spared):
        is_pinned = setting.nodes[node].pinned and draw(setting) < STAYS_PINNED
        if is_pinned or place < start or gap <= place < gap + spared:
            before = node
        else:
            link(draft, slot, before, stops[node].after)
            _loosen(draft, node)
        node = stops[node].after
    measure(setting, draft, slot)


@pasted
def ruin(setting: Setting, draft: Draft) -> int:
    """Remove a string from each of a few routes that pass near one client, which is returned."""
    loose, routes = draft.totals[0].loose, 0
    for used in draft.used:
        routes += used
    longest = min(_LONGEST_STRING, max(1.0, len(setting.clients) / max(1, routes)))
    strings = 1 + int(draw(setting) * (4 * _MEAN_RUINED / (1 + longest) - 1))
    near_loose = loose > 0 and draw(setting) < 0.5
    share = draw(setting)
    seed = setting.clients[int(share * len(setting.clients))]
    seed = draft.loose[int(share * loose)] if near_loose else seed
    for client in setting.nearest[seed]:
        slot = draft.stops[client].route
        if slot != NONE and touch(setting, slot):
            _remove_string(setting, draft, client, longest)
            if setting.state[0].touched == strings:
                break
    return seed


@pasted
def cross(setting: Setting, draft: Draft, seed: int) -> None:
    """Near a client, two routes exchange their tails, of which one may be a whole empty route.

    Windows let a long route change only a little at a time, so insertions alone never do this.
    """
    stops, routes = draft.stops, draft.routes
    one = _served_near(setting, draft, seed)
    if one == NONE:
        return
    slot, tail, other, before, head = stops[one].route, stops[one].after, NONE, NONE, NONE
    fleet = routes[slot].fleet
    if draw(setting) < _PART:
        for free in range(len(routes) if draft.used[fleet] < setting.fleets[fleet].vehicles else 0):
            if routes[free].size == 0:
                other, routes[free].fleet = free, fleet
                break
    else:
        for client in setting.nearest[one]:
            own = stops[client]
            if own.route == NONE or own.route == slot or routes[own.route].fleet != fleet:
                continue
            if _can_follow(setting, draft, one, client) and _can_follow(
                setting, draft, own.before, tail
            ):
                other, before, head = own.route, own.before, client
                break
    if other != NONE:
        link(draft, slot, one, head)
        link(draft, other, before, tail)
        for changed in (slot, other):
            touch(setting, changed)
            measure(setting, draft, changed)


@inlined
def _can_follow(setting: Setting, draft: Draft, before: int, node: int) -> bool:
    if before == NONE or node == NONE:
        return True
    return draft.stops[before].leave + setting.travel[before, node] <= draft.stops[node].latest


@callee
def force(setting: Setting, draft: Draft, client: int) -> None:
    """Put a loose client late into a route nearby, and take out what no longer fits after it.

    Without this, a client that only the end of a route can reach stays out for good.
    """
    stops, nodes, totals = draft.stops, setting.nodes, draft.totals[0]
    near = _served_near(setting, draft, client)
    if near == NONE:
        return
    slot = stops[near].route
    route = draft.routes[slot]
    fleet = setting.fleets[route.fleet]
    before, node, load = NONE, route.first, 0.0
    here, time = fleet.depot, nodes[fleet.depot].release
    while node != NONE and draw(setting) > _SOONER / route.size:
        leave = _leave(setting, route.fleet, node, stops[node].leave, client)
        if leave == np.inf or load + nodes[node].demand + nodes[client].demand > fleet.capacity:
            break
        before, here, time, load = node, node, stops[node].leave, load + nodes[node].demand
        node = stops[node].after
    for at in range(totals.loose):
        if draft.loose[at] == client:
            draft.loose[at] = draft.loose[totals.loose - 1]
    totals.loose -= 1
    stops[client].after, node = node, client
    while node != NONE:
        leave = _leave(setting, route.fleet, here, time, node)
        if leave < np.inf and load + nodes[node].demand <= fleet.capacity:
            link(draft, slot, before, node)
            before, here, time, load = node, node, leave, load + nodes[node].demand
        else:
            _loosen(draft, node)
        node = stops[node].after
    link(draft, slot, before, NONE)
    touch(setting, slot)
    measure(setting, draft, slot)


@inlined
def _leave(setting: Setting, number: int, here: int, time: float, client: int) -> float:
    """When a vehicle that sets off now is done at a client. Never, if it could not end there."""
    own, fleet = setting.nodes[client], setting.fleets[number]
    begins = max(time + setting.travel[here, client], own.release)
    home = setting.travel[client, fleet.end] if fleet.end != NONE else 0.0
    in_time = begins <= own.deadline and begins + own.service + home <= fleet.latest_finish
    return begins + own.service if in_time and setting.serves[number, client] else np.inf


@inlined
def _served_near(setting: Setting, draft: Draft, seed: int) -> int:
    for client in setting.nearest[seed]:
        if draft.stops[client].route != NONE and draw(setting) < 0.5:
            return client
    return NONE


@inlined
def _loosen(draft: Draft, client: int) -> None:
    totals = draft.totals[0]
    draft.stops[client].route, draft.loose[totals.loose] = NONE, client
    totals.loose += 1
