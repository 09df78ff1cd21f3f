"""Taking stops out of a draft."""

from typing import Any

from routebound.base.compiled import callee, inlined
from routebound.search.general.driving import loosen, measure, touch, uniform
from routebound.search.general.records import LOOSE, NONE, Draft, Setting

_MEAN_RUINED = 10
_LONGEST_STRING = 10
_SPLIT, _SPARE_MORE = 0.5, 0.9
"""The share of strings that spare a run of stops in their middle, and the chance that it grows."""
_WHOLE_ROUTE, _LONGEST_WHOLE = 0.03, 30
_CROSSING = 0.1
"""The share of changes in which two routes exchange their tails."""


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
        if place < start or gap <= place < gap + spared:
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
    route. At times, the first two routes then exchange what follows their gaps or trips."""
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
    by_trips = state.stations > 0 and uniform(state) < _CROSSING
    if other != NONE and not state.paired and (by_trips or uniform(state) < _CROSSING):
        if by_trips:
            one, other = _end_of_trip(setting, stops, one), _end_of_trip(setting, stops, other)
        stops[one].after, stops[other].after = stops[other].after, stops[one].after
        for gap in (one, other):
            slot, last = stops[gap].route, gap
            while stops[last].after < len(setting.nodes):
                last = stops[last].after
            stops[last].after = len(setting.nodes) + 2 * slot + 1
            measure(setting, draft, slot, draft.routes[slot].fleet)


@inlined
def _end_of_trip(setting: Setting, stops: Any, at: int) -> int:
    while stops[at].after < len(setting.nodes) and not setting.nodes[stops[at].after].is_station:
        at = stops[at].after
    return at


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
