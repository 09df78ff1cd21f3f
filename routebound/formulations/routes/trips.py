"""A first bound for vehicles that reload at their depot: let each trip have a vehicle of its own.

Trips are far shorter than routes, so their LP converges and takes its cuts much sooner. Its plans,
strung together again, are also good leads for the search.
"""

from dataclasses import replace
from itertools import groupby
from math import inf

from routebound.formulations.contract import Context, Formulation
from routebound.problems.evaluator import drive, is_feasible_route
from routebound.problems.plan import Plan, Route
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Fleet, Rules
from routebound.problems.scoreboard import Scoreboard

NOTE = "the bound gives each trip a vehicle of its own"
_MANY_CLIENTS = 20
_SHARE = 0.7


def bound_by_trips(problem: RoutingProblem, context: Context, lp: Formulation) -> None:
    """Tell the board all that the trips prove."""
    rules, board = problem.rules, context.board
    trips = problem.restated(_as_trips(rules))
    own = Scoreboard(trips, lambda: board.raise_bound(own.bound))
    seen: set[Plan | None] = {None}

    def exchange() -> None:
        context.search()
        if board.plan and board.cost < own.cost:
            own.offer(_cut_up(rules, board.plan))
        for plan in (own.lead, own.plan if own.cost < board.cost else None):
            if plan and plan not in seen:
                seen.add(plan)
                board.lead = _strung(rules, plan)
                board.offer(board.lead)

    inner = context.about(trips, context.clock.share(_SHARE))
    inner = replace(inner, board=own, search=exchange)
    exchange()
    if close := lp.relax(trips, inner).close:
        close(inner)
    exchange()


def are_worth_trying(rules: Rules) -> bool:
    """Whether there are many clients, and the objective is a sum over trips."""
    costs, reloading = rules.costs, [at for at, fleet in enumerate(rules.fleets) if fleet.reloads]
    is_large = len(rules.clients) >= _MANY_CLIENTS
    by_route = costs.per_route or costs.waiting is not None or costs.last_stop is not None
    return bool(reloading and is_large and not (by_route or rules.pairs)) and all(
        (*rules.fleets[at].reloads, rules.fleets[at].end) == (rules.fleets[at].depot,) * 2
        and not (costs.tariff(at).fixed or costs.tariff(at).per_duration)
        for at in reloading
    )


def _as_trips(rules: Rules) -> Rules:
    """Any plan, cut at its reloads, keeps these rules at the same cost."""

    def loosened(fleet: Fleet) -> Fleet:
        if not fleet.reloads:
            return fleet
        vehicles = 0 if fleet.vehicles == 0 else None
        return replace(fleet, vehicles=vehicles, reloads=(), breaks=(), ride=None, max_duration=inf)

    fleets = tuple(map(loosened, rules.fleets))
    return replace(rules, fleets=fleets, vehicles=None, stations={}, caps=(), then=())


def _cut_up(rules: Rules, plan: Plan) -> Plan:
    return Plan(
        tuple(
            Route(route.fleet, tuple(stops))
            for route in plan.routes
            for is_reload, stops in groupby(route.stops, rules.stations.__contains__)
            if not is_reload
        )
    )


def _strung(rules: Rules, plan: Plan) -> Plan:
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
