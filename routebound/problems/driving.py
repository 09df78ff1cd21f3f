"""One route by itself: its times and loads, its cost, and the rules that it breaks."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from routebound.base.tolerances import ROUND_OFF, loosened
from routebound.problems.cargo import on_board
from routebound.problems.matrices import Matrix
from routebound.problems.moments import next_opening
from routebound.problems.plan import Rest, Route, Schedule
from routebound.problems.rules import Costs, Fleet, Rules


def legs_of(rules: Rules, route: Route, matrix: Matrix | None = None) -> list[float]:
    """To each stop, and then to the end, which is 0 for an open route. By default, its times."""
    fleet = rules.fleets[route.fleet]
    nodes = [fleet.depot, *route.stops]
    path = np.array([*nodes, nodes[-1] if fleet.end is None else fleet.end])
    return (rules.travel_of(fleet) if matrix is None else matrix)[path[:-1], path[1:]].tolist()


def drive_from(rules: Rules, route: Route, departure: float) -> Schedule:
    """A route whose vehicle leaves at this moment, waits only where it must, and takes no break."""
    ready = trips_ready(rules, route)
    legs, time, arrivals = legs_of(rules, route), departure, []
    for at, stop in enumerate(route.stops):
        time, stay = time + legs[at], rules.stay_at(stop)
        if stop in rules.windows or stop in rules.stations:
            time = next_opening(rules.windows_of(stop), max(time, ready.get(at, 0.0) - stay))
        else:
            time = max(time, float(rules.release[stop]))
        arrivals.append(time)
        time += stay
    return scheduled(rules, route, departure, arrivals, time + legs[-1], legs)


def scheduled(
    rules: Rules,
    route: Route,
    departure: float,
    arrivals: Sequence[float],
    finish: float,
    legs: Sequence[float],
    rests: Sequence[Rest] = (),
) -> Schedule:
    """A route at these times, with its lengths and loads."""
    fleet, stops = rules.fleets[route.fleet], list(route.stops)
    length = distance = float(sum(legs))
    if (lengths := rules.lengths_of(fleet)) is not rules.travel_of(fleet):
        distance = float(np.sum(legs_of(rules, route, lengths)))
    distance *= rules.length_scale
    if rules.pickups or rules.stations:
        load, *loads = on_board(rules, route).max(axis=1).tolist()
    else:
        load, *loads = (float(sum(own[stops].tolist())) for own in (rules.demand, *rules.loads))
    return Schedule(
        route, tuple(arrivals), length, finish, load, departure, distance, (*loads,), (*rests,)
    )


def trips_ready(rules: Rules, route: Route) -> dict[int, float]:
    """When each trip's goods are ready, by the position of its reload, or -1 for the first."""
    ready: dict[int, float] = {}
    if rules.ready is not None:
        trip = -1
        for at, stop in enumerate(route.stops):
            trip = at if stop in rules.stations else trip
            ready[trip] = max(ready.get(trip, 0.0), float(rules.ready[stop]))
    return ready


def rides(rules: Rules, schedule: Schedule) -> list[tuple[float, float]]:
    """By call: when its ride begins and ends. Both stops of a pair have the pair's."""
    stops = schedule.route.stops
    found = [(schedule.departure, arrival) for arrival in schedule.arrivals]
    for first, second in _whole_pairs(rules, stops):
        leaves = schedule.arrivals[first] + float(rules.service[stops[first]])
        found[first] = found[second] = leaves, schedule.arrivals[second]
    return found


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
        yield _broken_lock(rules, schedule.route) or "it uses an arc that does not exist"
        return
    yield from _stop_faults(rules, fleet, schedule)
    yield from _pair_faults(rules, fleet, schedule) if rules.pairs else ()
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
    if (
        count := sum(stop not in rules.stations for stop in schedule.route.stops)
    ) > fleet.max_stops:
        yield f"its {count} stops exceed max_stops {fleet.max_stops:g}"
    if rules.stations or rules.ready is not None or fleet.breaks:
        yield from _pause_faults(rules, fleet, schedule)


def vehicle_text(rules: Rules, fleet: Fleet) -> str:
    """One of a fleet's vehicles, for a message."""
    if fleet.name:
        return f"vehicle '{fleet.name}'"
    return f"a vehicle from depot {rules.ids[fleet.depot]}"


def _broken_lock(rules: Rules, route: Route) -> str | None:
    driven = route.stops[:: -1 if rules.inbound else 1]
    for chain in rules.locks:
        if driven[: len(chain)] != chain and not set(chain).isdisjoint(driven):
            names = ", ".join(str(rules.ids[node]) for node in chain)
            return f"it has a locked stop, and does not begin with {names}"
        arc = driven[len(chain) - 1 : len(chain) + 1][:: -1 if rules.inbound else 1]
        if driven[: len(chain)] == chain and len(arc) == 2 and math.isinf(rules.matrix[arc]):
            last, following = (rules.ids[node] for node in driven[len(chain) - 1 :][:2])
            return f"it may not go on from its last locked stop, {last}, to {following}"
    return None


def _stop_faults(rules: Rules, fleet: Fleet, schedule: Schedule) -> Iterator[str]:
    for stop, arrival in zip(schedule.route.stops, schedule.arrivals, strict=True):
        name = rules.ids[stop]
        if not (fleet.serves[stop] or stop in fleet.reloads):
            yield f"{vehicle_text(rules, fleet)} may not stop at {name}"
        elif arrival > (due := rules.windows_of(stop)[-1][1]) and arrival > loosened(due):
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
    stay = rules.stay_at(stop) if rules.mirrored else 0.0
    needed, limit = (rules.moment_text(time + stay) for time in (arrival, due))
    if rules.mirrored:
        return f"would have to be served at {needed}, before its limit of {limit}"
    return f"is reached at {needed}, after its limit of {limit}"


def _whole_pairs(rules: Rules, stops: Sequence[int]) -> list[tuple[int, int]]:
    """The positions of the pairs that a route has in their order."""
    places = {stop: at for at, stop in enumerate(stops)} if rules.pairs else {}
    found = ((at, places.get(rules.pairs.get(stop, -1), -1)) for stop, at in places.items())
    return [(first, second) for first, second in found if first < second]


def _pair_faults(rules: Rules, fleet: Fleet, schedule: Schedule) -> Iterator[str]:
    stops, spans = schedule.route.stops, rides(rules, schedule)
    whole = _whole_pairs(rules, stops)
    astray = (rules.partners.keys() & stops).difference(stops[at] for pair in whole for at in pair)
    pairs = rules.pairs.items() if astray else ()
    for pair in (own for own in pairs if not astray.isdisjoint(own)):
        first, second = (rules.ids[stop] for stop in pair[:: -1 if rules.inbound else 1])
        yield f"the pickup at {first} must be dropped at {second}, later on the same route"
    for at, later in whole if fleet.pair_ride is not None else ():
        (leaves, arrives), most = spans[at], fleet.pair_ride[stops[later]]  # type: ignore[index]
        if arrives > loosened(leaves + most):
            ends = f"{rules.ids[stops[at]]} and {rules.ids[stops[later]]}"
            ride = f"{arrives - leaves:.10g}"
            yield f"the ride between {ends} takes {ride}, over its limit of {most:.10g}"


def _pause_faults(rules: Rules, fleet: Fleet, schedule: Schedule) -> Iterator[str]:
    route = schedule.route
    is_reload = [True, *(stop in rules.stations for stop in route.stops), True]
    if route.stops and not rules.is_plain and any(map(all, pairwise(is_reload))):
        yield "a reload must come between two stops"
    for at, ready in trips_ready(rules, route).items():
        leaves = (
            schedule.arrivals[at] + rules.stay_at(route.stops[at])
            if at >= 0
            else schedule.departure
        )
        if ready > loosened(leaves):
            yield f"it sets out before its goods are ready, at {rules.moment_text(ready)}"
    taken = {rest.pause for rest in schedule.rests}
    for at, pause in enumerate(fleet.breaks):
        if at not in taken and pause.is_due(schedule.departure, schedule.finish):
            yield f"its break of {pause.duration:g} is due, and no timetable has room for it"


def _worst_regret(rules: Rules, schedule: Schedule) -> float:
    stops, direct = schedule.route.stops, rules.direct_of(rules.fleets[schedule.route.fleet])
    late = (
        arrives - (leaves + direct[stop])
        for stop, (leaves, arrives) in zip(stops, rides(rules, schedule), strict=True)
        if arrives > (leaves + direct[stop]) * (1 + ROUND_OFF) and stop not in rules.stations
    )
    return float(max(late, default=0.0))
