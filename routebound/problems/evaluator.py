"""The one evaluator of cost and feasibility. Every routing plan passes it before it leaves."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from routebound.base.tolerances import loosened
from routebound.problems import departures
from routebound.problems.departures import Span
from routebound.problems.driving import drive_from, route_cost, route_faults
from routebound.problems.plan import Evaluation, Plan, Route, Schedule
from routebound.problems.rules import Costs, Rules

__all__ = ["drive", "evaluate", "is_feasible_route", "route_cost", "route_faults", "value_of"]


def evaluate(rules: Rules, plan: Plan) -> Evaluation:
    """Drive every route. The evaluation's objective is the plan's cost, to be minimised."""
    unknown = tuple(_unknown_parts(rules, plan))
    if unknown:
        return Evaluation(math.inf, unknown)
    schedules = _timed(rules, plan.routes)
    faults = [
        f"route {number}: {fault}"
        for number, schedule in enumerate(schedules, start=1)
        for fault in route_faults(rules, schedule)
    ]
    faults += [*_coverage_faults(rules, plan), *_fleet_faults(rules, plan)]
    for costs, most in rules.caps:
        if (value := value_of(rules, costs, schedules)) > most:
            faults.append(f"its {costs.name} is {value:.10g}, and a plan has {most:.10g}")
    values = tuple(value_of(rules, costs, schedules) for costs in (rules.costs, *rules.then))
    return Evaluation(values[0], tuple(faults), schedules, values[1:])


def drive(rules: Rules, route: Route) -> Schedule:
    """The times and loads along one route, with the departure that is best for it."""
    return _timed(rules, [route])[0]


def is_feasible_route(rules: Rules, route: Route) -> bool:
    return next(route_faults(rules, drive(rules, route)), None) is None


def value_of(rules: Rules, costs: Costs, schedules: Sequence[Schedule]) -> float:
    """An objective's value for a whole plan."""
    shares = [route_cost(rules, schedule, costs) for schedule in schedules]
    if costs.worst:
        return float(max(shares, default=0.0))
    if costs.penalty is not None:
        left_out = np.ones(len(rules.ids), dtype=bool)
        left_out[[stop for schedule in schedules for stop in schedule.route.stops]] = False
        shares.append(float(costs.penalty[left_out].sum()))
    return float(costs.constant + sum(shares))


def _timed(rules: Rules, routes: Sequence[Route]) -> tuple[Schedule, ...]:
    """Each objective in turn narrows the departures to its best. Then waiting is kept least."""
    starts = [rules.start_of(rules.fleets[route.fleet]) for route in routes]
    if rules.may_leave_late:
        options = [_usable(rules, route) for route in routes]
        for costs in (*(cap.costs for cap in rules.caps), rules.costs, *rules.then):
            options = _narrowed(rules, routes, costs, options)
        chosen = zip(routes, options, starts, strict=True)
        starts = [_departure(rules, route, own) if own else start for route, own, start in chosen]
    return tuple(drive_from(rules, *pair) for pair in zip(routes, starts, strict=True))


def _usable(rules: Rules, route: Route) -> list[Span]:
    """The spans that keep the limits on rides and duration, or else all, to show the faults."""
    found = departures.spans(rules, route)
    if len(found) < 2:
        return found
    sound = (s for s in found if not any(route_faults(rules, drive_from(rules, route, s.first))))
    return list(sound) or found


def _narrowed(
    rules: Rules, routes: Sequence[Route], costs: Costs, options: list[list[Span]]
) -> list[list[Span]]:
    def value(route: Route, span: Span) -> float:
        return route_cost(rules, departures.driven(rules, route, span), costs)

    pairs = list(zip(routes, options, strict=True))
    if costs.worst:
        least = (
            min(value(route, span.without_waiting(range(len(span.floors)))) for span in own)
            for route, own in pairs
            if own
        )
        worst = max(least, default=0.0)
    narrowed = []
    for route, own in pairs:
        if costs.worst:
            own = [departures.kept_to(rules, route, costs, span, worst) for span in own]
        else:
            own = [departures.best_for(route, costs, span) for span in own]
        if len(own) > 1:
            values = [value(route, span) for span in own]
            most = loosened(max(min(values), worst) if costs.worst else min(values))
            own = [span for span, found in zip(own, values, strict=True) if found <= most]
        narrowed.append(own)
    return narrowed


def _departure(rules: Rules, route: Route, spans: list[Span]) -> float:
    """The soonest with the least waiting. On a mirrored clock that is the latest to set off,
    unless the fleet has no time to arrive by."""
    is_open = rules.mirrored and rules.fleets[route.fleet].leaves_at is not None
    tight = (span.without_waiting([len(route.stops)]) for span in spans)
    times = [span.last if is_open else span.first for span in tight]
    if len(times) == 1:
        return times[0]
    durations = [drive_from(rules, route, time).duration for time in times]
    short = [t for t, own in zip(times, durations, strict=True) if own <= loosened(min(durations))]
    return max(short) if is_open else min(short)


def _unknown_parts(rules: Rules, plan: Plan) -> Iterator[str]:
    for number, route in enumerate(plan.routes, start=1):
        if not 0 <= route.fleet < len(rules.fleets):
            yield f"route {number}: there is no fleet {route.fleet}"
        if not all(0 <= stop < len(rules.ids) for stop in route.stops):
            yield f"route {number}: a stop is not in the instance"


def _coverage_faults(rules: Rules, plan: Plan) -> Iterator[str]:
    visits = Counter(stop for route in plan.routes for stop in route.stops)
    for client in rules.clients.tolist():
        if visits[client] > 1:
            yield f"stop {rules.ids[client]} is visited {visits[client]} times"
        elif not visits[client] and rules.required[client]:
            yield f"stop {rules.ids[client]} is not visited"


def _fleet_faults(rules: Rules, plan: Plan) -> Iterator[str]:
    if rules.vehicles is not None and len(plan.routes) > rules.vehicles:
        yield f"{len(plan.routes)} routes exceed the {rules.vehicles} vehicles"
    for position, used in Counter(route.fleet for route in plan.routes).items():
        fleet = rules.fleets[position]
        if fleet.vehicles is not None and used > fleet.vehicles:
            which = (
                f"of type '{fleet.name}'" if fleet.name else f"at depot {rules.ids[fleet.depot]}"
            )
            yield f"{used} routes exceed the {fleet.vehicles} vehicles {which}"
