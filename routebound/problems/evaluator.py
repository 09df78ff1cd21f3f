"""The one evaluator of cost and feasibility. Every routing plan passes it before it leaves."""

import math
from collections import Counter
from collections.abc import Iterator

from routebound.base.tolerances import loosened
from routebound.problems.plan import Evaluation, Plan, Route, Schedule
from routebound.problems.rules import Rules


def evaluate(rules: Rules, plan: Plan) -> Evaluation:
    """Drive every route. The evaluation's objective is the plan's cost, to be minimised."""
    unknown = tuple(_unknown_parts(rules, plan))
    if unknown:
        return Evaluation(math.inf, unknown)
    schedules = tuple(drive(rules, route) for route in plan.routes)
    faults = [
        f"route {number}: {fault}"
        for number, schedule in enumerate(schedules, start=1)
        for fault in route_faults(rules, schedule)
    ]
    faults += [*_coverage_faults(rules, plan), *_fleet_faults(rules, plan)]
    cost = rules.costs.constant + sum(route_cost(rules, schedule) for schedule in schedules)
    return Evaluation(float(cost), tuple(faults), schedules)


def drive(rules: Rules, route: Route) -> Schedule:
    """The times and loads along one route."""
    fleet = rules.fleets[route.fleet]
    here = fleet.depot
    time = float(rules.release[here])
    length = load = peak = 0.0
    arrivals = []
    for stop in route.stops:
        leg = float(rules.travel[here, stop])
        length += leg
        time = max(time + leg, float(rules.release[stop]))
        arrivals.append(time)
        time += float(rules.service[stop])
        load = 0.0 if stop == fleet.depot else load + float(rules.demand[stop])
        peak = max(peak, load)
        here = stop
    last_leg = 0.0 if fleet.end is None else float(rules.travel[here, fleet.end])
    return Schedule(route, tuple(arrivals), length + last_leg, time + last_leg, peak)


def route_cost(rules: Rules, schedule: Schedule) -> float:
    """One route's share of a plan's cost."""
    if math.isinf(schedule.length):
        return math.inf
    costs, stops = rules.costs, list(schedule.route.stops)
    cost = costs.per_route + costs.per_length * schedule.length
    if costs.waiting is not None and stops:
        cost += float(costs.waiting[stops] @ (rules.service[stops] + schedule.arrivals))
        cost += costs.waiting_for_return * schedule.finish
    if costs.last_stop is not None and stops:
        cost += float(costs.last_stop[stops[-1]])
    if costs.prize is not None:
        cost -= float(costs.prize[stops].sum())
    return cost


def route_faults(rules: Rules, schedule: Schedule) -> Iterator[str]:
    """The rules that one route breaks by itself."""
    fleet, ids = rules.fleets[schedule.route.fleet], rules.ids
    if math.isinf(schedule.length):
        yield "it uses an arc that does not exist"
        return
    for stop, arrival in zip(schedule.route.stops, schedule.arrivals, strict=True):
        if not (fleet.serves[stop] or (rules.reload and stop == fleet.depot)):
            yield f"a vehicle from depot {ids[fleet.depot]} may not stop at {ids[stop]}"
        elif arrival > loosened(rules.deadline[stop]):
            yield (
                f"stop {ids[stop]} is reached at {rules.moment_text(arrival)}, "
                f"after its limit of {rules.moment_text(rules.deadline[stop])}"
            )
    if schedule.load > loosened(fleet.capacity):
        yield f"load {schedule.load:.10g} exceeds capacity {fleet.capacity:.10g}"
    if schedule.finish > loosened(fleet.latest_finish):
        start = rules.release[fleet.depot]
        taken, allowed = schedule.finish - start, fleet.latest_finish - start
        yield f"it takes {taken:.10g}, over the limit of {allowed:.10g}"


def is_feasible_route(rules: Rules, route: Route) -> bool:
    return next(route_faults(rules, drive(rules, route)), None) is None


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
        elif not visits[client] and rules.costs.prize is None:
            yield f"stop {rules.ids[client]} is not visited"


def _fleet_faults(rules: Rules, plan: Plan) -> Iterator[str]:
    if rules.vehicles is not None and len(plan.routes) > rules.vehicles:
        yield f"{len(plan.routes)} routes exceed the {rules.vehicles} vehicles"
    for position, used in Counter(route.fleet for route in plan.routes).items():
        fleet = rules.fleets[position]
        if fleet.vehicles is not None and used > fleet.vehicles:
            depot = rules.ids[fleet.depot]
            yield f"{used} routes exceed the {fleet.vehicles} vehicles at depot {depot}"
