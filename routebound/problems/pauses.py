"""Where vehicles reload, when goods are ready and when drivers rest, on the rules' clock."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats, is_whole
from routebound.base.errors import InputError
from routebound.problems.keys import RoutingKeys
from routebound.problems.matrices import longest_legs
from routebound.problems.roster import Posting
from routebound.problems.rules import Pause, Rules, Station
from routebound.problems.vehicle import Break
from routebound.problems.windows import Window

_INSTANT = 1e-6
"""Of a break's latest time: by how much a route must miss its window, unless times are whole."""


class Pauses(NamedTuple):
    """On the instance's clock."""

    stations: Mapping[int, Station]
    breaks: list[tuple[Break, ...]]
    """By fleet."""
    ready: Floats

    @property
    def moments(self) -> list[float]:
        """Those that can bind a route."""
        hours = (time for own in self.stations.values() for pair in own.windows for time in pair)
        rests = (time for own in self.breaks for one in own for time in (1.0, *one.window))
        return [time for time in (*hours, *rests) if 0 < time < math.inf]

    def longest(self, rules: Rules) -> float:
        """No route spends more time on them."""
        legs = [rules.travel_of(fleet) for fleet in rules.fleets if fleet.reloads]
        leg = max((longest_legs(own).max() for own in legs), default=0.0)
        reload = leg + max((own.service for own in self.stations.values()), default=0.0)
        return len(rules.clients) * reload + sum(one.minutes for own in self.breaks for one in own)


def stated_pauses(keys: RoutingKeys, rules: Rules, postings: Sequence[Posting]) -> Pauses:
    size, stations = len(rules.ids), {}
    release, deadline = keys.by_node("release", 0.0, size), keys.by_node("deadline", math.inf, size)
    for node in dict.fromkeys(node for fleet in rules.fleets for node in fleet.reloads):
        stated = (keys.stated("windows") or {}).get(rules.ids[node], ((0.0, math.inf),))
        hours = ((max(a, release[node]), min(b, deadline[node])) for a, b in stated)
        windows = tuple((float(a), float(b)) for a, b in hours if a <= b)
        stations[node] = Station(float(keys.by_node("service", 0.0, size)[node]), windows)
    ready = np.zeros(size)
    ready[rules.clients] = keys.by_node("goods_ready", 0.0, size)[rules.clients]
    if rules.inbound and ready.any():
        raise InputError(
            'goods_ready is when a load can leave the depot, and with direction = "inbound" none '
            'does; give that time as the release of its stop, or set ignore = ["goods_ready"]'
        )
    return Pauses(stations, [posting.vehicle.breaks for posting in postings], ready)


def with_pauses(rules: Rules, pauses: Pauses, postings: Sequence[Posting]) -> Rules:
    """For rules whose clock is set."""

    def window(opens: float, closes: float, stay: float = 0.0) -> Window:
        if rules.mirrored:
            opens, closes = (rules.origin - time - stay for time in (closes, opens))
            return max(opens, 0.0), closes
        return max(opens - rules.origin, 0.0), closes - rules.origin

    def pause(own: Break) -> Pause:
        earliest, latest = own.window
        instant = 1.0 if are_whole else _INSTANT * max(latest, own.minutes)
        times = (earliest + instant, latest - instant)
        if rules.mirrored:
            leave_after, finish_by = (rules.origin - time for time in times[::-1])
        else:
            leave_after, finish_by = (time - rules.origin for time in times)
        return Pause(own.minutes, *window(earliest, latest, own.minutes), leave_after, finish_by)

    stations = {
        node: Station(stay, tuple(sorted(window(*own, stay) for own in windows)))
        for node, (stay, windows) in pauses.stations.items()
    }
    ready = np.maximum(pauses.ready - rules.origin, 0.0) if pauses.ready.any() else None
    rules = replace(rules, stations=stations, ready=ready)
    if not any(pauses.breaks):
        return rules
    stated = [time for own in pauses.breaks for one in own for time in (one.minutes, *one.window)]
    are_whole = rules.has_whole_times and is_whole(np.array([*stated, rules.origin]))
    fleets = []
    for fleet, posting, breaks in zip(rules.fleets, postings, pauses.breaks, strict=True):
        shift = min(fleet.max_duration, fleet.latest_finish - rules.start_of(fleet))
        for own in (own for own in breaks if own.minutes > shift):
            raise posting.fault(
                f"its break of {own.minutes:g} is longer than its shift of {shift:g}; shorten the "
                "break, or lengthen the shift"
            )
        fleets.append(replace(fleet, breaks=tuple(sorted(map(pause, breaks), key=lambda p: p[1:]))))
    return replace(rules, fleets=tuple(fleets))
