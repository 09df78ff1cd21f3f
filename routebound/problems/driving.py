"""One route by itself: its times and loads, its cost, and the rules that it breaks."""

import math
from collections.abc import Iterator

from routebound.base.tolerances import ROUND_OFF, loosened
from routebound.problems.plan import Route, Schedule
from routebound.problems.rules import Costs, Fleet, Rules


def drive_from(rules: Rules, route: Route, departure: float) -> Schedule:
    """The times and loads along a route whose vehicle leaves at this moment."""
    fleet = rules.fleets[route.fleet]
    travel, here, time = rules.travel_of(fleet), fleet.depot, departure
    length = load = peak = 0.0
    arrivals = []
    for stop in route.stops:
        leg = float(travel[here, stop])
        length += leg
        time = max(time + leg, float(rules.release[stop]))
        if stop in rules.windows:
            still_open = (a for a, b in rules.windows_of(stop) if time <= loosened(b))
            time = max(time, next(still_open, time))
        arrivals.append(time)
        time += float(rules.service[stop])
        load = 0.0 if stop == fleet.depot else load + float(rules.demand[stop])
        peak = max(peak, load)
        here = stop
    last_leg = 0.0 if fleet.end is None else float(travel[here, fleet.end])
    distance = length = length + last_leg
    if rules.lengths is not None and rules.lengths is not travel:
        nodes = [fleet.depot, *route.stops, *([] if fleet.end is None else [fleet.end])]
        distance = float(rules.lengths[nodes[:-1], nodes[1:]].sum())
    loads = tuple(float(own[list(route.stops)].sum()) for own in rules.loads)
    distance *= rules.length_scale
    return Schedule(
        route, tuple(arrivals), length, time + last_leg, peak, departure, distance, loads
    )


def route_cost(rules: Rules, schedule: Schedule, costs: Costs | None = None) -> float:
    """One route's share of a sum, or its own worst. The default objective is the rules'."""
    if math.isinf(schedule.length + schedule.distance):
        return math.inf
    costs, stops = costs or rules.costs, list(schedule.route.stops)
    if costs.worst:
        return schedule.duration if costs.worst == "duration" else _worst_regret(rules, schedule)
    fixed, per_distance, per_duration = costs.tariff(schedule.route.fleet)
    cost = costs.per_route + costs.per_length * schedule.length
    cost += fixed + per_distance * schedule.distance + per_duration * schedule.duration
    if costs.waiting is not None and stops:
        since = schedule.departure if costs.since_departure else 0.0
        cost += float(costs.waiting[stops] @ (rules.service[stops] + schedule.arrivals - since))
        cost += costs.waiting_for_return * (schedule.finish - since)
    if costs.last_stop is not None and stops:
        cost += float(costs.last_stop[stops[-1]])
    if costs.per_visit is not None:
        cost += float(costs.per_visit[stops].sum())
    if costs.prize is not None:
        cost -= float(costs.prize[stops].sum())
    return cost


def route_faults(rules: Rules, schedule: Schedule) -> Iterator[str]:
    """The rules that one route breaks by itself."""
    fleet = rules.fleets[schedule.route.fleet]
    if math.isinf(schedule.length + schedule.distance):
        yield "it uses an arc that does not exist"
        return
    yield from _stop_faults(rules, fleet, schedule)
    loads = zip((schedule.load, *schedule.loads), (fleet.capacity, *fleet.capacities), strict=True)
    for name, (load, capacity) in zip(rules.load_names, loads, strict=True):
        if load > loosened(capacity):
            what = "load" if name == "demand" else f"load of {name}"
            yield f"{what} {load:.10g} exceeds capacity {capacity:.10g}"
    if schedule.finish > loosened(
        min(fleet.latest_finish, schedule.departure + fleet.max_duration)
    ):
        yield _overtime(rules, fleet, schedule)
    if schedule.distance > loosened(fleet.max_distance):
        yield f"distance {schedule.distance:.10g} exceeds max_distance {fleet.max_distance:.10g}"
    if (count := sum(stop != fleet.depot for stop in schedule.route.stops)) > fleet.max_stops:
        yield f"its {count} stops exceed max_stops {fleet.max_stops:g}"


def vehicle_text(rules: Rules, fleet: Fleet) -> str:
    """One of a fleet's vehicles, for a message."""
    if fleet.name:
        return f"vehicle '{fleet.name}'"
    return f"a vehicle from depot {rules.ids[fleet.depot]}"


def _stop_faults(rules: Rules, fleet: Fleet, schedule: Schedule) -> Iterator[str]:
    for stop, arrival in zip(schedule.route.stops, schedule.arrivals, strict=True):
        name = rules.ids[stop]
        if not (fleet.serves[stop] or (rules.reload and stop == fleet.depot)):
            yield f"{vehicle_text(rules, fleet)} may not stop at {name}"
        elif arrival > loosened(due := rules.windows_of(stop)[-1][1]):
            yield f"stop {name} {_lateness(rules, stop, arrival, due)}"
        elif fleet.ride is not None and arrival > loosened(schedule.departure + fleet.ride[stop]):
            ride = arrival - schedule.departure
            yield f"stop {name} rides for {ride:.10g}, over its limit of {fleet.ride[stop]:.10g}"


def _overtime(rules: Rules, fleet: Fleet, schedule: Schedule) -> str:
    allowed = min(fleet.max_duration, fleet.latest_finish - schedule.departure)
    if allowed == fleet.max_duration or not rules.free_departure:
        return f"it takes {schedule.duration:.10g}, over the limit of {allowed:.10g}"
    needed, limit = map(rules.moment_text, (schedule.finish, fleet.latest_finish))
    if rules.mirrored:
        return f"it would have to leave at {needed}, before its earliest of {limit}"
    return f"it finishes at {needed}, after its latest of {limit}"


def _lateness(rules: Rules, stop: int, arrival: float, due: float) -> str:
    stay = rules.service[stop] if rules.mirrored else 0.0
    needed, limit = (rules.moment_text(time + stay) for time in (arrival, due))
    if rules.mirrored:
        return f"would have to be served at {needed}, before its limit of {limit}"
    return f"is reached at {needed}, after its limit of {limit}"


def _worst_regret(rules: Rules, schedule: Schedule) -> float:
    fleet, stops = rules.fleets[schedule.route.fleet], list(schedule.route.stops)
    due = schedule.departure + rules.travel_of(fleet)[fleet.depot, stops]
    late = (
        time - own
        for time, own in zip(schedule.arrivals, due, strict=True)
        if time > own * (1 + ROUND_OFF)
    )
    return float(max(late, default=0.0))
