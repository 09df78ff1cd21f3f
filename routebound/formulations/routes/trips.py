"""Between routes that reload at their depot, and their trips as routes of their own."""

from dataclasses import replace
from itertools import groupby
from math import inf

from routebound.problems.evaluator import drive, is_feasible_route
from routebound.problems.plan import Plan, Route
from routebound.problems.rules import Fleet, Rules


def is_sum_over_trips(rules: Rules) -> bool:
    costs, reloading = rules.costs, [at for at, fleet in enumerate(rules.fleets) if fleet.reloads]
    by_route = costs.per_route or costs.waiting is not None or costs.last_stop is not None
    return bool(reloading and not (by_route or rules.pairs)) and all(
        (*rules.fleets[at].reloads, rules.fleets[at].end) == (rules.fleets[at].depot,) * 2
        and not (costs.tariff(at).fixed or costs.tariff(at).per_duration)
        for at in reloading
    )


def as_trips(rules: Rules) -> Rules:
    """Any plan, cut at its reloads, keeps these rules at the same cost."""

    def loosened(fleet: Fleet) -> Fleet:
        if not fleet.reloads:
            return fleet
        vehicles = 0 if fleet.vehicles == 0 else None
        return replace(fleet, vehicles=vehicles, reloads=(), breaks=(), ride=None, max_duration=inf)

    fleets = tuple(map(loosened, rules.fleets))
    return replace(rules, fleets=fleets, vehicles=None, stations={}, caps=(), then=())


def cut_up(rules: Rules, plan: Plan) -> Plan:
    return Plan(
        tuple(
            Route(route.fleet, tuple(stops))
            for route in plan.routes
            for is_reload, stops in groupby(route.stops, rules.stations.__contains__)
            if not is_reload
        )
    )


def strung(rules: Rules, plan: Plan) -> Plan:
    """The longest trips first, each where it fits. One that fits nowhere is left out."""
    days: list[list[Route]] = []

    def joined(day: list[Route]) -> Route:
        depot = rules.fleets[day[0].fleet].depot
        return Route(day[0].fleet, tuple(at for trip in day for at in (depot, *trip.stops))[1:])

    for trip in sorted(plan.routes, key=lambda trip: -drive(rules, trip).duration):
        fleet, own = rules.fleets[trip.fleet], [day for day in days if day[0].fleet == trip.fleet]
        places = ((day, at) for day in own if fleet.reloads for at in range(len(day) + 1))
        for day, at in places:
            if is_feasible_route(rules, joined([*day[:at], trip, *day[at:]])):
                day.insert(at, trip)
                break
        else:
            if len(days) < rules.most_routes and len(own) < rules.most_routes_of(fleet):
                days.append([trip])
    return Plan(tuple(map(joined, days)))
