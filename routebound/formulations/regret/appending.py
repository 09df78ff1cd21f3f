"""A plan without search, so that an LP has a feasible point whatever its oracle finds."""

from collections import Counter

import numpy as np

from routebound.problems.evaluator import is_feasible_route
from routebound.problems.plan import Plan, Route
from routebound.problems.rules import Rules


def appended_plan(rules: Rules) -> Plan | None:
    """Append each client, the nearest first and destinations last, where it adds the least regret.

    None if that strands a client. With every arc there and no limit but the fleet, it never does.
    """
    is_last = np.isfinite(rules.travel).sum(axis=1) == 1
    routes: list[Route] = []
    for client in sorted(rules.clients.tolist(), key=lambda at: (is_last[at], rules.direct[at])):
        options = sorted(_open_routes(rules, routes), key=lambda own: _regret(rules, own, client))
        for route in options:
            if is_feasible_route(rules, longer := Route(route.fleet, (*route.stops, client))):
                routes = [own for own in routes if own is not route] + [longer]
                break
        else:
            return None
    return Plan(tuple(routes))


def _open_routes(rules: Rules, routes: list[Route]) -> list[Route]:
    """These routes, and an empty one for each fleet that has a vehicle to spare."""
    if len(routes) >= rules.most_routes:
        return routes
    used = Counter(route.fleet for route in routes)
    spare = [at for at, fleet in enumerate(rules.fleets) if used[at] < rules.most_routes_of(fleet)]
    return routes + [Route(fleet, ()) for fleet in spare]


def _regret(rules: Rules, route: Route, client: int) -> float:
    """What the arc to the client adds, but for the client's own direct time."""
    if not route.stops:
        return float(rules.travel[rules.fleets[route.fleet].depot, client])
    last = route.stops[-1]
    return float(rules.direct[last] + rules.service[last] + rules.travel[last, client])
