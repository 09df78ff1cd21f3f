"""Formulation `subsets`."""

import math
from itertools import pairwise

import numpy as np

from routebound.base.tolerances import LAST_DIGITS
from routebound.formulations.contract import Context, Relaxation
from routebound.formulations.subsets.covers import cheapest_cover
from routebound.formulations.subsets.task import Task
from routebound.formulations.subsets.timed import TimedRoutes
from routebound.formulations.subsets.untimed import UntimedRoutes
from routebound.problems.limits import folded
from routebound.problems.plan import Plan, Route
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Rules

MOST_CLIENTS = 16
_MOST_SETS = 1 << 18
"""For all fleets together."""
_TERMS = 200
"""No cost is a sum of more."""


class SubsetFormulation:
    """The optimum under some of the rules. If its plan keeps them all, that is the answer."""

    def misfit(self, problem: RoutingProblem) -> str | None:
        rules = problem.rules
        if (
            len(rules.clients) > MOST_CLIENTS
            or len(rules.fleets) << len(rules.clients) > _MOST_SETS
        ):
            return f"it takes up to {MOST_CLIENTS} stops, and fewer with over 4 types of vehicle"
        if problem.is_worst_case:
            return "its objective is not a sum over routes"
        return "it has reloads or pairs" if rules.reload or rules.pairs else None

    def relax(self, problem: RoutingProblem, context: Context) -> Relaxation:
        rules, routes = folded(problem.rules), []
        for position in range(len(rules.fleets)):
            task = Task.of(rules, position)
            own = TimedRoutes(task) if task.is_timed else UntimedRoutes(task)
            if context.clock.expired or not own.is_whole:
                return Relaxation(notes=("the sets of stops were not all gone through",))
            routes.append(own)
        penalty = 0.0 if rules.costs.penalty is None else rules.costs.penalty[rules.clients]
        cover = cheapest_cover(
            np.array([own.costs for own in routes]),
            np.where(rules.required[rules.clients], math.inf, penalty),
            [rules.most_routes_of(fleet) for fleet in rules.fleets],
            rules.most_routes,
        )
        if cover.bound == math.inf:
            return Relaxation(math.inf, converged=True)
        chosen = ((at, rules.clients[routes[at].through(own)]) for at, own in cover.choices or ())
        plan = Plan(tuple(Route(at, tuple(stops.tolist())) for at, stops in chosen))
        if context.goal == "best":
            context.board.offer(plan)
        bound = cover.bound + rules.costs.constant - _round_off(rules, cover.bound)
        return Relaxation(float(bound), converged=True, arcs=_arcs(rules, plan))


def _round_off(rules: Rules, value: float) -> float:
    costs = rules.costs
    signed = (own for own in (costs.per_visit, costs.prize, costs.last_stop) if own is not None)
    sizes = abs(value), abs(costs.constant), *(2 * np.abs(own).sum() for own in signed)
    return float(_TERMS * LAST_DIGITS * sum(sizes))


def _arcs(rules: Rules, plan: Plan) -> dict[tuple[int, int], float]:
    paths = ((rules.fleets[at].depot, *stops, rules.fleets[at].end) for at, stops in plan.routes)
    return {(a, b): 1.0 for path in paths for a, b in pairwise(path) if None not in (a, b)}  # type: ignore[misc]
