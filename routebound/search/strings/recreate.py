"""Putting the loose clients of a draft back, each where it adds the least."""

import numpy as np

from routebound.base.compiled import pasted
from routebound.search.strings.links import draw, link, measure, touch
from routebound.search.strings.records import NOISE, NONE, Draft, Setting

_BLINK = 0.01
"""The chance to overlook a place, which varies the insertions."""


@pasted
def _sort_loose(setting: Setting, draft: Draft, by_absences: bool) -> None:
    """At random, or by demand, or the far or the near ones first. If asked, those that were left
    out most often come before them all."""
    loose, keys, order = draft.loose, setting.keys, 11 * draw(setting)
    for count in range(draft.totals[0].loose):
        client, own = loose[count], setting.nodes[loose[count]]
        key = draw(setting)
        if by_absences:
            key -= own.absences
        elif order >= 4:
            size = -own.demand if order < 8 else -own.remoteness if order < 10 else own.remoteness
            key = size * (1 + 1e-3 * key) + NOISE * key
        at = count
        while at and keys[at - 1] > key:
            keys[at], loose[at] = keys[at - 1], loose[at - 1]
            at -= 1
        keys[at], loose[at] = key, client


@pasted
def _insert(setting: Setting, draft: Draft, client: int, hurried: bool) -> bool:
    """Put a client where it adds the least length, which may be a new route.

    If `hurried`, it passes over the places that only a detour faster than the direct way can open.
    """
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
        start, last = setting.nodes[fleet.depot].release, route.last
        if hurried and stops[last].leave + into[last] > own.deadline:
            soonest = max(start + leg_in, own.release) + own.service
            if soonest + out_of[last] > stops[last].latest:
                continue
        while True:
            if node != NONE:
                leg_out, saved = out_of[node], stops[node].leg
            else:
                leg_out = out_of[fleet.end] if fleet.end != NONE else 0.0
                saved = route.last_leg + setting.nodes[last].ending - own.ending
            if hurried and before != NONE and stops[before].leave + leg_in > own.deadline:
                break
            better = leg_in + leg_out - saved < least
            if better and timed:
                time = max(leg_in + (start if before == NONE else stops[before].leave), own.release)
                latest = fleet.latest_finish if node == NONE else stops[node].latest
                better = time <= own.deadline and time + own.service + leg_out <= latest
            if better and draw(setting) > _BLINK:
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
        added = leg_in + leg_out + own.ending
        if in_time and fits and draft.used[number] < fleet.vehicles and added < least:
            least, chosen, behind, draft.routes[free].fleet = added, free, NONE, number
    if chosen == NONE:
        return False
    touch(setting, chosen)
    stops[client].after = draft.routes[chosen].first if behind == NONE else stops[behind].after
    link(draft, chosen, behind, client)
    measure(setting, draft, chosen)
    return True


@pasted
def recreate(setting: Setting, draft: Draft, allowed: float, crowded: bool) -> bool:
    """Insert the loose clients. With a finite `allowed` length, give up once it is out of reach.

    A draft is `crowded` if it is known to lack room for some. Those that rest are not tried.
    """
    totals, left = draft.totals[0], 0
    _sort_loose(setting, draft, crowded and draw(setting) < 0.5)
    for at in range(totals.loose):
        client = draft.loose[at]
        own = setting.nodes[client]
        rests, own.rests = own.rests, False
        if rests or not _insert(setting, draft, client, crowded and setting.state[0].races):
            draft.loose[left] = client
            left += 1
        if (left and allowed < np.inf) or not totals.length < allowed:
            return False
    totals.loose = left
    broken = 0
    for at in range(setting.state[0].touched):
        broken += draft.routes[setting.touched[at]].broken
    return broken == 0
