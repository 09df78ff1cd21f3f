"""The problem kinds, by the name that a config gives them."""

from pkgutil import resolve_name

from routebound.base.errors import InputError, suggest
from routebound.problems.problem import Problem

DEFAULT = "routing"
KINDS = {
    "routing": "routebound.problems.routing:Routing",
    "regret": "routebound.problems.regret:RegretRouting",
    "distance": "routebound.problems.distance:DistanceRouting",
    "fleet_regret": "routebound.problems.fleet_regret:FleetRegret",
    "latency": "routebound.problems.latency:LatencyRouting",
    "cvrp": "routebound.problems.cvrp:CapacitatedRouting",
    "orienteering": "routebound.problems.orienteering:Orienteering",
    "coverage": "routebound.problems.coverage:Coverage",
}


def problem_class(kind: object) -> type[Problem]:
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"kind = {kind!r} is unknown; {suggest(str(kind), KINDS)}")
    return resolve_name(KINDS[kind])
