"""A problem with one vehicle as a question for an oracle, and the answer as a plan."""

import math

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.tolerances import loosened
from routebound.problems.lean import MAX_MATRIX
from routebound.problems.orienteering import Orienteering
from routebound.problems.plan import Plan, Route
from routebound.problems.rules import Fleet, Rules
from routebound.separation.oracle import Path, Query


def why_not_one_query(problem: Orienteering) -> str | None:
    """Why `query_of` does not state the whole problem, or None if it does."""
    if not problem.one_vehicle:
        return "it plans one vehicle from one depot"
    return why_no_queries(problem)


def why_no_queries(problem: Orienteering) -> str | None:
    """The same, with a query for each fleet."""
    return why_too_large(problem) if problem.fits_rules else "it cannot keep max_average_regret"


def why_too_large(problem: Orienteering) -> str | None:
    return f"it takes up to {MAX_MATRIX:,} nodes" if len(problem.instance) > MAX_MATRIX else None


def query_of(problem: Orienteering, position: int = 0) -> Query:
    """What one vehicle of a fleet may do, but for an average regret. It states no idle limit."""
    rules = problem.rules
    fleet, clients = rules.fleets[position], rules.clients
    start = rules.release[fleet.depot]
    budget = float(rules.since_leaving(fleet, fleet.latest_finish))
    regret = math.inf if problem.max_regret is None else problem.max_regret

    deadline = np.full(len(rules.ids), math.inf)
    deadline[clients] = rules.since_leaving(fleet, rules.deadline[clients])
    if fleet.end is None:
        deadline = np.minimum(deadline, budget - rules.service)
    deadline[clients[~fleet.serves[clients] | (rules.most_routes == 0)]] = -1.0
    binds = loosened(deadline) < np.minimum(rules.travel[fleet.depot] + regret, budget)
    release = np.maximum(rules.release - start, 0.0)
    assert rules.costs.prize is not None
    return Query(
        _legs(rules, fleet, budget),
        rules.costs.prize,
        fleet.depot,
        budget,
        fleet.end,
        regret,
        deadline if binds.any() else None,
        release if release[clients].any() else None,
        rules.demand if rules.demand.sum() > fleet.capacity else None,
        fleet.capacity,
    )


def _legs(rules: Rules, fleet: Fleet, budget: float) -> Floats:
    """Service and then travel. No route may stop at another depot, so those move out of reach.

    They go to the end of a spur longer than the budget, which leaves a metric one. Where arcs are
    missing there is no metric to keep, and they lose theirs.
    """
    others = [depot for depot in rules.depots if depot not in (fleet.depot, fleet.end)]
    if not (others or rules.service.any()):
        return rules.travel
    spur = np.zeros(len(rules.ids))
    spur[others] = (2 * abs(budget) or 1.0) if np.isfinite(rules.travel).all() else math.inf
    legs = rules.travel + (rules.service + spur)[:, None] + spur
    np.fill_diagonal(legs, 0.0)
    return legs


def plan_of(path: Path) -> Plan:
    return Plan((Route(0, tuple(path)),) if path else ())


def path_of(plan: Plan | None) -> Path:
    return plan.routes[0].stops if plan and plan.routes else ()
