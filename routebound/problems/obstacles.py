"""Quick proofs that no plan exists, each naming its cause."""

import math

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.tolerances import ROUND_OFF, loosened
from routebound.problems.rules import Fleet, Rules
from routebound.problems.shortest import shortest_from


def find_obstacle(rules: Rules) -> str | None:
    """Why no plan can serve every client that it must, if a quick test shows it."""
    if not rules.required.any():
        return None
    return _unservable_client(rules) or _too_few_vehicles(rules)


def time_bounds(rules: Rules, fleet: Fleet) -> tuple[Floats, Floats]:
    """By node: no route of the fleet arrives sooner, nor finishes in less time from there."""
    ride, to_finish = _least(rules, fleet, rules.travel_of(fleet), rules.service)
    return np.maximum(rules.start_of(fleet) + ride, rules.release), to_finish


def fewest_routes(rules: Rules) -> int:
    """The number of routes that the loads alone call for."""
    if not rules.required.any():
        return 0
    needs = [(rules.required.sum(), max(fleet.max_stops for fleet in rules.fleets))]
    for load, capacities in _loads(rules):
        needs.append((load[rules.required].sum(), max(capacities)))
    counts = (math.ceil(total / loosened(most)) for total, most in needs if most)
    return 1 if rules.reload else max([1, *counts])


def least_worst(rules: Rules) -> float:
    """No plan's worst duration or regret is less, since some route serves each client."""
    if rules.costs.worst != "duration" or not rules.required.any():
        return 0.0
    alone = [
        np.where(
            fleet.serves, sum(_least(rules, fleet, rules.travel_of(fleet), rules.service)), np.inf
        )
        for fleet in rules.fleets
    ]
    least = np.min(alone, axis=0)[rules.required]
    return float(least.max(where=np.isfinite(least), initial=0.0)) * (1 - ROUND_OFF)


def _least(rules: Rules, fleet: Fleet, legs: Floats, stay: Floats) -> tuple[Floats, Floats]:
    """By node: the least of something that a route uses before it, and from there on."""
    legs = legs + stay[:, None]
    through = fleet.serves.copy()
    through[fleet.depot] = rules.reload
    before = shortest_from(legs, fleet.depot, through)
    return before, stay if fleet.end is None else shortest_from(legs.T, fleet.end, through)


def _loads(rules: Rules) -> list[tuple[Floats, tuple[float, ...]]]:
    """Each load, with the capacity for it of each fleet."""
    capacities = zip(*((f.capacity, *f.capacities) for f in rules.fleets), strict=True)
    return list(zip((rules.demand, *rules.loads), capacities, strict=True))


class Reach:
    """What a fleet needs at the least to serve each client."""

    def __init__(self, rules: Rules, fleet: Fleet) -> None:
        self._rules, self._fleet = rules, fleet
        self._ride, self._rest = _least(rules, fleet, rules.travel_of(fleet), rules.service)
        self._distance = np.zeros(len(rules.ids))
        if math.isfinite(fleet.max_distance):
            legs = _least(rules, fleet, rules.lengths_of(fleet), np.zeros(len(rules.ids)))
            self._distance = rules.length_scale * (legs[0] + legs[1])

    def why_not(self, client: int) -> str | None:
        """Why no route of the fleet can serve a client that it is allowed to."""
        rules, fleet = self._rules, self._fleet
        capacities = fleet.capacity, *fleet.capacities
        for name, load, most in zip(
            rules.load_names, (rules.demand, *rules.loads), capacities, strict=True
        ):
            if load[client] > loosened(most):
                return (
                    f"{name} {load[client]:g} exceeds capacity {most:g}; raise capacity"
                    + ", or set split = true" * bool(most)
                )
        if math.isinf(self._ride[client] + self._rest[client]):
            return "no arcs lead to it and on to the route's end; add the missing travel times"
        if self._distance[client] > loosened(fleet.max_distance):
            return (
                f"a route that serves it has a distance of at least {self._distance[client]:g}, "
                f"but max_distance is {fleet.max_distance:g}; raise it or remove the stop"
            )
        if fleet.max_stops < 1:
            return "max_stops is 0; raise it"
        return self._why_too_late(client)

    def _why_too_late(self, client: int) -> str | None:
        rules, fleet, start = self._rules, self._fleet, self._rules.start_of(self._fleet)
        ride, rest = self._ride[client], self._rest[client]
        arrival = max(start + ride, rules.release[client])
        if arrival > loosened(rules.deadline[client]):
            stay = rules.service[client] if rules.mirrored else 0.0
            needed, limit = (rules.moment_text(t + stay) for t in (arrival, rules.deadline[client]))
            if rules.mirrored:
                return f"it must be served by {needed}, but it opens at {limit}; open it sooner"
            return (
                f"it cannot be reached before {needed}, but its limit is {limit}; raise the limit "
                "or remove the stop"
            )
        if fleet.ride is not None and arrival > loosened(arrival - ride + fleet.ride[client]):
            return (
                f"its ride takes at least {ride:g}, but its limit is {fleet.ride[client]:g}; "
                "raise max_ride or max_regret"
            )
        if arrival + rest > loosened(fleet.latest_finish):
            return _too_long(arrival + rest - start, fleet.latest_finish - start)
        if arrival + rest > loosened(arrival - ride + fleet.max_duration):
            return _too_long(ride + rest, fleet.max_duration)
        return None


def _too_long(least: float, limit: float) -> str:
    return (
        f"a route that serves it takes at least {least:g}, but the limit is {limit:g}; raise the "
        "limit or remove the stop"
    )


def _unservable_client(rules: Rules) -> str | None:
    fleets = [fleet for fleet in rules.fleets if fleet.vehicles != 0] or rules.fleets
    reaches = [Reach(rules, fleet) for fleet in fleets]
    causes = []
    for client in np.flatnonzero(rules.required).tolist():
        reasons = [
            reach.why_not(client)
            for fleet, reach in zip(fleets, reaches, strict=True)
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


def _too_few_vehicles(rules: Rules) -> str | None:
    if not rules.most_routes:
        return "there are clients but no vehicles; add one"
    counts = [rules.most_routes_of(fleet) for fleet in rules.fleets]
    for name, (load, capacities) in zip(rules.load_names, _loads(rules), strict=True):
        largest = np.sort(np.repeat(capacities, counts))[::-1][: rules.most_routes]
        demand, room = float(load[rules.required].sum()), float(largest.sum())
        excess = demand - float(loosened(largest).sum())
        if excess > 0 and not rules.reload:
            return (
                f"the total {name} of {demand:g} exceeds by {demand - room:g} the {room:g} that a "
                f"fleet of {len(largest)} carries; add at least {math.ceil(excess / largest[0])} "
                "more or raise capacity"
            )
    return None
