"""The compiled part of the general search.

Every rule has its home in `_drive` or, if it is about time, in `_timetable`. They alone decide
what a route costs and breaks. `_toll` and `_list_places` only guess where to try a client, so a
rule that they do not know is still obeyed.
"""

import math
from typing import Any

import numpy as np

from routebound.base.compiled import callee, in_place_kernel, inlined
from routebound.search.general.records import (
    BARRED,
    DISTANCE,
    DURATION,
    FIXED,
    GUIDE,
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

_MEAN_RUINED = 10
_LONGEST_STRING = 10
_SPLIT, _SPARE_MORE = 0.5, 0.9
"""The share of strings that spare a run of stops in their middle, and the chance that it grows."""
_WHOLE_ROUTE, _LONGEST_WHOLE = 0.03, 30
_OTHER_VEHICLE, _CROSSING, _NEW_ROUTE, _OTHER_FAMILY, _BOLD = 0.15, 0.1, 0.05, 0.1, 0.3
"""The shares of changes that try each of these."""
_NEAR, _FAR_ROUTE = 24, 0.1
"""A client is tried in the routes of so many of its nearest, and in this share of the others."""
_MOST_SPANS = 20
_BROKEN_SHARE, _DEARER, _CHEAPER = 0.5, 1.2, 0.87
_NOISE = 1e-11

_TRIAL, _TOTAL = -2, -1


@inlined
def _uniform(state: Any) -> float:
    """Lehmer's generator; strictly between 0 and 1."""
    state.random = state.random * 48271 % 2147483647
    return state.random / 2147483647


# One route


@callee
def _timetable(setting: Setting, stops: Any, head: int, number: int) -> tuple[float, float, float]:
    """A route's lateness, duration and latency, with the departure that is best for it.

    As in `problems.departures`, each moment is `max(departure + offset, floor)` over a span of
    departures. A vehicle that is late goes on as if it had been just in time.
    """
    state, fleet, end = setting.state[0], setting.fleets[number], len(setting.nodes) - 1
    nodes, windows, rides, moments = setting.nodes, setting.windows, setting.rides, setting.scratch
    first, best, least = fleet.start, (np.inf, 0.0, 0.0), np.inf
    for _ in range(_MOST_SPANS):
        here, at, floor, offset, late = fleet.depot, stops[head].after, first, 0.0, 0.0
        last, switch, needed, unhurried = np.inf, np.inf, first, np.inf
        while at != NONE:
            node, there = min(at, end), at if at < end else fleet.end
            own, leg = nodes[node], setting.matrices[fleet.times, here, there]
            floor, offset, window = floor + leg, offset + leg, own.first_window
            while window < own.last_window and floor > windows[window, 1]:
                window += 1
            if window < own.last_window:
                switch = min(switch, windows[window, 1] - offset)
            floor, due = max(floor, windows[window, 0]), min(own.deadline, fleet.finish)
            late, floor = late + max(0.0, floor - due), min(floor, due)
            last, needed = min(last, due - offset), max(needed, floor - rides[number, node])
            unhurried = min(unhurried, floor - offset) if own.waiting else unhurried
            moments[0, node], moments[1, node] = floor, offset
            floor, offset = floor + own.service, offset + own.service
            here, at = there, stops[at].after
        wanted = max(needed, floor - offset if fleet.hurries or not state.prompt else unhurried)
        departure = max(first, min(wanted, last, switch)) if state.free else first
        at, latency = stops[head].after if state.by_stop else NONE, 0.0
        while at != NONE:
            node, at = min(at, end), stops[at].after
            limit, ride = rides[number, node], max(moments[0, node] - departure, moments[1, node])
            late += max(0.0, moments[1, node] - limit, moments[0, node] - limit - departure)
            since = 0.0 if state.since_departure else departure
            latency += nodes[node].waiting * (since + ride + nodes[node].service)
        duration = max(offset, floor - departure)
        cost = setting.blend[number, DURATION] * duration + setting.blend[number, LATENCY] * latency
        if late < best[0] or (late == best[0] and cost < least):
            best, least = (late, duration, latency), cost
        if not state.free or switch >= last:
            break
        first = max(first, switch) * (1 + _NOISE) + _NOISE
    return best


@callee
def _drive(setting: Setting, draft: Draft, slot: int, number: int, is_trial: bool) -> float:
    """Work out the amounts of a slot's stops on one of a fleet's vehicles. Gives their price."""
    state, fleet, end = setting.state[0], setting.fleets[number], len(setting.nodes) - 1
    stops, amounts, head = draft.stops, draft.amounts, end + 1 + 2 * slot
    row, first_load = len(amounts) + _TRIAL if is_trial else slot, OWN + len(setting.rates)
    for amount in range(len(setting.prices)):
        amounts[row, amount] = 0.0
    here, at, length, distance, barred, last_stop = (
        fleet.depot,
        stops[head].after,
        0.0,
        0.0,
        0.0,
        0.0,
    )
    if at > end:
        return 0.0
    while at != NONE:
        there = at if at < end else fleet.end
        leg = setting.matrices[fleet.times, here, there]
        stretch = setting.matrices[fleet.lengths, here, there]
        length, distance = length + leg, distance + stretch
        barred += max(leg, stretch) >= state.missing
        if at < end:
            barred, last_stop = barred + setting.barred[number, at], setting.nodes[at].last_stop
            for objective in range(len(setting.rates)):
                amounts[row, OWN + objective] += setting.visits[at, objective]
            for load in range(setting.loads.shape[1]):
                amounts[row, first_load + load] += setting.loads[at, load]
        here, at = there, stops[at].after
    late, duration, latency = 0.0, 0.0, 0.0
    if state.timed:
        late, duration, latency = _timetable(setting, stops, head, number)
    amounts[row, LATE], amounts[row, BARRED] = late, barred
    amounts[row, TOO_FAR] = max(0.0, distance - fleet.max_distance)
    for load in range(setting.loads.shape[1]):
        carried = amounts[row, first_load + load]
        amounts[row, first_load + load] = max(0.0, carried - setting.capacities[number, load])
        if not is_trial:
            draft.carried[slot, load] = carried
    for objective in range(len(setting.rates)):
        rate = setting.rates[objective, number]
        cost = rate[FIXED] + rate[LENGTH] * length + rate[DISTANCE] * distance
        cost += rate[DURATION] * duration + rate[LATENCY] * latency + rate[LAST_STOP] * last_stop
        amounts[row, OWN + objective] += cost
    if not is_trial:
        route = draft.routes[slot]
        route.length, route.distance, route.waits = length, distance, duration
    return _price(setting.prices, amounts, row)


@inlined
def _price(prices: Any, amounts: Any, row: int) -> float:
    total = 0.0
    for amount in range(len(prices)):
        total += prices[amount].now * amounts[row, amount]
    return total


@callee
def _measure(setting: Setting, draft: Draft, slot: int, number: int) -> None:
    """Give a slot to a fleet, and work out all else about it from its forward links."""
    stops, route, fleet = draft.stops, draft.routes[slot], setting.fleets[number]
    end, before = len(setting.nodes) - 1, len(setting.nodes) + 2 * slot
    is_used, was_used, last = int(stops[before].after < end), int(route.size > 0), NONE
    draft.used[route.fleet] -= was_used
    draft.used[number] += is_used
    draft.used[len(setting.fleets)] += is_used - was_used
    route.fleet, route.size, route.length, route.distance, route.waits = number, 0, 0.0, 0.0, 0.0
    for load in range(setting.loads.shape[1]):
        draft.carried[slot, load] = 0.0
    _drive(setting, draft, slot, number, slot < 0)  # a literal would compile it twice
    stops[before].node, stops[before + 1].node = fleet.depot, fleet.end
    stops[before].begins, stops[before].route, time, offset = fleet.start, slot, fleet.start, 0.0
    while stops[before].after != NONE:
        last, here = stops[before].after, stops[before].node
        stop, own = stops[last], setting.nodes[min(last, end)]
        stop.route, stop.before, route.size = slot, before, route.size + (last < end)
        stop.leg = is_used * setting.matrices[fleet.times, here, stop.node]
        stop.stretch = is_used * setting.matrices[fleet.lengths, here, stop.node]
        stop.begins = min(max(time + stop.leg, own.release), own.deadline, fleet.finish)
        stop.offset = offset + stop.leg
        before, time, offset = last, stop.begins + own.service, stop.offset + own.service
    route.waits -= offset
    latest, slack, weight = fleet.finish, np.inf, 0.0
    for _ in range(route.size + 1 if setting.state[0].timed else 0):
        stop, own = stops[last], setting.nodes[min(last, end)]
        stop.latest = max(stop.begins, min(own.deadline, latest - own.service))
        slack = stop.slack = max(
            0.0, min(slack, setting.rides[number, min(last, end)] - stop.offset)
        )
        weight = stop.weight = weight + own.waiting
        latest, last = stop.latest - stop.leg, stop.before


@inlined
def _touch(state: Any, touched: Any, slot: int) -> bool:
    """Note that a route changes. Returns whether that is news."""
    for at in range(state.touched):
        if touched[at] == slot:
            return False
    touched[state.touched] = slot
    state.touched += 1
    return True


# Ruin


@callee
def _remove_string(setting: Setting, draft: Draft, client: int, longest: float) -> int:
    """Take out consecutive stops around a client. Gives the stop before the gap."""
    stops, state, slot = draft.stops, setting.state[0], draft.stops[client].route
    size, before = draft.routes[slot].size, len(setting.nodes) + 2 * slot
    taken, spared = min(size, 1 + int(_uniform(state) * min(size, longest))), 0
    if size <= _LONGEST_WHOLE and _uniform(state) < _WHOLE_ROUTE:
        taken = size
    if 1 < taken < size and _uniform(state) < _SPLIT:
        spared = 1
        while taken + spared < size and _uniform(state) < _SPARE_MORE:
            spared += 1
    place, node = 0, client
    while stops[node].before != before:
        place, node = place + 1, stops[node].before
    earliest, latest = max(0, place + 1 - taken - spared), min(place, size - taken - spared)
    start = earliest + int(_uniform(state) * (latest - earliest + 1))
    gap = start + 1 + int(_uniform(state) * (taken - 1))
    for place in range(start + taken + spared):
        if place < start or gap <= place < gap + spared:
            before = node
        else:
            stops[before].after, stops[node].route = stops[node].after, NONE - 1
            setting.loose[state.loose] = node
            state.loose += 1
        node = stops[node].after
    _measure(setting, draft, slot, draft.routes[slot].fleet)
    return before


@callee
def _ruin(setting: Setting, draft: Draft) -> None:
    """Loosen a string from each of a few routes near one client, and clients there that have no
    route. At times, the first two routes then exchange what follows their gaps."""
    state, stops, clients = setting.state[0], draft.stops, setting.clients
    longest = min(_LONGEST_STRING, max(1.0, len(clients) / max(1, draft.used[-1])))
    strings = 1 + int(_uniform(state) * (4 * _MEAN_RUINED / (1 + longest) - 1))
    seed, unserved = (
        clients[int(_uniform(state) * len(clients))],
        2 * _MEAN_RUINED * _uniform(state),
    )
    one = other = NONE
    for near in range(setting.nearest.shape[1]):
        client = setting.nearest[seed, near]
        slot = stops[client].route
        if slot == NONE and unserved > 0:
            setting.loose[state.loose], unserved = client, unserved - 1
            state.loose += 1
        elif slot > NONE and state.touched < strings and _touch(state, setting.touched, slot):
            gap = _remove_string(setting, draft, client, longest)
            one, other = (gap, NONE) if one == NONE else (one, gap if other == NONE else other)
        elif state.touched >= strings and near > 2 * _MEAN_RUINED:
            break
    if other != NONE and _uniform(state) < _CROSSING:
        stops[one].after, stops[other].after = stops[other].after, stops[one].after
        for gap in (one, other):
            slot, last = stops[gap].route, gap
            while stops[last].after < len(setting.nodes):
                last = stops[last].after
            stops[last].after = len(setting.nodes) + 2 * slot + 1
            _measure(setting, draft, slot, draft.routes[slot].fleet)


@callee
def _change_a_vehicle(setting: Setting, draft: Draft) -> None:
    """Give a ruined route another type of vehicle, in exchange if none is spare."""
    state, routes = setting.state[0], draft.routes
    slot = setting.touched[int(_uniform(state) * state.touched)]
    own, number = routes[slot].fleet, int(_uniform(state) * len(setting.fleets))
    if own == number or not routes[slot].size or not setting.fleets[number].vehicles:
        return
    if draft.used[number] >= setting.fleets[number].vehicles:
        start = int(_uniform(state) * len(routes))
        for at in range(state.touched + len(routes)):
            other = setting.touched[at] if at < state.touched else (start + at) % len(routes)
            if routes[other].fleet == number and routes[other].size:
                _touch(state, setting.touched, other)
                _measure(setting, draft, other, own)
                break
    _measure(setting, draft, slot, number)


# Recreate


@inlined
def _toll(setting: Setting, draft: Draft, slot: int, number: int, client: int) -> float:
    """What it costs a route to take a client on one of a fleet's vehicles, wherever it does."""
    route, blend, prices = draft.routes[slot], setting.blend, setting.prices
    toll = prices[BARRED].now * setting.barred[number, client]
    for load in range(setting.loads.shape[1]):
        amount = OWN + len(setting.rates) + load
        over = draft.carried[slot, load] + setting.loads[client, load]
        over = max(0.0, over - setting.capacities[number, load])
        toll += prices[amount].now * (over - draft.amounts[slot, amount])
    toll += blend[number, FIXED] - (blend[route.fleet, FIXED] if route.size else 0.0)
    return toll + (blend[number, DISTANCE] - blend[route.fleet, DISTANCE]) * route.distance


@callee
def _list_places(setting: Setting, draft: Draft, client: int, limit: float, only: int) -> None:
    """The few places in which a client seems to add least, and less than `limit`.

    They are in any route, or if `only` is a fleet, in a new one of that.
    """
    state, stops, own, fleets = setting.state[0], draft.stops, setting.nodes[client], setting.fleets
    nodes, places, prices, end = (
        setting.nodes,
        setting.places,
        setting.prices,
        len(setting.nodes) - 1,
    )
    state.listed = 0
    for rank in range(min(_NEAR, setting.nearest.shape[1])):
        draft.routes[max(0, stops[setting.nearest[client, rank]].route)].near = client
    for slot in range(len(draft.routes) - 1 if only == NONE else only, max(only - 1, NONE), -1):
        route = draft.routes[slot]
        number = route.fleet
        is_spare = draft.used[number] < fleets[number].vehicles
        if not (route.size or (slot == number and is_spare and draft.used[-1] < state.most_routes)):
            continue
        is_far = route.size > 0 and route.near != client and len(setting.clients) > 2 * _NEAR
        if is_far and _uniform(state) > _FAR_ROUTE:
            continue
        toll = _toll(setting, draft, slot, number, client)
        for other in range(len(fleets) if route.size and toll > 0 else 0):
            is_alike = fleets[other].family == fleets[number].family
            if is_alike and draft.used[other] < fleets[other].vehicles:
                changed = _toll(setting, draft, slot, other, client)
                if changed < toll:
                    toll, number = changed, other
        if toll >= limit:
            continue
        fleet, rate = fleets[number], setting.blend[number]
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
            detour = leg_in + leg_out - ahead.leg
            further = way_in[back.node] + way_out[ahead.node] - ahead.stretch
            estimate = toll + rate[LENGTH] * detour + rate[DISTANCE] * further
            estimate += prices[TOO_FAR].now * max(0.0, further - room)
            if at > end:
                estimate += rate[LAST_STOP] * (own.last_stop - nodes[min(before, end)].last_stop)
            if estimate < limit and state.timed:
                leg_in, delay = leg_in + nodes[min(before, end)].service, detour + own.service
                begins, ride = max(back.begins + leg_in, own.release), back.offset + leg_in
                onward = min(begins, own.deadline) + own.service + leg_out
                late = max(0.0, begins - own.deadline) + max(0.0, onward - ahead.latest)
                late += max(0.0, ride - setting.rides[number, client], delay - ahead.slack)
                estimate += prices[LATE].now * late + rate[DURATION] * max(0.0, delay - route.waits)
                if state.prompt:
                    ride, delay = begins, max(0.0, onward - ahead.begins)
                estimate += rate[LATENCY] * (
                    own.waiting * (ride + own.service) + ahead.weight * delay
                )
            if estimate < limit and _uniform(state) > state.blink:
                rank = min(state.listed, state.shortlist - 1)
                state.listed = rank + 1
                while rank and places[rank - 1].estimate > estimate:
                    places[rank], rank = places[rank - 1], rank - 1
                place = places[rank]
                place.slot, place.fleet, place.before, place.estimate = (
                    slot,
                    number,
                    before,
                    estimate,
                )
                if state.listed == state.shortlist:
                    limit = places[state.listed - 1].estimate


@callee
def _insert(setting: Setting, draft: Draft, client: int, boldness: float, only: int) -> bool:
    """Put a client where it adds least. An optional one must be worth that, times `boldness`."""
    state, stops, places, visit = setting.state[0], draft.stops, setting.places, 0.0
    for objective in range(len(setting.rates)):
        visit += setting.prices[OWN + objective].now * setting.visits[client, objective]
    least = -visit * boldness if setting.nodes[client].optional and only == NONE else np.inf
    _list_places(setting, draft, client, least, only)
    chosen = 0 if state.listed and state.shortlist == 1 else NONE
    for rank in range(state.listed if chosen == NONE else 0):
        place = places[rank]
        if place.estimate >= least:
            break
        stops[client].after, stops[place.before].after = stops[place.before].after, client
        added = _drive(setting, draft, place.slot, place.fleet, client >= 0) - visit
        added -= _price(setting.prices, draft.amounts, place.slot)
        stops[place.before].after = stops[client].after
        if added < least:
            least, chosen = added, rank
    if chosen == NONE:
        stops[client].route = NONE
        return False
    slot, before = places[chosen].slot, places[chosen].before
    if slot < len(setting.fleets):
        slot = len(setting.fleets)
        while draft.routes[slot].size:
            slot += 1
        before = len(setting.nodes) + 2 * slot
    stops[client].after, stops[before].after = stops[before].after, client
    _touch(state, setting.touched, slot)
    _measure(setting, draft, slot, places[chosen].fleet)
    return True


@callee
def _recreate(setting: Setting, draft: Draft) -> bool:
    """Insert the loose clients: at random, or the large, far, near or urgent ones first.

    Returns whether all that must be served have a route.
    """
    state, loose, keys = setting.state[0], setting.loose, setting.scratch[0]
    order = (12 if state.timed else 11) * _uniform(state)
    for count in range(state.loose):
        client, own, key, at = loose[count], setting.nodes[loose[count]], _uniform(state), count
        if order >= 4:
            size = -own.size if order < 8 else -own.remote if order < 10 else own.remote
            key = (size if order < 11 else own.deadline) * (1 + 1e-3 * key) + _NOISE * key
        while at and keys[at - 1] > key:
            keys[at], loose[at] = keys[at - 1], loose[at - 1]
            at -= 1
        keys[at], loose[at] = key, client
    boldness = math.exp(4 * _uniform(state) - 1.5) if _uniform(state) < _BOLD else 1.0
    only = int(_uniform(state) * len(setting.fleets)) if _uniform(state) < _NEW_ROUTE else NONE
    for at in range(state.loose):
        tries = 0
        while not _insert(setting, draft, loose[at], boldness, only):
            if only == NONE and setting.nodes[loose[at]].optional:
                break
            only, tries = NONE, tries + 1
            if tries > _MOST_SPANS:  # one failure may be a blink
                return False
        only = NONE
    return True


@callee
def _choose_vehicles(setting: Setting, draft: Draft) -> None:
    """Give each changed route the spare type of vehicle that suits it best."""
    state, fleets = setting.state[0], setting.fleets
    widely = _uniform(state) < _OTHER_FAMILY
    for at in range(state.touched):
        slot = setting.touched[at]
        route = draft.routes[slot]
        for number in range(len(fleets) if route.size else 0):
            if number == route.fleet or draft.used[number] >= fleets[number].vehicles:
                continue
            is_alike = fleets[number].family == fleets[route.fleet].family
            if widely or (
                is_alike and _toll(setting, draft, slot, number, len(setting.nodes) - 1) < 0
            ):
                changed = _drive(setting, draft, slot, number, slot >= 0)
                if changed < _price(setting.prices, draft.amounts, slot):
                    _measure(setting, draft, slot, number)


# The loop


@callee
def _appraise(setting: Setting, draft: Draft) -> tuple[float, bool]:
    """Add up the amounts. Gives the draft's price, and whether it keeps every limit."""
    value, is_feasible = 0.0, True
    for amount in range(len(setting.prices)):
        price, total = setting.prices[amount], 0.0
        for slot in range(len(setting.fleets), len(draft.routes)):
            total += draft.amounts[slot, amount]
        draft.amounts[_TOTAL, amount], over = total, max(0.0, total - price.allowed)
        value += price.now * (total if OWN <= amount <= GUIDE else over)
        is_feasible &= over == 0
    return value, is_feasible


@callee
def _reprice(setting: Setting, adapt: bool) -> None:
    """A limit gets dearer while the draft mostly breaks it, and else cheaper."""
    for amount in range(len(setting.prices) if adapt else 0):
        price = setting.prices[amount]
        factor = _DEARER if price.broken > _BROKEN_SHARE * setting.state[0].period else _CHEAPER
        price.now, price.broken = min(price.most, max(price.least, price.now * factor)), 0
    for number in range(len(setting.fleets)):
        for measure in range(setting.blend.shape[1]):
            rate = 0.0
            for objective in range(len(setting.rates)):
                rate += (
                    setting.prices[OWN + objective].now * setting.rates[objective, number, measure]
                )
            setting.blend[number, measure] = rate


@callee
def _copy(setting: Setting, source: Draft, target: Draft, whole: bool) -> None:
    """What the present change has altered, or all."""
    state = setting.state[0]
    for at in range(len(setting.clients) if whole else state.loose):
        client = setting.clients[at] if whole else setting.loose[at]
        target.stops[client].route = source.stops[client].route
    for at in range(len(source.routes) if whole else state.touched):
        slot = at if whole else setting.touched[at]
        target.routes[slot], stop = source.routes[slot], len(setting.nodes) + 2 * slot
        while stop != NONE:
            target.stops[stop], stop = source.stops[stop], source.stops[stop].after
        for load in range(source.carried.shape[1]):
            target.carried[slot, load] = source.carried[slot, load]
        for amount in range(len(setting.prices)):
            target.amounts[slot, amount] = source.amounts[slot, amount]
    for amount in range(len(setting.prices)):
        target.amounts[_TOTAL, amount] = source.amounts[_TOTAL, amount]
    for number in range(len(source.used)):
        target.used[number] = source.used[number]


@in_place_kernel
def iterate(
    setting: Setting, draft: Draft, kept: Draft, best: Draft, changes: int, heat: float, stop: Any
) -> int:
    """Serve the clients that have no route, and anneal `draft` at temperature `heat`.

    A feasible draft below the state's `best` is copied to `best`, and if the state is `seeking`,
    ends the call. Gives the number of changes made.
    """
    state, prices, everything = setting.state[0], setting.prices, changes >= 0
    _reprice(setting, not everything)  # a literal would compile a callee twice
    for slot in range(len(draft.routes)):
        _measure(setting, draft, slot, draft.routes[slot].fleet)
    _copy(setting, draft, kept, everything)
    state.touched, state.loose, state.found, present = 0, 0, False, np.inf
    for client in setting.clients:
        if draft.stops[client].route == NONE and not setting.nodes[client].optional:
            setting.loose[state.loose] = client
            state.loose += 1
    for change in range(changes):
        is_whole = _recreate(setting, draft)
        if not (is_whole or change):
            _copy(setting, kept, draft, everything)
            return changes
        _choose_vehicles(setting, draft)
        value, is_feasible = _appraise(setting, draft)
        cost = draft.amounts[_TOTAL, OWN]
        if is_whole and is_feasible and cost + _NOISE * abs(cost) < state.best:
            state.best, state.found = cost, True
            _copy(setting, draft, best, everything)
            if state.seeking:
                return change + 1
        if is_whole and value < present - heat * math.log(_uniform(state)):
            present = value
            _copy(setting, draft, kept, not everything)
        else:
            _copy(setting, kept, draft, not everything)
        for amount in range(len(prices)):
            prices[amount].broken += kept.amounts[_TOTAL, amount] > prices[amount].allowed
        state.changes += 1
        if state.changes % state.period == 0:
            _reprice(setting, everything)
            present = _appraise(setting, kept)[0]
        if stop[0] or change == changes - 1:
            break
        state.touched, state.loose = 0, 0
        _ruin(setting, draft)
        if state.touched and _uniform(state) < _OTHER_VEHICLE:
            _change_a_vehicle(setting, draft)
    return changes
