"""The search for the least length or the fewest routes: two searches that take turns."""

from collections.abc import Iterator
from itertools import islice

from routebound.formulations.contract import Context
from routebound.problems.problem import RoutingProblem
from routebound.search.construction import first_plan
from routebound.search.pyvrp_search import PyvrpSearch
from routebound.search.strings import StringSearch

_CLIENTS_PER_TURN = 25
"""For a length, string removals get one more turn for every so many clients over the first 50."""


class RouteSearch:
    """PyVRP passes through plans that break limits, and exchanges whole tails, which suits tight
    fleets. String removals make a hundred times as many changes, which suits many clients."""

    def misfit(self, problem: RoutingProblem) -> str | None:
        costs = problem.rules.costs
        fits = costs.waiting is None and costs.prize is None and costs.last_stop is None
        return None if fits and problem.rules.is_plain else "it minimises lengths and routes only"

    def steps(self, problem: RoutingProblem, context: Context) -> Iterator[None]:
        rules = problem.rules
        context.board.offer(first_plan(rules))
        turns = 1 if rules.costs.per_route else max(1, len(rules.clients) // _CLIENTS_PER_TURN - 1)
        searches = [
            (PyvrpSearch().steps(problem, context), 1),
            (StringSearch().steps(problem, context), turns),
        ]
        busy = True
        while busy and not context.clock.expired:
            busy = False
            for steps, share in searches:
                for _ in islice(steps, share):
                    busy = True
                    yield
