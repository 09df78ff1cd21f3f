"""Arguments that a checker can follow, for what the solver knows without any LP."""

import math
from dataclasses import replace

import numpy as np

from routebound.formulations.contract import Context
from routebound.formulations.ledger import KEEP, Entry, Ledger, Pricing, new_name
from routebound.formulations.routes.formulation import RouteFormulation
from routebound.formulations.routes.worst import Limits, refute
from routebound.problems.problem import RoutingProblem


def certify_outright(
    problem: RoutingProblem, has_obstacle: bool, context: Context, ledger: Ledger
) -> None:
    """That no plan is below the problem's `least_cost`, or with an obstacle, that there is none."""
    own = replace(context.about(problem), ledger=ledger)
    if problem.is_worst_case:
        least = math.inf if has_obstacle else own.board.rounded_up(problem.least_cost)
        if least > problem.worst(()) and not ledger.refuted:
            refute(problem, Limits(problem.whole_costs).below(least), own, ledger.apart())
        return
    ledger.write(Entry(new_name(), ledger.start, pricing=_unavoidable(problem)))
    if has_obstacle:
        if close := RouteFormulation().relax(problem, own).close:
            close(own)
        ledger.concede(own.board.bound)


def _unavoidable(problem: RoutingProblem) -> Pricing:
    """Each client's prize is what its visit costs on any route."""
    rules, fleets = problem.rules, len(problem.rules.fleets)
    costs, prizes, least = rules.costs, np.zeros(len(rules.ids)), 0.0
    prizes += 0.0 if costs.per_visit is None else costs.per_visit
    prizes -= 0.0 if costs.prize is None else costs.prize
    prizes += 0.0 if costs.waiting is None else costs.waiting * rules.service
    if costs.last_stop is not None:
        prizes, least = prizes - rules.service, problem.least_cost / max(1, rules.most_routes)
    weights, by_client = (1.0, *[0.0] * len(rules.caps)), tuple(prizes[rules.clients].tolist())
    pricing = Pricing(weights, by_client, (0.0,) * fleets, 0.0, (), ())
    return pricing._replace(limits=(least,) * fleets, then=(KEEP,) * fleets)
