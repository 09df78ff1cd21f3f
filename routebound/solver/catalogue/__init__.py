"""The table of built-in methods. For each kind and role, the first that fits is the default."""

from routebound.solver.catalogue import (
    capacitated_latency,
    coverage,
    cvrp,
    fewest_routes,
    fleet_regret,
    latency,
    oracles,
    orienteering,
    routes,
    searches,
)
from routebound.solver.method import Method

METHODS: tuple[Method, ...] = (
    *orienteering.DEFAULTS,
    *routes.FORMULATIONS,
    *fewest_routes.METHODS,
    *latency.METHODS,
    *cvrp.METHODS,
    *fleet_regret.METHODS,
    *orienteering.METHODS,
    *coverage.METHODS,
    *capacitated_latency.METHODS,
    routes.POTENTIALS,
    routes.SUBSETS,
    *routes.ROUNDINGS,
    *oracles.METHODS,
    *searches.METHODS,
)
