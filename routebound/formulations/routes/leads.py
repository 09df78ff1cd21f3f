"""What a fractional solution suggests to local search."""

from collections import Counter

import numpy as np

from routebound.engine import Solution
from routebound.formulations.routes.model import RouteModel
from routebound.problems.plan import Plan, Route

_LEAST_NEW = 0.5
"""The share of a route's stops that no route before it may have taken."""


def plan_in(model: RouteModel, solution: Solution) -> Plan:
    """Routes that share no client, the most used first. With whole flows that is the solution
    itself, but for ties between ways to reload."""
    served: set[int] = set()
    routes: list[Route] = []
    for route, _ in sorted(solution.support(), key=lambda used: -used[1]):
        clients = model.numbers(route)
        if served.isdisjoint(clients) and model.is_simple(route):
            served.update(clients)
            routes.append(route)
    return Plan(tuple(routes[: model.rules.most_routes]))


def lead_of(model: RouteModel, solution: Solution) -> Plan:
    """Much used routes, each without the clients of those before. It may break any limit but
    those on the vehicles, and leave clients out."""
    rules, used = model.rules, solution.support()
    left, taken = set(rules.clients.tolist()), Counter[int]()
    routes: list[Route] = []
    most = min(rules.most_routes, int(np.ceil(solution.amounts.sum() - 0.25)))
    for route, _ in sorted(used, key=lambda own: -own[1]):
        new = left.intersection(route.stops)
        is_spare = taken[route.fleet] < rules.most_routes_of(rules.fleets[route.fleet])
        is_new = len(new) >= _LEAST_NEW * len(model.numbers(route))
        if is_spare and is_new and len(routes) < most:
            left -= new
            taken[route.fleet] += 1
            routes.append(Route(route.fleet, _only(route.stops, new, set(rules.stations))))
    return Plan(tuple(routes))


def _only(stops: tuple[int, ...], clients: set[int], stations: set[int]) -> tuple[int, ...]:
    """The first visit to each of these clients, and the reloads that still lie between two."""
    kept: list[int] = []
    for stop in stops:
        if stop in clients or (stop in stations and kept and kept[-1] not in stations):
            kept.append(stop)
            clients.discard(stop)
    return tuple(kept[:-1] if kept[-1] in stations else kept)
