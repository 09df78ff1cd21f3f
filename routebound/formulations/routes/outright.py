"""Arguments that a checker can follow, for what the solver knows without any LP."""

import math
from dataclasses import replace

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.tolerances import GAP
from routebound.formulations.contract import Context
from routebound.formulations.ledger import KEEP, Entry, Ledger, Pricing, new_name
from routebound.formulations.routes.formulation import RouteFormulation, has_room_for_lp
from routebound.formulations.routes.worst import Limits, refute
from routebound.problems.obstacles import fewest_routes
from routebound.problems.plain_bound import plain_shares
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Rules

_CLIMBING_SHARE = 0.1
"""Of the time, for potentials to show what a quick test knows of a worst case."""


def certify_outright(
    problem: RoutingProblem, has_obstacle: bool, context: Context, ledger: Ledger
) -> None:
    """For the problem's `least_cost` and a formula's bound, or for its obstacle."""
    has_steps = has_room_for_lp(problem.rules)
    clock = context.clock if has_steps or has_obstacle else context.clock.share(_CLIMBING_SHARE)
    own = replace(context.about(problem, clock), ledger=ledger)
    if problem.is_worst_case:
        least = math.inf if has_obstacle else own.board.rounded_up(problem.least_cost)
        if least > problem.worst(()) and not ledger.refuted:
            refute(problem, Limits(problem.whole_costs).below(least), own, ledger.apart())
        return
    if has_steps:
        _write(ledger, problem.rules, *_unavoidable(problem))
    if has_obstacle:
        if close := RouteFormulation().relax(problem, own).close:
            close(own)
        ledger.concede(own.board.bound)
    elif context.goal == "best" and has_steps:
        context.board.raise_bound(_by_formula(problem.rules, ledger))


def _unavoidable(problem: RoutingProblem) -> tuple[Floats, float]:
    """What each client's visit costs on any route, and the least that a route costs besides."""
    rules = problem.rules
    costs, prizes, least = rules.costs, np.zeros(len(rules.ids)), 0.0
    prizes += 0.0 if costs.per_visit is None else costs.per_visit
    prizes -= 0.0 if costs.prize is None else costs.prize
    prizes += 0.0 if costs.waiting is None else costs.waiting * rules.service
    if costs.last_stop is not None:
        prizes, least = prizes - rules.service, problem.least_cost / max(1, rules.most_routes)
    return prizes[rules.clients], least


def _by_formula(rules: Rules, ledger: Ledger) -> float:
    """The LP may prove nothing for a long while."""
    costs = rules.costs
    fits = rules.is_plain and len(rules.clients) and costs.prize is costs.last_stop is None
    if rules.is_large or not (fits and np.isfinite(shares := plain_shares(rules)).all()):
        return -math.inf
    _write(ledger, rules, shares, costs.per_route)
    total = float(shares.sum()) + costs.per_route * fewest_routes(rules)
    return costs.constant + total * (1 - GAP)


def _write(ledger: Ledger, rules: Rules, prizes: Floats, least: float) -> None:
    weights, fleets = (1.0, *[0.0] * len(rules.caps)), len(rules.fleets)
    pricing = Pricing(weights, tuple(prizes.tolist()), (0.0,) * fleets, least, (), ())
    pricing = pricing._replace(limits=(0.0,) * fleets, then=(KEEP,) * fleets)
    ledger.write(Entry(new_name(), ledger.start, pricing=pricing))
