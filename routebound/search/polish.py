"""Shortening the routes of a plan whose objective does not care how long they are."""

from itertools import islice

from routebound.formulations.contract import Context
from routebound.problems.limits import folded
from routebound.problems.problem import RoutingProblem
from routebound.search.pyvrp_model import fits_pyvrp
from routebound.search.pyvrp_search import PyvrpSearch
from routebound.search.regions import is_regional
from routebound.search.routes import RouteSearch

_BRIEF = PyvrpSearch(piece=50, strictness=10.0)
_CHANGES_PER_CLIENT = 150
_MOST_CHANGES, _REGION = 30_000, 100


def is_loose(problem: RoutingProblem) -> bool:
    """Whether its objective is a count, a penalty or a worst case, which many plans share."""
    costs = problem.rules.costs
    by_route = costs.tariffs, costs.waiting, costs.last_stop, costs.prize
    is_stated = getattr(problem, "fits_rules", True) and len(problem.rules.clients) > 1
    return is_stated and not costs.per_length and all(term is None for term in by_route)


def polish(problem: RoutingProblem, context: Context) -> None:
    """A brief search from the board's plan. The problem's objective is a length.

    PyVRP does it where it can, since that needs no compilation.
    """
    rules = folded(problem.rules)
    if is_regional(rules):
        next(
            islice(RouteSearch().steps(problem, context), len(rules.clients) // _REGION, None), None
        )
        return
    if fits_pyvrp(rules):
        next(_BRIEF.steps(problem.restated(rules), context), None)
        return
    from routebound.search.general.search import shorten

    shorten(rules, context, min(_MOST_CHANGES, _CHANGES_PER_CLIENT * len(rules.clients)))
