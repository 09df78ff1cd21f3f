"""From the paper's paths to routes that the real rules accept, checked at every step."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from routebound.base.tolerances import loosened
from routebound.problems.evaluator import is_feasible_route
from routebound.problems.plan import Plan, Route
from routebound.problems.rules import Rules
from routebound.rounding.regret.space import Path


def settle(rules: Rules, paths: Iterable[Path], known: Sequence[Route]) -> Plan | None:
    """Cut the paths wherever a rule would break. On a metric only the capacity does that.

    Off a metric, a client may be out of reach by itself. It keeps a part of one of the `known`
    routes; None if those parts cannot be made disjoint.
    """
    routes = escorts(rules, known)
    if routes is None:
        return None
    served = {stop for route in routes for stop in route.stops}
    for path in paths:
        routes += _pieces(rules, tuple(stop for stop in path if stop not in served))
        served.update(path)
    return Plan(tuple(routes))


def route_along(rules: Rules, path: Path) -> Route | None:
    """The feasible route with these stops from the nearest depot that has one."""
    fleets = np.argsort([rules.matrix[fleet.depot, path[0]] for fleet in rules.fleets]).tolist()
    routes = (Route(fleet, path) for fleet in fleets)
    return next((route for route in routes if is_feasible_route(rules, route)), None)


def escorts(rules: Rules, known: Sequence[Route]) -> list[Route] | None:
    """Short disjoint routes through all clients that have no route of their own."""
    stranded = {client for client in rules.clients.tolist() if not route_along(rules, (client,))}
    tries = iter(range(_MOST_TRIES))

    def extend(taken: frozenset[int]) -> list[Route] | None:
        if stranded <= taken:
            return []
        for route in _escorts_of(rules, min(stranded - taken), known, taken, stranded):
            if next(tries, None) is None:
                break
            if (rest := extend(taken.union(route.stops))) is not None:
                return [route, *rest]
        return None

    return extend(frozenset())


_MOST_TRIES, _LONG = 500, 200


def capacity_surcharge(rules: Rules) -> float:
    """What cutting by load adds to a ratio (section 6): 1 for equal demands, and else 2.

    Any two neighbouring pieces carry more than a full load, and with equal demands each piece
    but a path's last is as full as a route can be.
    """
    demand = rules.demand[rules.clients]
    if demand.sum() <= loosened(min(fleet.capacity for fleet in rules.fleets)):
        return 0.0
    return 1.0 if np.ptp(demand[demand > 0]) == 0 else 2.0


def _pieces(rules: Rules, path: Path) -> list[Route]:
    if path and (whole := route_along(rules, path)):
        return [whole]
    routes: list[Route] = []
    while len(path) > _LONG and (first := _long_piece(rules, path)):
        routes.append(first)
        path = path[len(first.stops) :]
    for stop in path:
        if routes and (longer := route_along(rules, (*routes[-1].stops, stop))):
            routes[-1] = longer
        elif alone := route_along(rules, (stop,)):
            routes.append(alone)
    return routes


def _long_piece(rules: Rules, path: Path) -> Route | None:
    """Driving it again for each further stop would take too long, so its length is doubled."""
    size = 1
    while size < len(path) and route_along(rules, path[: 2 * size]):
        size *= 2
    sizes = range(size + 1, min(2 * size, len(path) + 1))
    size += bisect_left(sizes, True, key=lambda own: not route_along(rules, path[:own]))
    return route_along(rules, path[:size])


def _escorts_of(
    rules: Rules, client: int, known: Sequence[Route], taken: frozenset[int], stranded: set[int]
) -> Iterator[Route]:
    """The known routes through a client, less what is taken and what they can do without."""
    options = {}
    for keep in (stranded, {client}):
        for stops in (route.stops for route in known if client in route.stops):
            path = tuple(dict.fromkeys(stop for stop in stops if stop not in taken))
            for spare in [stop for stop in (*reversed(path), *path) if stop not in keep]:
                shorter = tuple(stop for stop in path if stop != spare)
                path = shorter if route_along(rules, shorter) else path
            options[path] = route_along(rules, path)
    return filter(None, options.values())
