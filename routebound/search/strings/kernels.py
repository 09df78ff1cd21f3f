"""The compiled part of the string search: ruin, recreate, and the loop over them."""

import math
from typing import Any

import numpy as np

from routebound.base.compiled import callee, in_place_kernel, inlined, pasted
from routebound.search.chance import uniform
from routebound.search.layout import STAYS_PINNED
from routebound.search.strings.records import NONE, Draft, Setting

_MEAN_RUINED = 10
_LONGEST_STRING = 10
_SPLIT = 0.5
"""The share of strings that spare a run of stops in their middle."""
_SPARE_MORE = 0.9
_BLINK = 0.01
"""The chance to overlook a place, which varies the insertions."""
_CROSS, _PART = 0.2, 0.2
"""With windows, the share of changes that exchange two tails, and of those that cut one off."""
_NOISE = 1e-11


@inlined
def _uniform(setting: Setting) -> float:
    return uniform(setting.state[0])


@callee
def _measure(setting: Setting, draft: Draft, slot: int) -> None:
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
    draft.totals[0].length += length + leg - route.length
    route.last, route.size, route.load = last, size, load
    route.length, route.last_leg = length + leg, leg
    route.broken = late or length + leg == np.inf or load > fleet.capacity
    latest = fleet.latest_finish
    while last != NONE and setting.state[0].timed:
        stop, own = stops[last], setting.nodes[last]
        latest = stop.latest = min(own.deadline, latest - leg - own.service)
        leg, last = stop.leg, stop.before


@inlined
def _touch(setting: Setting, slot: int) -> bool:
    """Note that a route changes. Returns whether that is news."""
    state = setting.state[0]
    for at in range(state.touched):
        if setting.touched[at] == slot:
            return False
    setting.touched[state.touched] = slot
    state.touched += 1
    return True


@inlined
def _link(draft: Draft, slot: int, before: int, node: int) -> None:
    if before == NONE:
        draft.routes[slot].first = node
    else:
        draft.stops[before].after = node


@pasted
def _remove_string(setting: Setting, draft: Draft, client: int, longest: float) -> None:
    """Take out consecutive stops around a client."""
    stops, totals, slot = draft.stops, draft.totals[0], draft.stops[client].route
    size = draft.routes[slot].size
    taken, spared = min(size, 1 + int(_uniform(setting) * min(size, longest))), 0
    if 1 < taken < size and _uniform(setting) < _SPLIT:
        spared = 1
        while taken + spared < size and _uniform(setting) < _SPARE_MORE:
            spared += 1
    place, node = 0, client
    while stops[node].before != NONE:
        place, node = place + 1, stops[node].before
    earliest, latest = max(0, place + 1 - taken - spared), min(place, size - taken - spared)
    start = earliest + int(_uniform(setting) * (latest - earliest + 1))
    gap = start + 1 + int(_uniform(setting) * (taken - 1))
    before = NONE
    for place in range(start + taken + spared):
        is_pinned = setting.nodes[node].pinned and _uniform(setting) < STAYS_PINNED
        if is_pinned or place < start or gap <= place < gap + spared:
            before = node
        else:
            _link(draft, slot, before, stops[node].after)
            stops[node].route, draft.loose[totals.loose] = NONE, node
            totals.loose += 1
        node = stops[node].after
    _measure(setting, draft, slot)


@pasted
def _ruin(setting: Setting, draft: Draft) -> int:
    """Remove a string from each of a few routes that pass near one client, which is returned."""
    loose, routes = draft.totals[0].loose, 0
    for used in draft.used:
        routes += used
    longest = min(_LONGEST_STRING, max(1.0, len(setting.clients) / max(1, routes)))
    strings = 1 + int(_uniform(setting) * (4 * _MEAN_RUINED / (1 + longest) - 1))
    near_loose = loose > 0 and _uniform(setting) < 0.5
    draw = _uniform(setting)
    seed = setting.clients[int(draw * len(setting.clients))]
    seed = draft.loose[int(draw * loose)] if near_loose else seed
    for client in setting.nearest[seed]:
        slot = draft.stops[client].route
        if slot != NONE and _touch(setting, slot):
            _remove_string(setting, draft, client, longest)
            if setting.state[0].touched == strings:
                break
    return seed


@pasted
def _cross(setting: Setting, draft: Draft, seed: int) -> None:
    """Near a client, two routes exchange their tails, of which one may be a whole empty route.

    Windows let a long route change only a little at a time, so insertions alone never do this.
    """
    stops, routes, one = draft.stops, draft.routes, NONE
    for client in setting.nearest[seed]:
        if stops[client].route != NONE and _uniform(setting) < 0.5:
            one = client
            break
    if one == NONE:
        return
    slot, tail, other, before, head = stops[one].route, stops[one].after, NONE, NONE, NONE
    fleet = routes[slot].fleet
    if _uniform(setting) < _PART:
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
        _link(draft, slot, one, head)
        _link(draft, other, before, tail)
        for changed in (slot, other):
            _touch(setting, changed)
            _measure(setting, draft, changed)


@inlined
def _can_follow(setting: Setting, draft: Draft, before: int, node: int) -> bool:
    if before == NONE or node == NONE:
        return True
    return draft.stops[before].leave + setting.travel[before, node] <= draft.stops[node].latest


@pasted
def _sort_loose(setting: Setting, draft: Draft) -> None:
    """At random, or by demand, or the far or the near ones first."""
    loose, keys, order = draft.loose, setting.keys, 11 * _uniform(setting)
    for count in range(draft.totals[0].loose):
        client, own = loose[count], setting.nodes[loose[count]]
        key = _uniform(setting)
        if order >= 4:
            size = -own.demand if order < 8 else -own.remoteness if order < 10 else own.remoteness
            key = size * (1 + 1e-3 * key) + _NOISE * key
        at = count
        while at and keys[at - 1] > key:
            keys[at], loose[at] = keys[at - 1], loose[at - 1]
            at -= 1
        keys[at], loose[at] = key, client


@pasted
def _insert(setting: Setting, draft: Draft, client: int) -> bool:
    """Put a client where it adds the least length, which may be a new route."""
    stops, own, timed = draft.stops, setting.nodes[client], setting.state[0].timed
    into, out_of = setting.travel_into[client], setting.travel[client]
    least, chosen, behind, free = np.inf, NONE, NONE, NONE
    for slot in range(len(draft.routes)):
        route = draft.routes[slot]
        fleet = setting.fleets[route.fleet]
        free = slot if route.size == 0 else free
        fits = route.load + own.demand <= fleet.capacity and setting.serves[route.fleet, client]
        if route.size == 0 or not fits:
            continue
        before, node, leg_in = NONE, route.first, into[fleet.depot]
        while True:
            if node != NONE:
                leg_out, saved = out_of[node], stops[node].leg
            else:
                leg_out, saved = out_of[fleet.end] if fleet.end != NONE else 0.0, route.last_leg
            better = leg_in + leg_out - saved < least
            if better and timed:
                start = setting.nodes[fleet.depot].release
                time = max(leg_in + (start if before == NONE else stops[before].leave), own.release)
                latest = fleet.latest_finish if node == NONE else stops[node].latest
                better = time <= own.deadline and time + own.service + leg_out <= latest
            if better and _uniform(setting) > _BLINK:
                least, chosen, behind = leg_in + leg_out - saved, slot, before
            if node == NONE:
                break
            before, node, leg_in = node, stops[node].after, into[node]
    for number in range(len(setting.fleets) if free != NONE else 0):
        fleet = setting.fleets[number]
        leg_in, leg_out = into[fleet.depot], out_of[fleet.end] if fleet.end != NONE else 0.0
        time = max(leg_in + setting.nodes[fleet.depot].release, own.release)
        in_time = time <= own.deadline and time + own.service + leg_out <= fleet.latest_finish
        fits = own.demand <= fleet.capacity and setting.serves[number, client]
        if in_time and fits and draft.used[number] < fleet.vehicles and leg_in + leg_out < least:
            least, chosen, behind, draft.routes[free].fleet = leg_in + leg_out, free, NONE, number
    if chosen == NONE:
        return False
    _touch(setting, chosen)
    stops[client].after = draft.routes[chosen].first if behind == NONE else stops[behind].after
    _link(draft, chosen, behind, client)
    _measure(setting, draft, chosen)
    return True


@pasted
def _recreate(setting: Setting, draft: Draft, allowed: float) -> bool:
    """Insert the loose clients. With a finite `allowed` length, give up once it is out of reach."""
    totals, left = draft.totals[0], 0
    _sort_loose(setting, draft)
    for at in range(totals.loose):
        if not _insert(setting, draft, draft.loose[at]):
            draft.loose[left] = draft.loose[at]
            left += 1
        if (left and allowed < np.inf) or not totals.length < allowed:
            return False
    totals.loose = left
    broken = 0
    for at in range(setting.state[0].touched):
        broken += draft.routes[setting.touched[at]].broken
    return broken == 0


@inlined
def _absences(setting: Setting, draft: Draft) -> int:
    total = 0
    for at in range(draft.totals[0].loose):
        total += setting.nodes[draft.loose[at]].absences
    return total


@callee
def _copy(setting: Setting, source: Draft, target: Draft, whole: bool) -> None:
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


@in_place_kernel
def iterate(
    setting: Setting, draft: Draft, kept: Draft, best: Draft, changes: int, heat: float, stop: Any
) -> None:
    """Change `draft`, and copy it to `best` if it is whole and below the state's best length.

    A whole draft is annealed at temperature `heat`. One with loose clients takes a change that
    leaves out fewer, or ones that were left out less often, and the call ends once it is whole.
    """
    state, everything = setting.state[0], changes >= 0  # a literal would compile `_copy` twice
    for slot in range(len(draft.routes)):
        _measure(setting, draft, slot)
    _copy(setting, draft, kept, everything)
    for _ in range(changes):
        loose, state.touched = kept.totals[0].loose, 0
        allowed = np.inf if loose else kept.totals[0].length - heat * math.log(_uniform(setting))
        seed = _ruin(setting, draft)
        if state.timed and heat > 0 and _uniform(setting) < _CROSS:
            _cross(setting, draft, seed)
        accepted = _recreate(setting, draft, allowed)
        if accepted and loose:
            fewer = draft.totals[0].loose < loose
            accepted = fewer or _absences(setting, draft) < _absences(setting, kept)
            for at in range(draft.totals[0].loose):
                setting.nodes[draft.loose[at]].absences += 1
        if accepted:
            _copy(setting, draft, kept, not everything)
        else:
            _copy(setting, kept, draft, not everything)
        whole = draft.totals[0].loose == 0
        if whole and draft.totals[0].length < state.best_length * (1 - _NOISE):
            state.best_length = draft.totals[0].length
            _copy(setting, draft, best, everything)
        if stop[0] or (loose and whole):
            return
