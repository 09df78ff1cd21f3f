"""Kind `routing` by brute force, from docs/routing.md. It imports nothing of routebound.

A case is a dict, as `routing_cases.mix` makes it. Its times are whole numbers, and routes are
driven forwards in real time whichever way the load goes. A plan is a list of pairs: a position in
the case's fleet, and stops in driving order.
"""

from functools import cache
from itertools import combinations
from math import inf
from operator import le

WORST_CASES = ("longest_route", "max_regret")


def objectives(case):
    """The names in the order in which they are minimised."""
    names = list(case["minimize"])
    optional = any("penalty" in stop for stop in case["stops"].values())
    return ["penalty", *names] if optional and not {"cost", "penalty"} & {*names} else names


def optimum(case, routes_by_stops=None):
    """The best values of the objectives, and a plan that has them. None if there is no plan."""
    names, fleet = objectives(case), case["fleet"]
    routes = [(routes_by_stops or _routes_by_stops)(case, vehicle) for vehicle in fleet]

    @cache
    def front(left, counts, total):
        if not left:
            return {(0,) * len(names): ()}
        first, others = left[0], left[1:]
        found = {}
        if "penalty" in case["stops"][first]:
            found |= _joined(names, {_left_out(case, [first]): ()}, front(others, counts, total))
        for kind, count in enumerate(counts):
            if count < 1 or total < 1:
                continue
            fewer = (*counts[:kind], count - 1, *counts[kind + 1 :])
            for size in range(len(left)):
                for along in combinations(others, size):
                    if orders := routes[kind].get(frozenset((first, *along))):
                        own = {values: ((kind, stops),) for values, stops in orders.items()}
                        rest = tuple(stop for stop in others if stop not in along)
                        found |= _joined(names, own, front(rest, fewer, total - 1))
        return undominated(found)

    counts = tuple(vehicle.get("count", inf) for vehicle in fleet)
    return min(front(tuple(case["stops"]), counts, case.get("vehicles", inf)).items(), default=None)


def value(case, plan, every_wait=False):
    """A plan's objectives under its best timetable. None if it breaks a rule."""
    fronts = []
    for kind, stops in plan:
        vehicle = case["fleet"][kind]
        timetables = _departures(case, vehicle)
        for served in range(len(stops)):
            timetables = _extended(case, vehicle, stops[: served + 1], timetables, every_wait)
        fronts.append(_outcomes(case, vehicle, stops, timetables))
    return total_of(case, plan, fronts)


def replay(case, routes):
    """The objectives of a result's routes, driven at the times that they state.

    It asserts that they keep every rule, and that what they say of themselves is true.
    """
    plan, fronts = [], []
    for route in routes:
        kind = [vehicle["name"] for vehicle in case["fleet"]].index(route.vehicle)
        vehicle, stops = case["fleet"][kind], tuple(route.stops)
        assert route.departure >= earliest_of(case, vehicle), route
        clock, here = route.departure, vehicle["start"]
        for stop, begins in zip(stops, route.arrivals, strict=True):
            assert begins >= clock + leg_time(case, vehicle, here, stop), route
            assert any(opens <= begins <= closes for opens, closes in _windows(case, stop)), route
            clock, here = begins + _service(case, stop), stop
        finish = clock + leg_time(case, vehicle, here, vehicle["end"])
        assert route.duration == finish - route.departure, route
        assert route.distance == distance_of(case, vehicle, stops), route
        assert (route.start, route.end) == (vehicle["start"], vehicle["end"]), route
        plan.append((kind, stops))
        fronts.append(_outcomes(case, vehicle, stops, [(route.departure, *route.arrivals)]))
    values = total_of(case, plan, fronts)
    assert values is not None, routes
    return values


def total_of(case, plan, fronts):
    served = [stop for _, stops in plan for stop in stops]
    missed = [stop for stop in case["stops"] if stop not in served]
    kinds = [kind for kind, _ in plan]
    if (
        len(set(served)) < len(served)
        or any("penalty" not in case["stops"][stop] for stop in missed)
        or len(plan) > case.get("vehicles", inf)
        or any(kinds.count(kind) > case["fleet"][kind].get("count", inf) for kind in kinds)
    ):
        return None
    total = {_left_out(case, missed): ()}
    for outcomes in fronts:
        total = undominated(_joined(objectives(case), total, dict.fromkeys(outcomes, ())))
    return min(total, default=None)


def _left_out(case, stops):
    penalty = sum(case["stops"][stop]["penalty"] for stop in stops)
    return tuple(penalty if name in ("cost", "penalty") else 0 for name in objectives(case))


def _joined(names, some, others):
    return {
        tuple(
            max(a, b) if name in WORST_CASES else a + b
            for name, a, b in zip(names, one, other, strict=True)
        ): routes + more
        for one, routes in some.items()
        for other, more in others.items()
    }


def undominated(found):
    kept = {}
    for values in sorted(found):
        if not any(all(map(le, better, values)) for better in kept):
            kept[values] = found[values]
    return kept


def _routes_by_stops(case, vehicle):
    """For each set of stops that the vehicle can serve, the values worth having, and an order."""
    found = {}

    def grow(stops, timetables):
        for stop in case["stops"]:
            longer = (*stops, stop)
            if stop in stops or not may_carry(case, vehicle, longer):
                continue
            if later := _extended(case, vehicle, longer, timetables):
                for values in _outcomes(case, vehicle, longer, later):
                    found.setdefault(frozenset(longer), {})[values] = longer
                grow(longer, later)

    grow((), _departures(case, vehicle))
    return {stops: undominated(orders) for stops, orders in found.items()}


def _departures(case, vehicle):
    """A timetable is a departure, and then when each service begins.

    Once every window has opened, to leave later or to wait gains nothing.
    """
    earliest = earliest_of(case, vehicle)
    return [(leaves,) for leaves in range(earliest, max(earliest, _last_opening(case)) + 1)]


def _extended(case, vehicle, stops, timetables, every_wait=False):
    """The timetables of all but the last of the stops, continued to the last."""
    stop, here = stops[-1], stops[-2] if len(stops) > 1 else None
    leg = leg_time(case, vehicle, here or vehicle["start"], stop)
    leg += _service(case, here) if here else 0
    if leg == inf:
        return []
    windows, horizon = _windows(case, stop), _last_opening(case)
    closings = [closes for _, closes in _windows(case, here)] if here else []
    longer = []
    for timetable in timetables:
        arrives = timetable[-1] + leg
        if every_wait or (case["inbound"] and timetable[-1] in closings):
            choices = range(arrives, max(arrives, horizon) + 1)
        elif case["inbound"]:  # Unless the stop before is closing, it is better served later.
            choices = [arrives]
        else:
            choices = [max(arrives, opens) for opens, closes in windows if arrives <= closes][:1]
        for begins in choices:
            if any(opens <= begins <= closes for opens, closes in windows):
                longer.append((*timetable, begins))
    return longer


def _outcomes(case, vehicle, stops, timetables):
    """The route's values under each of the timetables that keeps the limits."""
    distance = distance_of(case, vehicle, stops)
    home = _service(case, stops[-1]) + leg_time(case, vehicle, stops[-1], vehicle["end"])
    too_far = distance == inf or distance > vehicle.get("max_distance", inf)
    if too_far or home == inf or not may_carry(case, vehicle, stops):
        return set()
    rows = [case["stops"][stop] for stop in stops]
    services = [_service(case, stop) for stop in stops]
    legs = [(s, vehicle["end"]) if case["inbound"] else (vehicle["start"], s) for s in stops]
    directs = [leg_time(case, vehicle, *leg) for leg in legs]
    max_rides, max_regrets = (
        [min(row.get(key, inf), case.get(key, inf)) for row in rows]
        for key in ("max_ride", "max_regret")
    )
    latest = vehicle.get("latest", case["depots"].get(vehicle["end"], {}).get("deadline", inf))
    names, outcomes = objectives(case), set()
    for leaves, *begins in timetables:
        finish = begins[-1] + home
        if finish > latest or finish - leaves > vehicle.get("max_duration", inf):
            continue
        done = [time + service for time, service in zip(begins, services, strict=True)]
        rides = [finish - t for t in done] if case["inbound"] else [t - leaves for t in begins]
        regrets = [ride - direct for ride, direct in zip(rides, directs, strict=True)]
        if all(map(le, rides, max_rides)) and all(map(le, regrets, max_regrets)):
            waits = zip(rows, rides if case["inbound"] else done, strict=True)
            values = {
                "cost": vehicle.get("fixed_cost", 0)
                + vehicle.get("distance_cost", 1) * distance
                + vehicle.get("time_cost", 0) * (finish - leaves),
                "vehicles": 1,
                "latency": sum(row.get("weight", 1) * time for row, time in waits),
                "longest_route": finish - leaves,
                "max_regret": max(0, *regrets),
                "penalty": 0,
            }
            outcomes.add(tuple(values[name] for name in names))
    return outcomes


def may_carry(case, vehicle, stops):
    rows = [case["stops"][stop] for stop in stops]
    ends = vehicle["start"], vehicle["end"]
    depot = next(filter(None, ends[::-1] if case["inbound"] else ends), None)
    return (
        len(stops) <= vehicle.get("max_stops", inf)
        and all({*row.get("skills", ())} <= {*vehicle.get("skills", ())} for row in rows)
        and all(depot in row.get("depots", [depot]) for row in rows)
        and all(
            sum(row[column] for row in rows) <= room
            for column, room in vehicle.get("capacity", {}).items()
        )
    )


def leg_time(case, vehicle, here, there):
    return 0 if None in (here, there) else vehicle.get("matrix", case["times"])[here][there]


def distance_of(case, vehicle, stops):
    nodes = [node for node in (vehicle["start"], *stops, vehicle["end"]) if node is not None]
    lengths = case.get("lengths") or vehicle.get("matrix", case["times"])
    return sum(lengths[nodes[leg]][nodes[leg + 1]] for leg in range(len(nodes) - 1))


def earliest_of(case, vehicle):
    return vehicle.get("earliest", case["depots"].get(vehicle["start"], {}).get("release", 0))


def _service(case, stop):
    return case["stops"][stop].get("service", 0)


def _windows(case, stop):
    row = case["stops"][stop]
    return row.get("windows") or [(row.get("release", 0), row.get("deadline", inf))]


def _last_opening(case):
    return max(_windows(case, stop)[-1][0] for stop in case["stops"])
