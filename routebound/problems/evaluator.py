"""The one evaluator of cost and feasibility. Every routing plan passes it before it leaves."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from routebound.problems.driving import route_cost, route_faults
from routebound.problems.plan import Evaluation, Plan, Route, Schedule
from routebound.problems.rules import Costs, Rules
from routebound.problems.timing import timetables

__all__ = ["drive", "evaluate", "is_feasible_route", "route_cost", "route_faults", "value_of"]


def evaluate(rules: Rules, plan: Plan) -> Evaluation:
    """Drive every route. The evaluation's objective is the plan's cost, to be minimised."""
    unknown = tuple(_unknown_parts(rules, plan))
    if unknown:
        return Evaluation(math.inf, unknown)
    schedules = timetables(rules, plan.routes)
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
    """The times and loads along one route, with the timetable that is best for it."""
    return timetables(rules, [route])[0]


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
