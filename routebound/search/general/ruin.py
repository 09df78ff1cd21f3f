"""Taking stops out of a draft."""

from typing import Any

import numpy as np

from routebound.base.compiled import callee, inlined
from routebound.search.chance import uniform
from routebound.search.general.driving import loosen, measure, touch
from routebound.search.general.records import LOOSE, NONE, Draft, Setting
from routebound.search.layout import STAYS_PINNED

_MEAN_RUINED = 10
_LONGEST_STRING = 10
_SPLIT, _SPARE_MORE = 0.5, 0.9
"""The share of strings that spare a run of stops in their middle, and the chance that it grows."""
_WHOLE_ROUTE, _LONGEST_WHOLE = 0.03, 30
_CROSSING = 0.1
"""The share of changes in which two routes exchange their tails."""
_OTHER_DAY = 0.5
"""Of the others, the share in which a vehicle that reloads exchanges its later trips."""


@callee
def _remove_string(setting: Setting, draft: Draft, client: int, longest: float) -> int:
    """Take out consecutive stops around a client. Gives the stop before the gap."""
    stops, state, slot = draft.stops, setting.state[0], draft.stops[client].route
    size, before = draft.routes[slot].size, len(setting.nodes) + 2 * slot
    taken, spared = min(size, 1 + int(uniform(state) * min(size, longest))), 0
    if size <= _LONGEST_WHOLE and uniform(state) < _WHOLE_ROUTE:
        taken = size
    if 1 < taken < size and uniform(state) < _SPLIT:
        spared = 1
        while taken + spared < size and uniform(state) < _SPARE_MORE:
            spared += 1
    place, node = 0, client
    while stops[node].before != before:
        place, node = place + 1, stops[node].before
    earliest, latest = max(0, place + 1 - taken - spared), min(place, size - taken - spared)
    start = earliest + int(uniform(state) * (latest - earliest + 1))
    gap = start + 1 + int(uniform(state) * (taken - 1))
    for place in range(start + taken + spared):
        is_pinned = setting.nodes[node].pinned and uniform(state) < STAYS_PINNED
        if is_pinned or place < start or gap <= place < gap + spared:
            before = node
        else:
            _take_out(setting, stops, before)
        node = stops[node].after
    at = len(setting.nodes) + 2 * slot
    while state.paired and stops[at].after < len(setting.nodes):
        partner = setting.nodes[stops[at].after].partner
        if partner != NONE and stops[partner].route == LOOSE:
            _take_out(setting, stops, at)
        else:
            at = stops[at].after
    measure(setting, draft, slot, draft.routes[slot].fleet)
    return before


@inlined
def _take_out(setting: Setting, stops: Any, before: int) -> None:
    node = stops[before].after
    stops[before].after = stops[node].after
    stops[node].route = NONE if setting.nodes[node].is_station else LOOSE
    if not setting.nodes[node].is_second:  # its first stands for it
        loosen(setting, node)


@callee
def ruin(setting: Setting, draft: Draft) -> None:
    """Loosen a string from each of a few routes near one client, and clients there that have no
    route. At times, the first two routes then exchange what follows their gaps."""
    state, stops, clients = setting.state[0], draft.stops, setting.clients
    longest = min(_LONGEST_STRING, max(1.0, len(clients) / max(1, draft.used[-1])))
    longest = max(1.0, longest / 2) if state.paired else longest  # the partners go too
    ruined = 0.6 * _MEAN_RUINED if state.paired else _MEAN_RUINED
    strings = 1 + int(uniform(state) * (4 * ruined / (1 + longest) - 1))
    seed = clients[int(uniform(state) * len(clients))]
    unserved = 0.0 if state.packing else 2 * _MEAN_RUINED * uniform(state)
    one = other = NONE
    for near in range(setting.nearest.shape[1]):
        client = setting.nearest[seed, near]
        slot = stops[client].route
        if slot == NONE and unserved > 0 and not setting.nodes[client].is_second:
            loosen(setting, client)
            unserved -= 1
        elif slot > NONE and state.touched < strings and touch(state, setting.touched, slot):
            gap = _remove_string(setting, draft, client, longest)
            one, other = (gap, NONE) if one == NONE else (one, gap if other == NONE else other)
        elif state.touched >= strings and near > 2 * _MEAN_RUINED:
            break
    if state.paired:
        return
    if other != NONE and uniform(state) < _CROSSING:
        _cross(setting, draft, one, other)
    elif state.stations and one != NONE and uniform(state) < _OTHER_DAY:
        _cross_between_trips(setting, draft, one)


@callee
def _cross(setting: Setting, draft: Draft, one: int, other: int) -> None:
    """Two routes exchange what follows these stops."""
    stops = draft.stops
    stops[one].after, stops[other].after = stops[other].after, stops[one].after
    for gap in (one, other):
        slot, last = stops[gap].route, gap
        while stops[last].after < len(setting.nodes):
            last = stops[last].after
        stops[last].after = len(setting.nodes) + 2 * slot + 1
        touch(setting.state[0], setting.touched, slot)
        measure(setting, draft, slot, draft.routes[slot].fleet)


@inlined
def _cross_between_trips(setting: Setting, draft: Draft, own: int) -> None:
    """Just before or after a stop's trip, with any route whose times seem to allow it."""
    state, stops, chosen, seen = setting.state[0], draft.stops, NONE, 0
    is_end = uniform(state) < 0.5
    while not _is_border(setting, stops, own, is_end):
        own = stops[own].after if is_end else stops[own].before
    free, needed = _free_and_needed(setting, stops, own)
    for slot in range(len(setting.fleets), len(draft.routes)):
        at = len(setting.nodes) + 2 * slot
        while slot != stops[own].route and draft.routes[slot].size and stops[at].after != NONE:
            if _is_border(setting, stops, at, is_end):
                other_free, other_needed = _free_and_needed(setting, stops, at)
                if free <= other_needed and other_free <= needed:
                    seen += 1
                    chosen = at if uniform(state) * seen < 1 else chosen
            at = stops[at].after
    if chosen != NONE:
        _cross(setting, draft, own, chosen)


@inlined
def _is_border(setting: Setting, stops: Any, at: int, is_end: bool) -> bool:
    """Whether a trip ends with this stop, or else begins after it."""
    depot = stops[at].after if is_end else at
    return depot >= len(setting.nodes) or setting.nodes[depot].is_station != 0


@inlined
def _free_and_needed(setting: Setting, stops: Any, border: int) -> tuple[float, float]:
    """When the vehicle is back from the trip before, and by when it must be for the next."""
    end, at = len(setting.nodes) - 1, border
    if border > end:
        return -np.inf, stops[stops[at].after].latest - stops[stops[at].after].leg
    at = border if setting.nodes[border].is_station else stops[border].after
    last = stops[at].before
    free = stops[last].begins + setting.nodes[min(last, end)].service + stops[at].leg
    return free, stops[at].latest


@callee
def change_a_vehicle(setting: Setting, draft: Draft) -> None:
    """Give a ruined route another type of vehicle, in exchange if none is spare."""
    state, routes = setting.state[0], draft.routes
    slot = setting.touched[int(uniform(state) * state.touched)]
    own, number = routes[slot].fleet, int(uniform(state) * len(setting.fleets))
    if own == number or not routes[slot].size or not setting.fleets[number].vehicles:
        return
    if draft.used[number] >= setting.fleets[number].vehicles:
        start = int(uniform(state) * len(routes))
        for at in range(state.touched + len(routes)):
            other = setting.touched[at] if at < state.touched else (start + at) % len(routes)
            if routes[other].fleet == number and routes[other].size:
                touch(state, setting.touched, other)
                measure(setting, draft, other, own)
                break
    measure(setting, draft, slot, number)
