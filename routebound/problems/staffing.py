"""Finding vehicles for routes that do not say which drives them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routebound.base.errors import InputError, suggest
from routebound.problems.evaluator import drive, route_cost, route_faults
from routebound.problems.plan import Route
from routebound.problems.rules import Rules


class Unstaffed(NamedTuple):
    stops: tuple[int, ...]
    fleets: Sequence[int]
    """Those that may be meant."""


def fleets_called(rules: Rules, vehicle: int | str | None) -> list[int]:
    """By a name or a number from 1. None stands for all."""
    names = [fleet.name or str(number) for number, fleet in enumerate(rules.fleets, start=1)]
    if vehicle is None:
        return list(range(len(names)))
    for own in (names, list(map(str, range(1, len(names) + 1)))):
        if str(vehicle) in own:
            return [own.index(str(vehicle))]
    raise InputError(f"there is no vehicle '{vehicle}'; {suggest(str(vehicle), names)}")


def without_ends(rules: Rules, nodes: Sequence[int], fleets: Sequence[int]) -> Unstaffed:
    """Nodes in driving order may begin with a start and finish with an end, which then tell the
    fleets apart. The stops stay in that order."""
    stops = list(nodes)
    for side in (0, -1):
        ends = [rules.ends_of(rules.fleets[at])[side] for at in fleets]
        if stops and stops[side] in ends:
            fleets = [at for at, end in zip(fleets, ends, strict=True) if end == stops[side]]
            del stops[side]
    return Unstaffed(tuple(stops), fleets)


def staffed(rules: Rules, routes: Sequence[Unstaffed]) -> tuple[Route, ...]:
    """Match routes to vehicles with the fewest broken rules, and then at least cost."""
    if all(len(route.fleets) == 1 for route in routes):
        return tuple(Route(route.fleets[0], route.stops) for route in routes)
    from scipy.optimize import linear_sum_assignment

    costs, faults = np.array([_ratings(rules, route) for route in routes]).transpose(2, 0, 1)
    costs = np.nan_to_num(costs, posinf=0.0)
    penalty = 1.0 + 2 * np.abs(costs).max(axis=1).sum()
    # Each fleet offers a vehicle for every route. Those past its limit break one more rule.
    fleet_of, rank = np.divmod(np.arange(len(rules.fleets) * len(routes)), len(routes))
    limits = np.array([np.inf if f.vehicles is None else f.vehicles for f in rules.fleets])
    offers = costs[:, fleet_of] + penalty * (faults[:, fleet_of] + (rank >= limits[fleet_of]))
    fleets = fleet_of[linear_sum_assignment(offers)[1]].tolist()
    return tuple(Route(fleet, route.stops) for fleet, route in zip(fleets, routes, strict=True))


def _ratings(rules: Rules, route: Unstaffed) -> list[tuple[float, float]]:
    """By fleet: the route's cost, and whether it breaks a rule; infinity if it is not meant."""
    ratings = [(0.0, np.inf)] * len(rules.fleets)
    telling = (own for own in (rules.costs, *rules.then) if own.name != "penalty")
    costs = next((own for own in telling if not own.per_route), None)
    for position in route.fleets:
        schedule = drive(rules, Route(position, route.stops))
        # Where routes are merely counted, length tells the depots apart.
        cost = route_cost(rules, schedule, costs) if costs else schedule.length
        ratings[position] = cost, float(any(route_faults(rules, schedule)))
    return ratings
