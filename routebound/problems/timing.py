"""The best timetable of each route: when it leaves, waits and takes its breaks.

`Moments` solves a route whose windows have no gaps and whose breaks have their places. A search
over cases settles those two, where the solution in hand calls for it.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from routebound.base.tolerances import loosened
from routebound.problems.driving import drive_from, legs_of, scheduled, trips_ready
from routebound.problems.moments import Lag, Moments, next_opening
from routebound.problems.plan import Rest, Route, Schedule
from routebound.problems.rules import Costs, Rules
from routebound.problems.windows import Window


class _Step(NamedTuple):
    """The departure, a call, a break or the finish."""

    leg: float
    windows: tuple[Window, ...]
    stay: float = 0.0
    pause: int | None = None
    """Which of the fleet's breaks it is."""


class _Case(NamedTuple):
    steps: tuple[_Step, ...]
    undecided: tuple[int, ...]
    """The breaks that have no place, and may yet fall due."""


class _Aim(NamedTuple):
    costs: Costs
    least: float = 0.0
    """For a worst case: what another route has anyway."""


class _Timed(NamedTuple):
    values: list[float]
    steps: tuple[_Step, ...]
    times: list[float]


def timetables(rules: Rules, routes: Sequence[Route]) -> tuple[Schedule, ...]:
    """Each objective in turn is kept to its best. Then the duration is, and last the departure."""
    if not rules.may_leave_late:
        return tuple(drive_from(rules, r, rules.start_of(rules.fleets[r.fleet])) for r in routes)
    timers, aims = [_Timer(rules, route) for route in routes], list[_Aim]()
    for costs in (*(cap.costs for cap in rules.caps), rules.costs, *rules.then):
        aims.append(_Aim(costs))
        if costs.worst and len(timers) > 1:
            found = (timer.best(aims) for timer in timers)
            worst = max((own.values[len(aims) - 1] for own in found if own), default=0.0)
            aims[-1] = _Aim(costs, worst)
    return tuple(timer.schedule(aims) for timer in timers)


class _Timer:
    def __init__(self, rules: Rules, route: Route) -> None:
        self._rules, self._route = rules, route
        self._fleet = fleet = rules.fleets[route.fleet]
        self._legs, ready = legs_of(rules, route), trips_ready(rules, route)
        steps = [_Step(0.0, ((max(rules.start_of(fleet), ready.get(-1, 0.0)), math.inf),))]
        for at, stop in enumerate(route.stops):
            windows, stay = rules.windows_of(stop), rules.stay_at(stop)
            windows = _from(windows, ready[at] - stay) if at in ready else windows
            steps.append(_Step(self._legs[at], windows, stay))
        steps.append(_Step(self._legs[-1], ((0.0, fleet.latest_finish),)))
        self._whole = _Case(tuple(steps), tuple(range(len(fleet.breaks))))
        self._rides = list(self._rides_of(route))
        self._limits = [Lag(0, len(steps) - 1, fleet.max_duration)]
        for first, last, stay in self._rides:
            limits = fleet.pair_ride if first else fleet.ride
            if limits is not None:
                self._limits.append(Lag(first, last, stay + float(limits[route.stops[last - 1]])))
        self._limits = [lag for lag in self._limits if math.isfinite(lag.most)]

    def schedule(self, aims: Sequence[_Aim]) -> Schedule:
        """Without a timetable that keeps every rule, one that shows the faults."""
        if (best := self.best(aims)) is None:
            return self._hurried()
        calls = _calls(best.steps)
        rests = [
            Rest(step.pause, best.times[at], *_place(best.steps, at))
            for at, step in enumerate(best.steps)
            if step.pause is not None
        ]
        departure, *arrivals, finish = (best.times[at] for at in calls)
        return scheduled(self._rules, self._route, departure, arrivals, finish, self._legs, rests)

    def best(self, aims: Sequence[_Aim]) -> _Timed | None:
        best, cases = None, [self._whole]
        while cases and math.isfinite(sum(step.leg for step in self._whole.steps)):
            case = cases.pop()
            calls = _calls(case.steps)
            moments = _moments(case.steps, [Lag(calls[a], calls[b], c) for a, b, c in self._limits])
            if not moments.narrow():
                continue
            spread = moments.soonest(), moments.latest() if case.undecided else []
            values = [self._pursue(aim, moments, calls) for aim in aims]
            values += self._break_ties(moments, calls[-1])
            if best and not _is_less(values, best.values):
                continue
            if (times := moments.in_windows()) is None:
                cases += _around_a_gap(case, moments.soonest())
            elif due := [
                at for at in case.undecided if self._fleet.breaks[at].is_due(*_out(times))
            ]:
                cases += reversed(list(self._with_break(case, due[0], *spread)))
            else:
                best = _Timed(values, case.steps, times)
        return best

    def _rides_of(self, route: Route) -> Iterator[Lag]:
        """Each ride, by the positions of its calls. `most` is the service that comes before it."""
        rules, places = self._rules, {stop: at for at, stop in enumerate(route.stops, start=1)}
        for stop, at in places.items():
            if not rules.is_paired[stop]:
                yield from [Lag(0, at, 0.0)] * (stop not in rules.stations)
            elif places.get(second := rules.pairs.get(stop, -1), 0) > at and second >= 0:
                yield Lag(at, places[second], float(rules.service[stop]))

    def _pursue(self, aim: _Aim, moments: Moments, calls: list[int]) -> float:
        """Keep an objective at its best. Gives the part of it that depends on the timetable."""
        costs, stops, finish = aim.costs, self._route.stops, calls[-1]
        if costs.worst == "duration":
            return moments.keep_least_excess([Lag(0, finish, 0.0)], aim.least)
        if costs.worst:
            direct = self._rules.direct_of(self._fleet)
            lags = [Lag(calls[a], calls[b], c + direct[stops[b - 1]]) for a, b, c in self._rides]
            return moments.keep_least_excess([o for o in lags if o.most < math.inf], aim.least)
        weights = {finish: costs.tariff(self._route.fleet).per_duration + costs.waiting_for_return}
        if costs.waiting is not None:
            weights |= {calls[at]: costs.waiting[stop] for at, stop in enumerate(stops, start=1)}
        if not (counted := [at for at, weight in weights.items() if weight]):
            return 0.0
        is_absolute = costs.waiting is not None and not costs.since_departure
        times = (moments.keep_soonest if is_absolute else moments.keep_shortest)(counted)
        return float(sum(weights[at] * times[at] for at in counted))

    def _break_ties(self, moments: Moments, finish: int) -> list[float]:
        """The soonest departure with the least waiting. On a mirrored clock that is the latest to
        set off, unless the fleet has no time to arrive by."""
        duration = moments.keep_shortest([finish])[finish]
        if self._rules.mirrored and self._fleet.leaves_at is not None:
            return [duration, -moments.keep_last_departure()]
        return [duration, moments.keep_soonest([0])[0]]

    def _with_break(
        self, case: _Case, due: int, soonest: list[float], latest: list[float]
    ) -> Iterator[_Case]:
        """Before or after each step, or else with the route out of the break's way."""
        pause, steps = self._fleet.breaks[due], case.steps
        others = tuple(at for at in case.undecided if at != due)
        rest = _Step(0.0, ((pause.opens, pause.closes),), pause.duration, due)
        for at, step in enumerate(steps[1:-1], start=1):
            if soonest[at - 1] <= loosened(pause.closes) and pause.opens <= loosened(
                latest[at + 1]
            ):
                for both in ((rest._replace(leg=step.leg), step._replace(leg=0.0)), (step, rest)):
                    yield _Case((*steps[:at], *both, *steps[at + 1 :]), others)
        done = ((0.0, min(steps[-1].windows[0][1], pause.finish_by)),)
        yield _Case((*steps[:-1], steps[-1]._replace(windows=done)), others)
        yield _Case((_Step(0.0, _from(steps[0].windows, pause.leave_after)), *steps[1:]), others)

    def _hurried(self) -> Schedule:
        """With no break, and as little waiting as the windows allow."""
        steps = self._whole.steps
        moments, departure = _moments(steps, []), steps[0].windows[0][0]
        if math.isfinite(sum(step.leg for step in steps)) and moments.narrow():
            moments.keep_shortest([len(steps) - 1])
            departure = (moments.in_windows() or [departure])[0]
        return drive_from(self._rules, self._route, departure)


def _moments(steps: Sequence[_Step], lags: list[Lag]) -> Moments:
    gaps = [0.0, *(before.stay + step.leg for before, step in pairwise(steps))]
    return Moments(gaps, [step.windows for step in steps], lags)


def _calls(steps: Sequence[_Step]) -> list[int]:
    return [at for at, step in enumerate(steps) if step.pause is None]


def _place(steps: Sequence[_Step], at: int) -> tuple[int, bool]:
    """For a break: the position of its stop in the route, and whether it precedes the service."""
    calls = _calls(steps)
    before = sum(call < at for call in calls) - 1
    has_driven = not before or any(step.leg for step in steps[calls[before] + 1 : at + 1])
    return (before, True) if has_driven else (before - 1, False)


def _out(times: list[float]) -> tuple[float, float]:
    return times[0], times[-1]


def _from(windows: tuple[Window, ...], time: float) -> tuple[Window, ...]:
    """If all close before, one that cannot be kept."""
    later = tuple((max(a, time), b) for a, b in windows if time <= loosened(b))
    return later or ((time, windows[-1][1]),)


def _around_a_gap(case: _Case, times: list[float]) -> list[_Case]:
    """A step whose time falls between two of its windows keeps those after, or those before."""
    for at, (step, time) in enumerate(zip(case.steps, times, strict=True)):
        if next_opening(step.windows, time) > time:
            passed = sum(closes < time for _, closes in step.windows)
            parts = (
                step._replace(windows=step.windows[passed:]),
                step._replace(windows=step.windows[:passed]),
            )
            steps = ((*case.steps[:at], part, *case.steps[at + 1 :]) for part in parts)
            return [_Case(own, case.undecided) for own in steps] if passed else []
    return []


def _is_less(values: Sequence[float], others: Sequence[float]) -> bool:
    """In order, and by more than round-off."""
    for value, other in zip(values, others, strict=True):
        if value > loosened(other) or other > loosened(value):
            return value < other
    return False
