"""The methods for kind `fleet_regret`."""

from routebound.solver.method import Method

_KIND = ("fleet_regret",)
_PAPER = "Friggstad and Swamy"
_LPS = "routebound.formulations.regret"
_ROUNDINGS = "routebound.rounding.regret"

METHODS: tuple[Method, ...] = (
    Method(
        "formulation",
        "routes",
        "routebound.formulations.routes.worst:GeneralRoutes",
        ("routing", *_KIND),
        "Set partitioning over ng-routes; for a maximum, inside a search on the limit",
        guarantee="exact",
        size="proofs to about 100 clients, 15 a route",
        general=True,
    ),
    Method(
        "formulation",
        "p2",
        f"{_LPS}.least_excess:LeastExcessCover",
        _KIND,
        "The least total regret of k fractional simple paths, priced by least-excess paths",
        source=f"{_PAPER}, LP (P2)",
        premises='minimize = "sum"',
        size="about 100 stops, 10 a route",
    ),
    Method(
        "formulation",
        "p3",
        f"{_LPS}.bottleneck:BottleneckCover",
        _KIND,
        "The least limit at which k fractional simple paths cover every stop",
        source=f"{_PAPER}, LP (P3) and Theorem 7.4",
        premises='minimize = "max" or "max_factor"',
        size="about 200 stops, 20 a route",
        takes_oracle=True,
    ),
    Method(
        "formulation",
        "p4",
        f"{_LPS}.time_indexed:TimeIndexedCuts",
        _KIND,
        "At each time t, edges of length k·t connect the stops that are served by then",
        source=f"{_PAPER}, LP (P4)",
        premises='minimize = "max_factor" or "sum_factor"',
        size="about 40 stops for a sum, 150 for a maximum",
    ),
    Method(
        "rounding",
        "dive",
        f"{_ROUNDINGS}.fleet:FleetDive",
        _KIND,
        "Commits to the most used route and prices the rest again; for a maximum, at rising limits",
        size="about 200 clients",
        formulations=("routes",),
    ),
    Method(
        "rounding",
        "witness_forest",
        f"{_ROUNDINGS}.fleet:FleetWitnessForest",
        _KIND,
        "Algorithm 1 with a threshold that keeps to k routes",
        source=f"{_PAPER}, Theorem 6.2",
        guarantee='18k + 16 for "sum", k·(18k + 16) for "max"',
        premises="a symmetric metric",
        size="any that the LP allows",
        formulations=("p2", "p3"),
    ),
    Method(
        "rounding",
        "doubling_trees",
        f"{_ROUNDINGS}.factor:DoublingTrees",
        _KIND,
        "For times that double, a tree on the stops that are due, shared out among the vehicles",
        source=f"{_PAPER}, Theorem 6.3, after Chakrabarty and Swamy",
        guarantee='24·(1 + time_step) for "max_factor", 80·(1 + time_step) for "sum_factor"',
        premises="a symmetric metric; one depot; no service times",
        size="any that the LP allows",
        formulations=("p4",),
    ),
    Method(
        "search",
        "regret_sum_search",
        "routebound.search.fleet_regret:RegretSumSearch",
        _KIND,
        'For "sum": the search for lengths, in the regret metric',
        size="about 1,000 clients",
    ),
    Method(
        "search",
        "latency_search",
        "routebound.search.latency:LatencySearch",
        _KIND,
        'Iterated local search for "sum_factor", which is a weighted latency',
        size="several thousand clients",
    ),
)
