"""Guessing where to put a client. A rule that the guesses do not know is still obeyed, since each
place that they list is then driven in full."""

from typing import Any

import numpy as np

from routebound.base.compiled import callee, inlined
from routebound.search.chance import uniform
from routebound.search.general.records import (
    BARRED,
    DISTANCE,
    DURATION,
    FIXED,
    LAST_STOP,
    LATE,
    LATENCY,
    LENGTH,
    NONE,
    OWN,
    TOO_FAR,
    Draft,
    Setting,
)

_NEAR, _FAR_ROUTE = 24, 0.1
"""A client is tried in the routes of so many of its nearest, and in this share of the others."""
_WITH_RELOAD = 0.4
"""The share of insertions that may bring a reload with them."""


@inlined
def toll_for(setting: Setting, draft: Draft, slot: int, number: int, client: int) -> float:
    """What it costs a route to take a client on one of a fleet's vehicles, wherever it does."""
    route, blend, prices = draft.routes[slot], setting.blend, setting.prices
    toll = prices[BARRED].now * setting.barred[number, client]
    for load in range(setting.state[0].shifting, setting.loads.shape[1]):
        amount = OWN + len(setting.rates) + load
        over = draft.carried[slot, load] + setting.loads[client, load]
        over = max(0.0, over - setting.capacities[number, load])
        toll += prices[amount].now * (over - draft.amounts[slot, amount])
    toll += blend[number, FIXED] - (blend[route.fleet, FIXED] if route.size else 0.0)
    return toll + (blend[number, DISTANCE] - blend[route.fleet, DISTANCE]) * route.distance


@callee
def list_places(setting: Setting, draft: Draft, client: int, limit: float, only: int) -> None:
    """The few places in which a client, or its pair, seems to add least, and less than `limit`.

    They are in any route, or if `only` is a fleet, in a new one of that.
    """
    state, stops, fleets = setting.state[0], draft.stops, setting.fleets
    state.listed, state.limit, partner = 0, limit, setting.nodes[client].partner
    tries_reloads = state.shifting > 0 and state.stations > 0 and uniform(state) < _WITH_RELOAD
    for rank in range(min(_NEAR, setting.nearest.shape[1])):
        for own in (client, client if partner == NONE else partner):
            draft.routes[max(0, stops[setting.nearest[own, rank]].route)].near = client
    for slot in range(len(draft.routes) - 1 if only == NONE else only, max(only - 1, NONE), -1):
        route = draft.routes[slot]
        number = route.fleet
        is_spare = draft.used[number] < fleets[number].vehicles
        if not (route.size or (slot == number and is_spare and draft.used[-1] < state.most_routes)):
            continue
        is_far = route.size > 0 and route.near != client and len(setting.clients) > 2 * _NEAR
        if is_far and uniform(state) > _FAR_ROUTE:
            continue
        toll = toll_for(setting, draft, slot, number, client)
        for other in range(len(fleets) if route.size and toll > 0 else 0):
            is_alike = fleets[other].family == fleets[number].family
            if is_alike and draft.used[other] < fleets[other].vehicles:
                changed = toll_for(setting, draft, slot, other, client)
                if changed < toll:
                    toll, number = changed, other
        if toll >= state.limit:
            continue
        if partner != NONE:
            _for_a_pair(setting, draft, client, slot, number, toll)
        else:
            _for_one(setting, draft, client, slot, number, toll)
        if fleets[number].reloads and tries_reloads and route.size:
            _with_a_reload(setting, draft, client, slot, number, toll)


@inlined
def _for_one(
    setting: Setting, draft: Draft, client: int, slot: int, number: int, toll: float
) -> None:
    state, stops, nodes, end = setting.state[0], draft.stops, setting.nodes, len(setting.nodes) - 1
    fleet, rate, own, route = (
        setting.fleets[number],
        setting.blend[number],
        nodes[client],
        draft.routes[slot],
    )
    time_in, time_out = (
        setting.transposes[fleet.times, client],
        setting.matrices[fleet.times, client],
    )
    way_in, way_out = (
        setting.transposes[fleet.lengths, client],
        setting.matrices[fleet.lengths, client],
    )
    room, at = max(0.0, fleet.max_distance - route.distance), end + 1 + 2 * slot
    for _ in range(route.size + 1):
        before, at = at, stops[at].after
        back, ahead = stops[before], stops[at]
        leg_in, leg_out = time_in[back.node], time_out[ahead.node]
        further = way_in[back.node] + way_out[ahead.node] - ahead.stretch
        estimate = toll + rate[LENGTH] * (leg_in + leg_out - ahead.leg) + rate[DISTANCE] * further
        estimate += setting.prices[TOO_FAR].now * max(0.0, further - room)
        if at > end:
            estimate += rate[LAST_STOP] * (own.last_stop - nodes[min(before, end)].last_stop)
        if estimate < state.limit and state.shifting:
            estimate += _overloads(
                setting, number, client, back, ahead, back.peak_behind, ahead.peak_ahead
            )
        if estimate < state.limit and state.timed:
            ready = own.ready if state.held_up else -np.inf
            estimate += _delays(setting, draft, client, before, number, leg_in, leg_out, ready)
        if estimate < state.limit:
            _note(setting, estimate, slot, number, before, NONE, NONE)


@inlined
def _overloads(
    setting: Setting, number: int, client: int, back: Any, ahead: Any, behind: float, on: float
) -> float:
    """Of the first load, if these would be the peaks on either side without the client."""
    capacity = setting.capacities[number, 0]
    peak = max(behind + setting.loads[client, 0], on + setting.pickups[0, client, 0], capacity)
    price = setting.prices[OWN + len(setting.rates)].now
    return (
        price * (peak - max(back.peak_behind, ahead.peak_ahead, capacity))
        if capacity < np.inf
        else 0.0
    )


@inlined
def _delays(
    setting: Setting,
    draft: Draft,
    client: int,
    before: int,
    number: int,
    leg_in: float,
    leg_out: float,
    ready: float,
) -> float:
    """`ready` is when the trip that it joins may then set out."""
    own, rate, back = setting.nodes[client], setting.blend[number], draft.stops[before]
    ahead, waits = draft.stops[back.after], draft.routes[back.route].waits
    delay = leg_in + leg_out - ahead.leg + own.service
    leg_in += setting.nodes[min(before, len(setting.nodes) - 1)].service
    begins, ride = max(back.begins + leg_in, own.release), back.offset + leg_in
    begins = max(begins, ready + ride - back.loaded)
    onward = min(begins, own.deadline) + own.service + leg_out
    late = max(0.0, begins - own.deadline) + max(0.0, onward - ahead.latest)
    late = max(late, ready - back.last_start)
    late += max(0.0, ride - setting.rides[number, client], delay - ahead.slack)
    estimate = setting.prices[LATE].now * late + rate[DURATION] * max(0.0, delay - waits)
    if setting.state[0].prompt:
        ride, delay = begins, max(0.0, onward - ahead.begins)
    return estimate + rate[LATENCY] * (own.waiting * (ride + own.service) + ahead.weight * delay)


@callee
def _with_a_reload(
    setting: Setting, draft: Draft, client: int, slot: int, number: int, toll: float
) -> None:
    """The client begins a new trip, or ends one."""
    state, stops, nodes, end = setting.state[0], draft.stops, setting.nodes, len(setting.nodes) - 1
    fleet, rate = setting.fleets[number], setting.blend[number]
    station, at = free_station(setting, draft, number), end + 1 + 2 * slot
    if station == NONE or nodes[client].partner != NONE:
        return
    times, ways, place = (
        setting.matrices[fleet.times],
        setting.matrices[fleet.lengths],
        stops[station].node,
    )
    for _ in range(draft.routes[slot].size + 1):
        before, at = at, stops[at].after
        back, ahead = stops[before], stops[at]
        for beside in (before, at):
            if beside > end or nodes[beside].is_station:
                continue
            one, other = (place, client) if beside == before else (client, place)
            legs = times[back.node, one], times[one, other], times[other, ahead.node]
            way = ways[back.node, one] + ways[one, other] + ways[other, ahead.node] - ahead.stretch
            estimate = (
                toll
                + rate[LENGTH] * (legs[0] + legs[1] + legs[2] - ahead.leg)
                + rate[DISTANCE] * way
            )
            if estimate >= state.limit:
                continue
            behind = back.peak_behind - back.own_peak if beside == before else back.own_peak
            estimate += _overloads(setting, number, client, back, ahead, behind, 0.0)
            between = legs[1] + nodes[station].service
            leg_in, leg_out = (
                legs[0] + between * (beside == before),
                legs[2] + between * (beside == at),
            )
            if state.timed:
                ready = nodes[client].ready if state.held_up and beside == at else -np.inf
                estimate += _delays(setting, draft, client, before, number, leg_in, leg_out, ready)
            if estimate < state.limit:
                _note(
                    setting,
                    estimate,
                    slot,
                    number,
                    before,
                    station,
                    before if beside == before else client,
                )


@callee
def free_station(setting: Setting, draft: Draft, number: int) -> int:
    """A stop that is not in use, at one of a fleet's places to reload."""
    state = setting.state[0]
    start = int(uniform(state) * state.stations)
    for step in range(state.stations):
        at = state.first_station + (start + step) % state.stations
        if draft.stops[at].route == NONE and not setting.barred[number, at]:
            return at
    return NONE


@callee
def _for_a_pair(
    setting: Setting, draft: Draft, first: int, slot: int, number: int, toll: float
) -> None:
    """For each place of the first stop, drive on with its load, and try the second everywhere."""
    state, stops, nodes, end = setting.state[0], draft.stops, setting.nodes, len(setting.nodes) - 1
    fleet, rate, second = setting.fleets[number], setting.blend[number], nodes[first].partner
    times, ways = setting.matrices[fleet.times], setting.matrices[fleet.lengths]
    by_time, by_way, by_late = (
        rate[LENGTH] + rate[DURATION],
        rate[DISTANCE],
        setting.prices[LATE].now,
    )
    by_load = setting.prices[OWN + len(setting.rates)].now if state.shifting else 0.0
    room = setting.capacities[number, 0] - setting.pickups[1, first, 0] if state.shifting else 0.0
    opening, closing, at = nodes[first], nodes[second], end + 1 + 2 * slot
    longest = setting.pair_rides[number, second]
    for _ in range(draft.routes[slot].size + 1):
        before, at = at, stops[at].after
        back, here, last, onward = stops[before], first, first, at
        if toll + by_late * (back.begins - opening.deadline) >= state.limit:
            return
        time = max(
            back.begins + nodes[min(before, end)].service + times[back.node, first], opening.release
        )
        so_far = toll + by_late * max(0.0, time - opening.deadline)
        so_far += by_time * times[back.node, first] + by_way * ways[back.node, first]
        time, ride, aboard = min(time, opening.deadline) + opening.service, 0.0, back.aboard
        while True:
            ahead, passed = stops[onward], nodes[min(onward, end)]
            base = so_far - by_time * ahead.leg - by_way * ahead.stretch
            leg = times[here, ahead.node]
            so_far = base + by_time * leg + by_way * ways[here, ahead.node]
            base += by_load * max(0.0, aboard - room)
            if so_far >= state.limit or by_late * (time - closing.deadline) >= state.limit:
                break
            leg_in, leg_out = times[here, second], times[second, ahead.node]
            begins = max(time + leg_in, closing.release)
            late = max(0.0, begins - closing.deadline) + max(0.0, ride + leg_in - longest)
            late += max(
                0.0, min(begins, closing.deadline) + closing.service + leg_out - ahead.latest
            )
            estimate = base + by_time * (leg_in + leg_out) + by_late * late
            estimate += by_way * (ways[here, second] + ways[second, ahead.node])
            if estimate < state.limit:
                _note(setting, estimate, slot, number, before, second, last)
            if onward > end or by_load * (aboard - room) >= state.limit:
                break
            time = max(time + leg, passed.release)
            so_far += by_late * max(0.0, time - max(passed.deadline, ahead.begins))
            time, ride = min(time, passed.deadline) + passed.service, ride + leg + passed.service
            here, last, onward, aboard = ahead.node, onward, ahead.after, max(aboard, ahead.aboard)


@callee
def _note(
    setting: Setting, estimate: float, slot: int, fleet: int, before: int, mate: int, after: int
) -> None:
    """Keep a place among the best few, unless it is overlooked."""
    state, places = setting.state[0], setting.places
    if uniform(state) < state.blink:
        return
    rank = min(state.listed, state.shortlist - 1)
    state.listed = rank + 1
    while rank and places[rank - 1].estimate > estimate:
        places[rank], rank = places[rank - 1], rank - 1
    place = places[rank]
    place.estimate, place.slot, place.fleet = estimate, slot, fleet
    place.before, place.mate, place.mate_before = before, mate, after
    if state.listed == state.shortlist:
        state.limit = places[state.listed - 1].estimate
