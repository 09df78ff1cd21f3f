"""The arrays on which the latency search works, and the way between them and plans.

Routes lie end to end in one pool of visits, each from its depot to its depot again. A route is
never changed: a move writes new routes on top of the pool and retires the old ones. The first
routes of the table are empty, one for each fleet, and stand for its unused vehicles.

A *tour* is a plan in flat form: its length, then for each route -1 - fleet and the stops.
"""

from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints, typical
from routebound.base.tolerances import loosened
from routebound.problems.plan import Plan, Route
from routebound.problems.rules import Rules
from routebound.search.layout import Records, nearest_clients, record

NEAREST = 40
"""How many neighbours each client lists."""
_LONGEST = 1e3
"""In typical direct times. A longer leg marks a missing road, and sets no price on excess load."""

# `faults` and the real fields are running sums from the route's start. `back` sums the legs driven
# the other way, and `back_cost` weighs it as `cost` weighs `time`. A trip runs from one depot
# visit, its `trip_start`, to the next, its `trip_end`; a depot visit is its own start and end.
VISIT = record(
    "node route trip_start trip_end faults", "time weight cost back back_cost load excess"
)
# `faults` counts missing arcs and barred clients. `price` is the cost with all penalties.
ROUTE = record("first last fleet live faults", "price")
NODE = record("is_depot place before after awake", "weight demand")
FLEET = record("depot vehicles used", "capacity")
STATE = record(
    "top routes used vehicles awake reload closed",
    "return_weight missing fault_price excess_price least_excess_price best_cost random",
)


class Workspace(NamedTuple):
    legs: Floats
    """Travel plus the service at the arc's head; `missing` where there is no arc."""
    legs_into: Floats
    """The transpose."""
    nearest: Ints
    serves: Bools
    clients: Ints
    nodes: Records
    fleets: Records
    visits: Records
    routes: Records
    state: Records
    stack: Ints
    """Clients whose surroundings have changed since their moves were tried."""
    loose: Ints
    """Clients that are on no route."""
    scratch: Ints
    current: Ints
    best: Ints


def make_workspace(rules: Rules, rng: np.random.Generator) -> Workspace:
    """A workspace whose current and best tours are empty."""
    count, fleets = len(rules.clients), rules.fleets
    legs = rules.travel + rules.service
    np.fill_diagonal(legs, 0.0)
    missing = 2 * float(legs.max(where=np.isfinite(legs), initial=0.0)) or 1.0
    np.minimum(legs, missing, out=legs)
    legs_into = legs if np.array_equal(legs, legs.T) else np.ascontiguousarray(legs.T)
    nodes = np.zeros(len(legs), NODE)
    nodes["is_depot"][list(rules.depots)] = 1
    nodes["weight"], nodes["demand"] = rules.costs.waiting, rules.demand
    vehicles = [(loosened(f.capacity), f.depot, rules.most_routes_of(f), 0) for f in fleets]
    room = 24 * count + 2 * len(fleets) + 64
    return Workspace(
        legs,
        legs_into,
        nearest_clients(legs, rules.clients, NEAREST),
        np.array([fleet.serves for fleet in fleets]),
        rules.clients.astype(np.int64),
        nodes,
        np.array(vehicles, FLEET),
        np.zeros(room, VISIT),
        np.zeros(room // 2, ROUTE),
        _first_state(rules, missing, rng),
        *(np.zeros(3 * count + 2, np.int64) for _ in range(5)),
    )


def _first_state(rules: Rules, missing: float, rng: np.random.Generator) -> Records:
    assert rules.costs.waiting is not None
    weight = rules.costs.waiting.sum() + rules.costs.waiting_for_return * rules.most_routes or 1.0
    longest = min(missing, _LONGEST * typical(rules.direct) or missing)
    detour = longest * weight / rules.most_routes
    state = np.zeros(1, STATE)
    state["vehicles"], state["reload"] = rules.most_routes, rules.reload
    state["closed"] = rules.fleets[0].end is not None
    state["return_weight"] = rules.costs.waiting_for_return
    state["missing"] = missing
    state["fault_price"] = 2 * missing * weight * len(rules.clients)
    state["excess_price"] = detour / (rules.demand.max() or 1.0)
    state["least_excess_price"] = 1e-5 * state["excess_price"]
    state["best_cost"] = np.inf
    state["random"] = rng.integers(1, 2**31 - 1)
    return state


def write_tour(plan: Plan, rules: Rules, tour: Ints) -> None:
    """Flatten a feasible plan, without empty routes and empty trips."""
    flat: list[int] = []
    for fleet, stops in plan.routes:
        depot = rules.fleets[fleet].depot
        pairs = zip((depot, *stops), stops, strict=False)
        kept = [stop for previous, stop in pairs if stop != previous]
        flat += [-1 - fleet, *kept] if kept else []
    tour[: len(flat) + 1] = [len(flat), *flat]


def read_tour(tour: Ints) -> Plan:
    flat = tour[1 : tour[0] + 1]
    parts = np.split(flat, np.flatnonzero(flat < 0))[1:]
    return Plan(tuple(Route(-1 - int(part[0]), tuple(part[1:].tolist())) for part in parts))
