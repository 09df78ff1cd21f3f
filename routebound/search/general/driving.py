"""One route in the general search. `drive` alone decides what it costs and breaks."""

from typing import Any

import numpy as np

from routebound.base.compiled import callee, inlined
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
    TRIAL,
    Draft,
    Setting,
)
from routebound.search.general.timing import timetable


@callee
def drive(setting: Setting, draft: Draft, slot: int, number: int, is_trial: bool) -> float:
    """Work out the amounts of a slot's stops on one of a fleet's vehicles. Gives their price."""
    state, fleet, end = setting.state[0], setting.fleets[number], len(setting.nodes) - 1
    stops, amounts, head = draft.stops, draft.amounts, end + 1 + 2 * slot
    row, first_load = len(amounts) + TRIAL if is_trial else slot, OWN + len(setting.rates)
    for amount in range(len(setting.prices)):
        amounts[row, amount] = 0.0
    here, at = fleet.depot, stops[head].after
    length = distance = barred = last_stop = 0.0
    if at > end:
        return 0.0
    while at != NONE:
        there = stops[at].node if at < end else fleet.end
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
        late, duration, latency = timetable(setting, stops, head, number)
    amounts[row, LATE] = late
    amounts[row, BARRED] = barred + (_idle_reloads(setting, stops, head) if fleet.reloads else 0)
    amounts[row, TOO_FAR] = max(0.0, distance - fleet.max_distance)
    for load in range(setting.loads.shape[1]):
        carried = amounts[row, first_load + load]
        amounts[row, first_load + load] = max(0.0, carried - setting.capacities[number, load])
        if load < state.shifting:
            amounts[row, first_load + load] = _overload(setting, stops, head, number, load)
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
    return price_of(setting.prices, amounts, row)


@inlined
def _idle_reloads(setting: Setting, stops: Any, head: int) -> int:
    """Those that do not come between two stops."""
    count, was_stop, end = 0, False, len(setting.nodes) - 1
    while stops[head].after != NONE:
        head = stops[head].after
        is_stop = head < end and not setting.nodes[head].is_station
        count, was_stop = count + (not (is_stop or was_stop)), is_stop
    return count


@inlined
def _overload(setting: Setting, stops: Any, head: int, number: int, load: int) -> float:
    """How far each trip's peak passes the capacity, in all."""
    at, capacity = stops[head].after, setting.capacities[number, load]
    total = peak = collected = relayed = 0.0
    while at < len(setting.nodes) - 1:
        if setting.nodes[at].is_station:
            total, peak, collected = total + max(0.0, peak - capacity), 0.0, 0.0
        collected, relayed = (
            collected + setting.pickups[0, at, load],
            relayed + setting.pickups[1, at, load],
        )
        peak, at = max(peak + setting.loads[at, load], collected + relayed), stops[at].after
    return total + max(0.0, peak - capacity)


@inlined
def price_of(prices: Any, amounts: Any, row: int) -> float:
    total = 0.0
    for amount in range(len(prices)):
        total += prices[amount].now * amounts[row, amount]
    return total


@callee
def measure(setting: Setting, draft: Draft, slot: int, number: int) -> None:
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
    drive(setting, draft, slot, number, slot < 0)  # a literal would compile it twice
    stops[before].node, stops[before + 1].node = fleet.depot, fleet.end
    stops[before].begins, stops[before].route, time, offset = fleet.start, slot, fleet.start, 0.0
    while stops[before].after != NONE:
        last, here = stops[before].after, stops[before].node
        stop, own = stops[last], setting.nodes[min(last, end)]
        if setting.state[0].held_up and (before > end or setting.nodes[before].is_station):
            time = max(time, _goods_ready(setting, stops, last))
            stops[before].begins = time - setting.nodes[min(before, end)].service
        stop.route, stop.before, route.size = slot, before, route.size + (last < end)
        stop.leg = is_used * setting.matrices[fleet.times, here, stop.node]
        stop.stretch = is_used * setting.matrices[fleet.lengths, here, stop.node]
        stop.begins = min(max(time + stop.leg, own.release), own.deadline, fleet.finish)
        stop.offset = offset + stop.leg
        before, time, offset = last, stop.begins + own.service, stop.offset + own.service
    route.waits -= offset
    if setting.state[0].shifting:
        _weigh(setting, stops, end + 1 + 2 * slot)
    latest, slack, weight = fleet.finish, np.inf, 0.0
    for _ in range(route.size + 1 if setting.state[0].timed else 0):
        stop, own = stops[last], setting.nodes[min(last, end)]
        stop.latest = max(stop.begins, min(own.deadline, latest - own.service))
        slack = stop.slack = max(
            0.0, min(slack, setting.rides[number, min(last, end)] - stop.offset)
        )
        weight = stop.weight = weight + own.waiting
        latest, last = stop.latest - stop.leg, stop.before
    if setting.state[0].held_up:
        _time_the_trips(setting, stops, end + 1 + 2 * slot)


@inlined
def _goods_ready(setting: Setting, stops: Any, at: int) -> float:
    """For the trip that begins with a stop."""
    ready = 0.0
    while at < len(setting.nodes) - 1 and not setting.nodes[at].is_station:
        ready, at = max(ready, setting.nodes[at].ready), stops[at].after
    return ready


@inlined
def _time_the_trips(setting: Setting, stops: Any, at: int) -> None:
    last_start = loaded = 0.0
    while stops[at].after != NONE:
        stop, ahead = stops[at], stops[stops[at].after]
        if at >= len(setting.nodes) or setting.nodes[at].is_station:
            last_start, loaded = ahead.latest - ahead.leg, ahead.offset - ahead.leg
        stop.last_start, stop.loaded, at = last_start, loaded, stop.after


@inlined
def _weigh(setting: Setting, stops: Any, head: int) -> None:
    """The first load at each stop of a route, and its peaks on either side within the trip."""
    at, end = head, len(setting.nodes) - 1
    peak = collected = relayed = 0.0
    while stops[at].after != NONE:
        node = min(at, end)
        if setting.nodes[node].is_station:
            peak = collected = 0.0
        collected, relayed = (
            collected + setting.pickups[0, node, 0],
            relayed + setting.pickups[1, node, 0],
        )
        peak = max(peak + setting.loads[node, 0], collected + relayed)
        stops[at].own_peak, stops[at].aboard, at = peak, collected + relayed, stops[at].after
    peak = due = 0.0
    while at != head:
        ahead, at = stops[at], stops[at].before
        back, node = stops[at], min(at, end)
        back.aboard, back.peak_behind = back.aboard + due, back.own_peak + due
        peak = ahead.peak_ahead = max(peak, back.aboard)
        due += setting.loads[node, 0]
        if setting.nodes[node].is_station:
            peak = due = 0.0


@inlined
def touch(state: Any, touched: Any, slot: int) -> bool:
    """Note that a route changes. Returns whether that is news."""
    for at in range(state.touched):
        if touched[at] == slot:
            return False
    touched[state.touched] = slot
    state.touched += 1
    return True


@inlined
def loosen(setting: Setting, stop: int) -> None:
    """Note that a stop's route may change."""
    setting.loose[setting.state[0].loose] = stop
    setting.state[0].loose += 1
