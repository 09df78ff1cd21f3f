"""Which of the user's keys stands behind a limit of the rules."""

import math

from routebound.base.tolerances import loosened
from routebound.problems.keys import RoutingKeys
from routebound.problems.rules import Fleet, Rules
from routebound.problems.vehicle import Vehicle


def vehicle_of(keys: RoutingKeys, rules: Rules, fleet: Fleet) -> Vehicle | None:
    """The listed type that a fleet is. None, if the plain keys describe it."""
    listed = keys.fleet or keys.instance.fleet
    is_listed = bool(fleet.name) and len(listed) == len(rules.fleets)
    return listed[rules.fleets.index(fleet)] if is_listed else None


def why_barred(keys: RoutingKeys, rules: Rules, fleet: Fleet, client: int) -> tuple[str, str]:
    """For a client that the fleet may not serve: the fact and its remedy."""
    vehicle = vehicle_of(keys, rules, fleet)
    offered = {skill.casefold() for skill in vehicle.skills} if vehicle else set()
    for skill in (keys.stated("skills") or {}).get(rules.ids[client], ()):
        if skill.casefold() not in offered:
            return f"the skill '{skill}' is lacking", f"add '{skill}' to a vehicle's skills"
    if any({client, rules.partners.get(client)}.intersection(chain) for chain in rules.locks):
        return "it is locked to another vehicle", "change the lock"
    if any(other.serves[client] for other in rules.fleets):
        return "its column depots does not allow it", "allow another depot"
    return "no depot is allowed to serve it", "allow one"


def is_max_ride(keys: RoutingKeys, rules: Rules, client: int, limit: float) -> bool:
    """Whether `max_ride` keeps a client's ride to this limit, and not a limit on regret."""
    own = keys.by_node("max_ride", math.inf, len(rules.ids))[rules.stop_of(client)]
    max_ride = min(own, math.inf if keys.max_ride is None else keys.max_ride)
    return bool(max_ride <= loosened(limit))


def is_window(keys: RoutingKeys, rules: Rules, client: int) -> bool:
    """Whether a client's deadline in the rules is its own, and no limit on its ride."""
    if rules.mirrored:
        return True
    own = keys.by_node("deadline", math.inf, len(rules.ids))[rules.stop_of(client)]
    windows = (keys.stated("windows") or {}).get(rules.ids[client], ((0.0, own),))
    closes = max(min(closes, own) for opens, closes in windows if opens <= own)
    return bool(closes <= loosened(rules.on_clock(rules.deadline[client])))


def duration_limit(keys: RoutingKeys, rules: Rules, fleet: Fleet) -> tuple[str, float]:
    """The key that limits a route's duration, and its value."""
    vehicle = vehicle_of(keys, rules, fleet)
    limits = (
        {"max_duration": vehicle.longest} if vehicle else {"max_length": keys.limit("max_length")}
    )
    if hasattr(keys, "budget"):
        limits["budget"] = keys.limit("budget")
    stated = {name: math.inf if value is None else value for name, value in limits.items()}
    return min(stated.items(), key=lambda limit: limit[1])


def pickup_name(load: str) -> str:
    return "pickup" if load == "demand" else f"pickup of {load}"
