"""One whole route under the rules that its arcs cannot hold: gaps between windows, breaks, the
hours of reloading, the rides of pairs, and what waiting costs.

The moments of a route are a system of differences, once each has one window and each break a place.
Every way to settle those is tried.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import accumulate, pairwise
from typing import NamedTuple

from routebound.checker.limits import spans_of
from routebound.checker.matrices import rows_of
from routebound.checker.numbers import INFINITY, ZERO, decimals, exact, tolerance
from routebound.checker.schema import Break, Claim, Question, Reload, Sum, Window, Worst

Call = tuple[int, int]
"""A node, and the way to it: 0 is direct, and 1 by the fleet's first place to reload."""
_Link = tuple[int, int, Decimal]
"""The second moment is at least the first plus so much. Moment -1 is time 0."""


class _Moment(NamedTuple):
    node: int | None
    """None for a reload, a break or the departure, and 0 for the finish."""
    leg: Decimal
    windows: tuple[Window, ...]
    stay: Decimal = ZERO


class Timetables:
    def __init__(self, question: Question, claim: Claim, fleet: int) -> None:
        self._question, self._position, self._fleet = question, fleet, question.fleets[fleet]
        self._times = rows_of(question.matrices[self._fleet.times])
        self._objectives = question.objectives[: 1 + len(claim.limits)]
        self._longest, self._too_long = spans_of(question, claim, fleet)
        self._firsts = {second: first for first, second in question.pairs}
        self._known: dict[tuple[Call, ...], list[list[Decimal]]] = {}

    def surcharges(self, calls: tuple[Call, ...]) -> list[list[Decimal]]:
        """For each way to drive a route, by objective: the least that its waiting adds. None at all
        if it cannot be driven. The last call is at node 0."""
        if calls not in self._known:
            ways, found = self._ways(self._moments(calls), self._fleet.breaks), []
            for moments in ways if self._has_room(calls) else ():
                found.append([self._surcharge(own, moments, calls) for own in self._objectives])
                if not any(found[-1]):
                    break
            self._known[calls] = found
        return self._known[calls]

    def _has_room(self, calls: Sequence[Call]) -> bool:
        """A trip sets out with its own deliveries, and with what the open pairs have picked up."""
        stops, firsts = self._question.stops, set(self._firsts.values())
        for load, capacity in enumerate(self._fleet.capacities):
            relayed = ZERO
            for trip in _trips(calls):
                on_board = [relayed + sum(stops[node - 1].delivered[load] for node in trip)]
                for node in trip:
                    stop, first = stops[node - 1], self._firsts.get(node)
                    dropped = stops[first - 1].picked_up[load] if first else ZERO
                    relayed += stop.picked_up[load] * (node in firsts) - dropped
                    change = stop.picked_up[load] - stop.delivered[load] - dropped
                    on_board.append(on_board[-1] + change)
                if max(on_board) > capacity + tolerance(capacity):
                    return False
        return True

    def _moments(self, calls: Sequence[Call]) -> list[_Moment]:
        fleet, stops = self._fleet, self._question.stops
        times, here = self._times, fleet.start
        ready = (max(stops[node - 1].ready for node in trip) for trip in _trips(calls))
        leaves = ((fleet.earliest, INFINITY if self._question.leaves_late else fleet.earliest),)
        moments = [_Moment(None, ZERO, _from(leaves, next(ready)))]
        for node, way in calls[:-1]:
            if way:
                own: Reload = fleet.reloads[way - 1]
                windows = _from(own.windows, next(ready) - own.stay)
                moments.append(_Moment(None, times[here][own.place], windows, own.stay))
                here = own.place
            stop = stops[node - 1]
            moments.append(_Moment(node, times[here][stop.place], stop.windows, stop.service))
            here = stop.place
        leg = ZERO if fleet.end is None else times[here][fleet.end]
        return [*moments, _Moment(0, leg, ((fleet.earliest, fleet.latest),))]

    def _ways(self, moments: list[_Moment], breaks: Sequence[Break]) -> Iterator[list[_Moment]]:
        if _longest(self._links(moments, forgiving=True), -1) is None:
            return
        if breaks:
            for case in _with_break(moments, breaks[0]):
                yield from self._ways(case, breaks[1:])
        elif several := [at for at, moment in enumerate(moments) if moment.windows[1:]]:
            before, (moment, *after) = moments[: several[0]], moments[several[0] :]
            for window in moment.windows:
                yield from self._ways([*before, moment._replace(windows=(window,)), *after], ())
        else:
            yield moments

    def _links(self, moments: list[_Moment], forgiving: bool) -> list[_Link]:
        links: list[_Link] = [
            (at, at + 1, own.stay + moments[at + 1].leg) for at, own in enumerate(moments[:-1])
        ]
        places = {moment.node: at for at, moment in enumerate(moments)}
        ends = (abs(end) for own in moments for window in own.windows for end in window)
        late = max(end for end in ends if end < INFINITY) + sum(gap for *_, gap in links)
        for at, (node, _, windows, _) in enumerate(moments):
            opens, closes = min(own[0] for own in windows), max(own[1] for own in windows)
            links += [(-1, at, opens), (at, -1, -closes - forgiving * tolerance(closes))]
            if node is not None:
                first = places[self._firsts[node]] if node in self._firsts else 0
                longest = self._longest[node] + forgiving * tolerance(late)
                if node not in self._firsts.values():
                    most = min(longest, self._under(self._too_long[node], moments, late))
                    links.append((at, first, -moments[first].stay - most))
        return [link for link in links if link[2].is_finite()]

    def _under(self, limit: Decimal, moments: list[_Moment], late: Decimal) -> Decimal:
        """With whole times, a worst case is whole too, unless two pairs can share a wait."""
        worst = self._objectives[-1]
        if limit == INFINITY or (
            self._firsts and isinstance(worst, Worst) and worst.kind != "duration"
        ):
            return limit
        numbers = [own for m in moments for own in (m.leg, m.stay, *sum(m.windows, ()))]
        is_whole = not decimals([exact([limit, *numbers]), self._longest, self._too_long])
        return limit - (is_whole and 2 * len(moments) * tolerance(late) < 1)

    def _surcharge(
        self, objective: object, moments: list[_Moment], calls: Sequence[Call]
    ) -> Decimal:
        """A timetable leans on the tolerance only if it must."""
        if not isinstance(objective, Sum):
            return ZERO
        if _longest(links := self._links(moments, forgiving=False), -1) is None:
            links = self._links(moments, forgiving=True)
        soonest, shortest, plain = _longest(links, -1), _longest(links, 0), self._moments(calls)
        assert soonest
        assert shortest
        gaps = (before.stay + own.leg for before, own in pairwise(plain))
        driven = dict(zip((own.node for own in plain[1:]), accumulate(gaps), strict=True))
        total = objective.tariffs[self._position][2] * (shortest[len(moments) - 1] - driven[0])
        for at, node in ((at, own.node) for at, own in enumerate(moments) if own.node is not None):
            taken = (
                shortest[at] if objective.since_departure else soonest[at] - self._fleet.earliest
            )
            total += objective.waiting[node] * (taken - driven[node])
        return total


def _trips(calls: Sequence[Call]) -> list[list[int]]:
    trips: list[list[int]] = [[]]
    for node, way in calls[:-1]:
        trips += [[]] if way else []
        trips[-1].append(node)
    return trips


def _from(windows: tuple[Window, ...], time: Decimal) -> tuple[Window, ...]:
    return tuple((max(opens, time), closes) for opens, closes in windows)


def _with_break(moments: list[_Moment], pause: Break) -> Iterator[list[_Moment]]:
    """The route is over in time, or leaves late enough, or has it before or after some stay."""
    (departure, *inner, finish), rest = (
        moments,
        _Moment(None, ZERO, (pause.window,), pause.duration),
    )
    [(opens, closes)] = finish.windows
    yield [departure, *inner, finish._replace(windows=((opens, min(closes, pause.finish_by)),))]
    leaves = pause.leave_after
    yield [departure._replace(windows=_from(departure.windows, leaves)), *inner, finish]
    for at, own in enumerate(inner, start=1):
        for both in ((rest._replace(leg=own.leg), own._replace(leg=ZERO)), (own, rest)):
            yield [*moments[:at], *both, *moments[at + 1 :]]


def _longest(links: list[_Link], source: int) -> dict[int, Decimal] | None:
    """By moment: how long after the source it must be. None if the links contradict each other."""
    found = {source: ZERO}
    for _ in range(len(links) + 1):
        before = dict(found)
        for first, second, gap in links:
            if first in found and found[first] + gap > found.get(second, -INFINITY):
                found[second] = found[first] + gap
        if found == before or found[source] > 0:
            return None if found[source] > 0 else found
    return None
