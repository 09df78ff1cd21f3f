"""The local searches."""

from routebound.solver.method import Method

METHODS: tuple[Method, ...] = (
    Method(
        "search",
        "latency_search",
        "routebound.search.latency:LatencySearch",
        ("latency",),
        "Iterated local search with moves priced in constant time",
        size="100,000 clients",
    ),
    Method(
        "search",
        "route_search",
        "routebound.search.routes:RouteSearch",
        ("routing", "regret", "distance", "cvrp", "latency", "fleet_regret", "orienteering"),
        "String removals for any rules, in turns with PyVRP's moves where it has them",
        size="100,000 clients",
        general=True,
    ),
)
