"""A route's timetable in the general search: the home of every rule that is about time.

Each timetable that it finds on time is a true one. With breaks or limits on pairs' rides it may
miss the best, which costs a plan and no truth.
"""

from typing import Any

import numpy as np

from routebound.base.compiled import callee, inlined
from routebound.search.general.records import DURATION, LATENCY, NOISE, NONE, Setting

_MOST_SPANS = 20
_MOST_PUSHES = 6

Times = tuple[float, float, float]
"""A route's lateness, duration and latency."""


@callee
def timetable(setting: Setting, stops: Any, head: int, number: int) -> Times:
    """Each break in turn goes where it does least harm, or else the route keeps clear of it."""
    fleet, end = setting.fleets[number], len(setting.nodes) - 1
    first, finish, best = fleet.start, fleet.finish, (np.inf, 0.0, 0.0)
    if fleet.first_break == fleet.end_of_breaks:
        return _with_waits(setting, stops, head, number, first, finish)
    for rest in range(fleet.first_break, fleet.end_of_breaks):
        own, sooner, later = setting.nodes[rest], min(finish, setting.nodes[rest].finish_by), first
        best, chosen, place = _with_waits(setting, stops, head, number, first, sooner), NONE, 0
        times = _with_waits(setting, stops, head, number, max(first, own.leave_after), finish)
        if _is_better(setting, number, times, best):
            best, sooner, later = times, finish, max(first, own.leave_after)
        before, soonest = head, first
        while stops[before].after != NONE and soonest <= own.deadline:
            after = stops[before].after
            for beside in (before, after):
                if beside < end and setting.nodes[min(after, end)].deadline >= own.release:
                    stops[rest].node, stops[rest].after, stops[before].after = (
                        stops[beside].node,
                        after,
                        rest,
                    )
                    times = _with_waits(setting, stops, head, number, first, finish)
                    stops[before].after = after
                    if _is_better(setting, number, times, best):
                        best, chosen, place = times, before, stops[beside].node
            passed = setting.nodes[min(after, end)]
            before, soonest = after, max(soonest, passed.release) + passed.service
        if chosen == NONE:
            first, finish = later, sooner
        else:
            stops[rest].node, stops[rest].after, stops[chosen].after = (
                place,
                stops[chosen].after,
                rest,
            )
    while stops[head].after != NONE:
        if fleet.first_break <= stops[head].after < fleet.end_of_breaks:
            stops[head].after = stops[stops[head].after].after
        else:
            head = stops[head].after
    return best


@inlined
def _is_better(setting: Setting, number: int, times: Times, best: Times) -> bool:
    rate = setting.blend[number]
    saved = rate[DURATION] * (best[1] - times[1]) + rate[LATENCY] * (best[2] - times[2])
    return times[0] < best[0] or (times[0] == best[0] and saved > 0)


@callee
def _with_waits(
    setting: Setting, stops: Any, head: int, number: int, first: float, finish: float
) -> Times:
    """A trip waits for its goods, and a pair's first stop is put off to shorten its ride."""
    state, end, holds = setting.state[0], len(setting.nodes) - 1, setting.scratch[2]
    at, trip = stops[head].after if state.held_up else end, NONE
    while at < end:
        holds[at], own = 0.0, setting.nodes[at]
        if own.is_station:
            trip = at
        elif trip == NONE:
            first = max(first, own.ready)
        else:
            holds[trip] = max(holds[trip], own.ready - setting.nodes[trip].service)
        at = stops[at].after
    times = (0.0, 0.0, 0.0)
    for _ in range(_MOST_PUSHES):
        state.pushed = False
        times = _best_departure(setting, stops, head, number, first, finish)
        if not state.pushed:
            break
    return times


@inlined
def _best_departure(
    setting: Setting, stops: Any, head: int, number: int, first: float, finish: float
) -> Times:
    """Over a span of departures in which the windows stay the same, each moment is
    `max(departure + offset, floor)`. A vehicle that is late goes on as if it had been just in time.
    """
    state, fleet, end = setting.state[0], setting.fleets[number], len(setting.nodes) - 1
    nodes, windows, rides, moments = setting.nodes, setting.windows, setting.rides, setting.scratch
    best = (np.inf, 0.0, 0.0)
    for _ in range(_MOST_SPANS):
        here, at, floor, offset, late = fleet.depot, stops[head].after, first, 0.0, 0.0
        last, switch, needed, unhurried = np.inf, np.inf, first, np.inf
        while at != NONE:
            node, there = min(at, end), stops[at].node if at < end else fleet.end
            own, leg = nodes[node], setting.matrices[fleet.times, here, there]
            floor, offset, window = (
                max(floor + leg, moments[2, node]),
                offset + leg,
                own.first_window,
            )
            while window < own.last_window and floor > windows[window, 1]:
                window += 1
            if window < own.last_window:
                switch = min(switch, windows[window, 1] - offset)
            floor, due = max(floor, windows[window, 0]), min(own.deadline, finish)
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
            if nodes[node].is_second:
                late += _overlong(setting, number, node, departure)
            since = 0.0 if state.since_departure else departure
            latency += nodes[node].waiting * (since + ride + nodes[node].service)
        times = late, max(offset, floor - departure), latency
        best = times if _is_better(setting, number, times, best) else best
        if not state.free or switch >= last:
            break
        first = max(first, switch) * (1 + NOISE) + NOISE
    return best


@inlined
def _overlong(setting: Setting, number: int, second: int, departure: float) -> float:
    """By how much a pair's ride passes its limit. Any waiting in that is moved before it."""
    moments, first = setting.scratch, setting.nodes[second].partner
    begins = max(moments[0, first], departure + moments[1, first])
    ride = max(moments[0, second], departure + moments[1, second]) - begins
    over = ride - setting.nodes[first].service - setting.pair_rides[number, second]
    push = min(over, ride - moments[1, second] + moments[1, first])
    if over > 0 and push > NOISE * begins:
        moments[2, first], setting.state[0].pushed = begins + push + NOISE * begins, True
    return max(0.0, over)
