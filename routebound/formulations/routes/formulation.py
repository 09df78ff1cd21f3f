"""Formulation `routes`: its root LP, and the way on from there to a proof."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import pairwise

from routebound.base.clock import Clock
from routebound.engine import Generation, Solution
from routebound.formulations.contract import (
    Context,
    FractionalRoutes,
    LinearFormulation,
    Relaxation,
)
from routebound.formulations.potentials import Climbed, climb
from routebound.formulations.routes import tour
from routebound.formulations.routes.closing import close_gap
from routebound.formulations.routes.easier import bound_by, easier_than
from routebound.formulations.routes.program import RouteProgram, route_program
from routebound.formulations.routes.root import solve_route_lp
from routebound.problems.plain_bound import plain_bound
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Rules

RESUMED = "the search went on from a checkpoint, so this bound is that of its open nodes"
_MANY_CLIENTS = 400
"""From here on, potentials give a good bound long before the LP does."""
_LONG_ROUTE = 60
"""Stops for each vehicle, above which trees may bound a latency better than potentials."""
_MOST_ARCS = 8_000_000
_ARCS_PER_SECOND = 150_000
_PAIRS_PER_ARC = 200
"""Each arc is set beside the way by every pair, which for this many costs as much again."""


class RouteFormulation(LinearFormulation):
    """Set partitioning over ng-routes, with rounded capacity cuts where they hold."""

    name = "routes"

    def misfit(self, problem: RoutingProblem) -> str | None:
        fits = getattr(problem, "fits_rules", True)
        return None if fits else "its objective or one of its limits is not a sum over routes"

    def build(self, problem: RoutingProblem, context: Context) -> RouteProgram:
        return route_program(problem.rules, context.cuts, context.threads)

    def read(
        self, problem: RoutingProblem, program: RouteProgram, solution: Solution
    ) -> FractionalRoutes:
        used = solution.support()
        return FractionalRoutes(tuple(route for route, _ in used), tuple(x for _, x in used))

    def relax(self, problem: RoutingProblem, context: Context) -> Relaxation:
        if context.ledger and (saved := context.ledger.saved):
            return self._resumed(
                problem, context, min(context.board.cost, *(own.bound for own in saved))
            )
        climbed = Climbed()
        if is_for_potentials(problem.rules, context):
            bound = -math.inf if context.certifies else plain_bound(problem.rules)
            context.board.raise_bound(bound)
            context.board.raise_bound(by_trees := _by_trees(problem, context))
            climbed = climb(problem.rules, context)
            bound = max(bound, by_trees, climbed.bound)
            if (reason := why_no_lp(problem.rules, context.clock)) or context.board.gap == 0:
                source = "trees" if bound == by_trees > climbed.bound else "potentials"
                return Relaxation(bound, notes=(f"the bound is from {source}{reason}",))
        takes_any_way = context.goal == "best" and not context.certifies
        if takes_any_way and (easier := easier_than(problem.rules)):
            bound_by(easier, problem, context, self)
            if context.board.gap == 0:
                return Relaxation(context.board.bound, notes=(easier.note,))
        if takes_any_way and (steps := tour.steps_of(problem.rules, context.clock)):
            tour.close_tour(problem.rules, steps, context)
            if context.board.gap == 0 or context.clock.expired:
                return Relaxation(context.board.bound, notes=(tour.NOTE,))
        if reason := why_no_lp(problem.rules, context.clock):
            return Relaxation(context.board.bound, notes=(f"the bound is no LP's{reason}",))
        program = self.build(problem, context)
        generation = Generation(program, context.threads)
        outcome = solve_route_lp(generation, program, context, climbed)
        relaxation = self.conclude(problem, generation, outcome)
        return replace(
            relaxation,
            arcs=arc_amounts(problem.rules, relaxation.fractional) if relaxation.fractional else {},
            notes=program.routes.notes,
            close=partial(close_gap, generation, outcome.bound),
        )

    def _resumed(self, problem: RoutingProblem, context: Context, bound: float) -> Relaxation:
        program = self.build(problem, context)
        close = partial(close_gap, Generation(program, context.threads), bound)
        return Relaxation(bound, notes=(RESUMED, *program.routes.notes), close=close)


def is_for_potentials(rules: Rules, context: Context) -> bool:
    """Where the LP's own value is asked for, they only stand in for it."""
    is_many = context.goal == "best" and len(rules.clients) >= _MANY_CLIENTS
    return is_many or bool(why_no_lp(rules, context.clock))


def _by_trees(problem: RoutingProblem, context: Context) -> float:
    """For a latency with long routes, where potentials are weakest. No proof file can hold it."""
    rules = problem.rules
    if not (problem.kind == "latency" and problem.is_textbook) or context.certifies:
        return -math.inf
    if rules.is_large or not 0 < _LONG_ROUTE * rules.most_routes < len(rules.clients):
        return -math.inf
    from routebound.formulations.latency.crews import Crews
    from routebound.formulations.latency.frontier import quick_bound

    return quick_bound(Crews(rules), context.clock.share(0.5))


def has_room_for_lp(rules: Rules) -> bool:
    return _arcs_of(rules) <= _MOST_ARCS


def why_no_lp(rules: Rules, clock: Clock) -> str:
    """Building the networks cannot be interrupted, so it is not begun if it cannot end well."""
    if not has_room_for_lp(rules):
        return f", since the LP would have {_arcs_of(rules):,} arcs, over {_MOST_ARCS:,}"
    if _arcs_of(rules) > _ARCS_PER_SECOND * (1 + clock.remaining):
        return ", since there is no time for the LP; raise time_limit"
    return ""


def _arcs_of(rules: Rules) -> int:
    arcs = sum(1 + len(fleet.reloads) for fleet in rules.fleets) * len(rules.clients) ** 2
    return arcs * (1 + len(rules.pairs) // _PAIRS_PER_ARC)


def arc_amounts(rules: Rules, fractional: FractionalRoutes) -> dict[tuple[int, int], float]:
    arcs: dict[tuple[int, int], float] = defaultdict(float)
    for route, amount in zip(fractional.routes, fractional.amounts, strict=True):
        fleet = rules.fleets[route.fleet]
        nodes = [fleet.depot, *route.stops, fleet.end]
        for arc in pairwise(node for node in nodes if node is not None and node != rules.nowhere):
            arcs[arc] += amount
    return dict(arcs)
