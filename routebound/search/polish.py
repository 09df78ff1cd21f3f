"""Shortening the routes of a plan whose objective does not care how long they are."""

from itertools import islice

from routebound.formulations.contract import Context
from routebound.problems.problem import RoutingProblem
from routebound.search.strings import StringSearch

_PIECES = 1


def is_loose(problem: RoutingProblem) -> bool:
    """Whether its objective is a count, a penalty or a worst case, which many plans share."""
    costs = problem.rules.costs
    by_route = costs.tariffs, costs.waiting, costs.last_stop, costs.prize
    is_stated = getattr(problem, "fits_rules", True) and len(problem.rules.clients) > 1
    return is_stated and not costs.per_length and all(term is None for term in by_route)


def polish(problem: RoutingProblem, context: Context) -> None:
    """A brief search from the board's plan. The problem's objective is a length."""
    if problem.rules.is_plain:
        for _ in islice(StringSearch().steps(problem, context), _PIECES):
            pass
