"""When a vehicle that may leave late should leave.

It serves each stop in the first window that is still open. Over a span of departures in which those
windows stay the same, each moment of the route is `max(departure + offset, floor)`. So rides and
the duration shrink as the departure is put off, and the moments themselves grow.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from routebound.base.tolerances import loosened
from routebound.problems.driving import drive_from
from routebound.problems.plan import Route, Schedule
from routebound.problems.rules import Costs, Rules


class Span(NamedTuple):
    """Departures from `first` to `last`. The tuples are by stop, and then for the finish."""

    first: float
    last: float
    offsets: tuple[float, ...] = ()
    floors: tuple[float, ...] = ()

    def within(self, limits: Iterable[float]) -> "Span":
        """The departures with which no moment is later after them than its limit, or the last."""
        needed = max(floor - limit for floor, limit in zip(self.floors, limits, strict=True))
        return self._replace(first=max(self.first, min(self.last, needed)))

    def without_waiting(self, moments: Iterable[int]) -> "Span":
        """The departures with which these moments come soonest after them."""
        counted = set(moments)
        limits = (own if at in counted else math.inf for at, own in enumerate(self.offsets))
        return self.within(limits)

    def without_delay(self, moments: Iterable[int]) -> "Span":
        """The departures with which these moments come soonest."""
        slack = min((self.floors[at] - self.offsets[at] for at in moments), default=math.inf)
        return self._replace(last=min(self.last, max(self.first, slack)))


def spans(rules: Rules, route: Route) -> list[Span]:
    """The departures that keep every window, as far as they can keep the other limits too."""
    fleet = rules.fleets[route.fleet]
    travel, here = rules.travel_of(fleet), fleet.depot
    found = [Span(rules.start_of(fleet), math.inf)]
    for stop in route.stops:
        leg = float(rules.service[here] + travel[here, stop])
        found = [new for old in found for new in _extended(old, leg, rules.windows_of(stop))]
        here = stop
    leg = float(rules.service[here]) + (0.0 if fleet.end is None else travel[here, fleet.end])
    found = [new for old in found for new in _extended(old, leg, ((0.0, fleet.latest_finish),))]
    rides = [math.inf] * len(route.stops) if fleet.ride is None else fleet.ride[list(route.stops)]
    return [span.within([*rides, fleet.max_duration]) for span in found]


def driven(rules: Rules, route: Route, span: Span) -> Schedule:
    """From the span's first departure, and in its own windows, though that very departure may
    just catch earlier ones."""
    pairs = zip(span.offsets, span.floors, strict=True)
    *arrivals, finish = (max(span.first + offset, floor) for offset, floor in pairs)
    return replace(drive_from(rules, route, span.first), arrivals=tuple(arrivals), finish=finish)


def best_for(route: Route, costs: Costs, span: Span) -> Span:
    """The part of a span in which the route adds least to a sum."""
    finish = len(route.stops)
    if costs.waiting is None:
        return span.without_waiting([finish] if costs.tariff(route.fleet).per_duration else [])
    counted = [at for at, stop in enumerate(route.stops) if costs.waiting[stop]]
    counted += [finish] if costs.waiting_for_return else []
    return span.without_waiting(counted) if costs.since_departure else span.without_delay(counted)


def kept_to(rules: Rules, route: Route, costs: Costs, span: Span, worst: float) -> Span:
    """The part of a span in which the route keeps to this worst duration or regret."""
    if costs.worst == "duration":
        return span.within([math.inf] * len(route.stops) + [worst])
    fleet = rules.fleets[route.fleet]
    direct = rules.travel_of(fleet)[fleet.depot, list(route.stops)]
    return span.within([*(direct + worst), math.inf])


def _extended(span: Span, leg: float, windows: Iterable[tuple[float, float]]) -> Iterable[Span]:
    """A span for each window in which the next moment can fall."""
    offset = (span.offsets[-1] if span.offsets else 0.0) + leg
    floor = (span.floors[-1] if span.floors else span.first) + leg
    first = span.first
    for opens, closes in windows if math.isfinite(leg) else ():
        if max(first + offset, floor) > loosened(closes):
            continue
        last = max(first, min(span.last, closes - offset))
        yield Span(first, last, (*span.offsets, offset), (*span.floors, max(floor, opens)))
        if last >= span.last:
            return
        first = last
