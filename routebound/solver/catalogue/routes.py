"""The route LP, which every routing kind shares, and its roundings."""

from routebound.solver.method import Method

_KINDS = ("routing", "regret", "distance", "latency", "cvrp", "orienteering")

FORMULATIONS = (
    Method(
        "formulation",
        "routes",
        "routebound.formulations.routes:RouteFormulation",
        _KINDS[1:],
        "Set partitioning over ng-routes, with cuts and branching",
        source="Baldacci, Mingozzi, Roberti; Pecin, Pessoa, Poggi, Uchoa",
        guarantee="exact",
        size="proofs to about 100 clients, bounds to 100,000",
        general=True,
    ),
)
POTENTIALS = Method(
    "formulation",
    "potentials",
    "routebound.formulations.potentials:PotentialFormulation",
    (*_KINDS, "fleet_regret"),
    "Each client's cheapest arc, at potentials over the load and the time; no LP",
    premises="an objective that is a sum over routes",
    size="100,000 clients",
    compared=False,
    general=True,
)
SUBSETS = Method(
    "formulation",
    "subsets",
    "routebound.formulations.subsets:SubsetFormulation",
    (*_KINDS, "fleet_regret"),
    "Dynamic programming over all sets of clients; no LP",
    source="Held and Karp",
    guarantee="exact under capacities and windows",
    premises="an objective that is a sum over routes; no reloads or pairs",
    size="16 clients",
    compared=False,
    general=True,
)
ROUNDINGS = (
    Method(
        "rounding",
        "dive",
        "routebound.rounding.dive:Dive",
        _KINDS,
        "Commits to the most used route and prices the rest again",
        size="1,000 clients",
        formulations=("routes",),
        general=True,
    ),
    Method(
        "rounding",
        "column_mip",
        "routebound.rounding.dive:ColumnMip",
        _KINDS,
        "The integer program over the generated routes",
        size="200 clients",
        formulations=("routes",),
        general=True,
    ),
)
