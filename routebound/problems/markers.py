"""Noticing a plan that drives a huge number, which was probably meant to say "no road"."""

from itertools import pairwise

import numpy as np

from routebound.base.tolerances import GAP
from routebound.problems.driving import legs_of
from routebound.problems.plan import Plan
from routebound.problems.problem import RoutingProblem


def marker_in_use(problem: RoutingProblem, plan: Plan) -> str | None:
    """A warning, if the plan has a leg so long that its short legs fit within a closed gap."""
    rules, legs = problem.rules, []
    for route in plan.routes:
        fleet = rules.fleets[route.fleet]
        arcs = pairwise((fleet.depot, *route.stops, fleet.end or 0))  # no end takes no time
        legs += [own for own in zip(legs_of(rules, route), arcs, strict=True) if own[0] > 0]
    if not legs:
        return None
    longest, arc = max(legs)
    if GAP * longest <= np.quantile([length for length, _ in legs], 0.25, method="lower"):
        return None
    tail, head = (rules.ids[node] for node in (arc[::-1] if problem.is_inbound else arc))
    return (
        f"the plan drives from {tail} to {head}, and beside that leg's {longest:g} the short legs "
        "may not count; if it marks a missing road, write inf there"
    )
