"""Quick proofs that no plan exists, each naming its cause."""

import math

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.tolerances import ROUND_OFF, loosened
from routebound.problems.hindrances import Hindrances, least_use
from routebound.problems.keys import RoutingKeys
from routebound.problems.rules import Fleet, Rules
from routebound.problems.terms import pickup_name

_STOPS_NAMED = 10


def find_obstacle(keys: RoutingKeys, rules: Rules) -> str | None:
    """Why no plan can serve every client that it must, if a quick test shows it."""
    if not rules.required.any():
        return None
    return _unservable_client(keys, rules) or _too_few_vehicles(rules)


def time_bounds(rules: Rules, fleet: Fleet) -> tuple[Floats, Floats]:
    """By node: no route of the fleet arrives sooner, nor finishes in less time from there."""
    ride, to_finish = least_use(rules, fleet, rules.travel_of(fleet), rules.service)
    return np.maximum(rules.start_of(fleet) + ride, rules.release), to_finish


def fewest_routes(rules: Rules) -> int:
    """The number of routes that the loads alone call for."""
    if not rules.required.any():
        return 0
    needs = [(rules.required.sum(), max(fleet.max_stops for fleet in rules.fleets))]
    for _, load, capacities in _loads(rules):
        needs.append((load[rules.required].sum(), max(capacities)))
    counts = (math.ceil(total / loosened(most)) for total, most in needs if most)
    return 1 if rules.reload else max([1, *counts])


def least_worst(rules: Rules) -> float:
    """No plan's worst duration or regret is less, since some route serves each client."""
    if rules.costs.worst != "duration" or not rules.required.any():
        return 0.0
    alone = [
        np.where(
            fleet.serves,
            sum(least_use(rules, fleet, rules.travel_of(fleet), rules.service)),
            np.inf,
        )
        for fleet in rules.fleets
    ]
    least = np.min(alone, axis=0)[rules.required]
    return float(least.max(where=np.isfinite(least), initial=0.0)) * (1 - ROUND_OFF)


def _loads(rules: Rules) -> list[tuple[str, Floats, tuple[float, ...]]]:
    """Each load that a trip has on board all at once, with the capacity for it of each fleet."""
    capacities = list(zip(*((f.capacity, *f.capacities) for f in rules.fleets), strict=True))
    found = list(zip(rules.load_names, (rules.demand, *rules.loads), capacities, strict=True))
    names = map(pickup_name, rules.load_names)
    return found + list(zip(names, rules.collected, capacities, strict=True)) * bool(rules.pickups)


def _unservable_client(keys: RoutingKeys, rules: Rules) -> str | None:
    hindrances = Hindrances(keys, rules)
    found = ((rules.ids[at], hindrances.of(at)) for at in np.flatnonzero(rules.required).tolist())
    causes = {stop: cause for stop, cause in found if cause}
    if not causes:
        return None
    first, *others = causes
    named = ", ".join(f"stop {stop}" for stop in others[:_STOPS_NAMED])
    more = f" and {len(others) - _STOPS_NAMED} more" * (len(others) > _STOPS_NAMED)
    return f"stop {first}: {causes[first]}" + f" (no route can serve {named}{more} either)" * bool(
        others
    )


def _too_few_vehicles(rules: Rules) -> str | None:
    if not rules.most_routes:
        return "there are clients but no vehicles; add one"
    counts = [rules.most_routes_of(fleet) for fleet in rules.fleets]
    for name, load, capacities in _loads(rules):
        largest = np.sort(np.repeat(capacities, counts))[::-1][: rules.most_routes]
        demand, room = float(load[rules.required].sum()), float(largest.sum())
        excess = demand - float(loosened(largest).sum())
        if excess > 0 and not rules.reload:
            amplest = rules.fleets[int(np.argmax(capacities))].name
            kind = f" of type '{amplest}'" * bool(amplest)
            more = (
                f"add at least {max(1, math.ceil(excess / most))} more{kind} or "
                if (most := max(capacities))
                else ""
            )
            return (
                f"the total {name} of {demand:g} exceeds by {demand - room:g} the {room:g} that a "
                f"fleet of {len(largest)} carries; {more}raise capacity"
            )
    return None
