"""Quick proofs that no plan exists, each naming its cause."""

import math

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.tolerances import loosened
from routebound.problems.rules import Fleet, Rules
from routebound.problems.shortest import shortest_from


def find_obstacle(rules: Rules) -> str | None:
    """Why no plan can serve every client, if a quick test shows it."""
    if rules.costs.prize is not None or not len(rules.clients):
        return None
    return _unservable_client(rules) or _too_few_vehicles(rules)


def time_bounds(rules: Rules, fleet: Fleet) -> tuple[Floats, Floats]:
    """By node: no route of the fleet arrives sooner, nor finishes in less time from there."""
    legs = rules.travel + rules.service[:, None]
    through = fleet.serves.copy()
    through[fleet.depot] = rules.reload
    earliest = rules.release[fleet.depot] + shortest_from(legs, fleet.depot, through)
    to_finish = rules.service if fleet.end is None else shortest_from(legs.T, fleet.end, through)
    return np.maximum(earliest, rules.release), to_finish


def fewest_routes(rules: Rules) -> int:
    """The number of routes that the total demand alone calls for."""
    if rules.costs.prize is not None or not len(rules.clients):
        return 0
    capacity = max(fleet.capacity for fleet in rules.fleets)
    if rules.reload or capacity == 0:
        return 1
    return max(1, math.ceil(rules.demand.sum() / loosened(capacity)))


def _unservable_client(rules: Rules) -> str | None:
    bounds = [time_bounds(rules, fleet) for fleet in rules.fleets]
    causes = []
    for client in rules.clients.tolist():
        reasons = [
            _why_not(rules, fleet, client, earliest[client], to_finish[client])
            for fleet, (earliest, to_finish) in zip(rules.fleets, bounds, strict=True)
            if fleet.serves[client]
        ]
        if all(reasons):
            reason = reasons[0] if reasons else "no depot is allowed to serve it; allow one"
            causes.append(f"stop {rules.ids[client]}: {reason}")
    if len(causes) > 1:
        others = ", ".join(cause.split(":")[0] for cause in causes[1:11])
        more = f" and {len(causes) - 11} more" if len(causes) > 11 else ""
        return f"{causes[0]} (no route can serve {others}{more} either)"
    return causes[0] if causes else None


def _why_not(rules: Rules, fleet: Fleet, client: int, arrival: float, rest: float) -> str | None:
    if rules.demand[client] > loosened(fleet.capacity):
        return (
            f"demand {rules.demand[client]:g} exceeds capacity {fleet.capacity:g}; "
            "raise capacity or split the stop"
        )
    if math.isinf(arrival + rest):
        return "no arcs lead to it and on to the route's end; add the missing travel times"
    if arrival > loosened(rules.deadline[client]):
        return (
            f"it cannot be reached before {rules.moment_text(arrival)}, but its limit is "
            f"{rules.moment_text(rules.deadline[client])}; raise the limit or remove the stop"
        )
    if arrival + rest > loosened(fleet.latest_finish):
        start = rules.release[fleet.depot]
        return (
            f"a route that serves it takes at least {arrival + rest - start:g}, but the limit is "
            f"{fleet.latest_finish - start:g}; raise the limit or remove the stop"
        )
    return None


def _too_few_vehicles(rules: Rules) -> str | None:
    sizes = [fleet.capacity for fleet in rules.fleets for _ in range(rules.most_routes_of(fleet))]
    largest = sorted(sizes, reverse=True)[: rules.most_routes]
    if not largest:
        return "there are clients but no vehicles; add one"
    demand, room = float(rules.demand.sum()), float(np.sum(largest))
    excess = demand - sum(map(loosened, largest))
    if rules.reload or excess <= 0:
        return None
    missing = math.ceil(excess / largest[0])
    return (
        f"the total demand of {demand:g} exceeds by {demand - room:g} the {room:g} that "
        f"a fleet of {len(largest)} carries; add at least {missing} more or raise capacity"
    )
