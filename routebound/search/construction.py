"""A first plan in quadratic time, so that even a huge instance or a short limit has one."""

import numpy as np

from routebound.base.arrays import Bools, Floats
from routebound.base.tolerances import loosened
from routebound.problems.plan import Plan, Route
from routebound.problems.rules import Fleet, Rules


def first_plan(rules: Rules) -> Plan:
    """Routes that each go on to the nearest client that fits. It may leave clients out."""
    waiting = np.zeros(len(rules.ids), dtype=bool)
    waiting[rules.clients] = True
    left = [rules.most_routes_of(fleet) for fleet in rules.fleets]
    routes: list[Route] = []
    while waiting.any() and any(left) and len(routes) < rules.most_routes:
        nearness = [
            rules.matrix[fleet.depot, waiting & fleet.serves].min(initial=np.inf)
            if spare
            else np.inf
            for fleet, spare in zip(rules.fleets, left, strict=True)
        ]
        chosen = int(np.argmin(nearness)) if np.isfinite(min(nearness)) else int(np.argmax(left))
        stops = _nearest_first(rules, rules.fleets[chosen], waiting)
        left[chosen] = left[chosen] - 1 if stops else 0
        if stops:
            routes.append(Route(chosen, stops))
            waiting[list(stops)] = False
    return Plan(tuple(routes))


def _nearest_first(rules: Rules, fleet: Fleet, waiting: Bools) -> tuple[int, ...]:
    open_to = waiting & fleet.serves
    rest: Floats = rules.service + (0.0 if fleet.end is None else rules.matrix[:, fleet.end])
    latest = np.minimum(
        loosened(rules.deadline), np.nan_to_num(loosened(fleet.latest_finish)) - rest
    )
    here, time, load = fleet.depot, rules.release[fleet.depot], 0.0
    stops: list[int] = []
    while True:
        arrival = np.maximum(time + rules.matrix[here], rules.release)
        fits = open_to & (arrival <= latest) & (load + rules.demand <= loosened(fleet.capacity))
        if not fits.any():
            return tuple(stops)
        here = int(np.where(fits, arrival, np.inf).argmin())
        time, load = arrival[here] + rules.service[here], load + rules.demand[here]
        open_to[here] = False
        stops.append(here)
