"""The search for any rules: it chooses those that suit them, and lets them take turns."""

from collections.abc import Iterator
from itertools import islice

from routebound.formulations.contract import Context
from routebound.problems.fleet_regret import FleetRegret
from routebound.problems.limits import folded
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Rules
from routebound.search.construction import first_plan
from routebound.search.contract import Search
from routebound.search.guiding import guided, is_penalty_alone
from routebound.search.pyvrp_model import fits_pyvrp
from routebound.search.pyvrp_search import PyvrpSearch
from routebound.search.regions import Refiner, gains_by_regions, in_regions, is_regional
from routebound.search.strings import StringSearch
from routebound.search.tightening import tighten

_MOST_FOR_NEAREST = 10_000
"""Going to the nearest client can need far fewer routes than savings, but takes quadratic time."""
_CLIENTS_PER_TURN = 25
"""String removals get one more turn for every so many clients over the first 50."""
_MANY = 150
"""With more clients, the general search gets two turns to PyVRP's one. With fewer, a count is
lowered by PyVRP and by string removals in equal turns."""
_LEAST_SHARE = 0.2


class RouteSearch:
    """PyVRP passes through plans that break limits, and exchanges whole tails, which suits tight
    fleets. String removals make a hundred times as many changes, which suits many clients. Those
    for plain rules are the fastest, and the general ones take all else."""

    def steps(self, problem: RoutingProblem, context: Context) -> Iterator[None]:
        if is_penalty_alone(problem.rules):
            yield from guided(problem, context, self)
            return
        rules = folded(problem.rules)
        by_regions = is_regional(rules) or (_suits_strings(rules) and gains_by_regions(rules))
        suits_nearest = rules.costs.per_route and len(rules.clients) <= _MOST_FOR_NEAREST
        if rules.is_plain and (suits_nearest or not by_regions):
            context.board.offer(first_plan(rules))
        if isinstance(problem, FleetRegret) and not problem.fits_rules:
            yield from tighten(problem, context, self)
            return
        problem = problem if rules is problem.rules else problem.restated(rules)
        if by_regions:
            yield from in_regions(problem, context, refiner_for(rules))
            return
        searches = [(search.steps(problem, context), turns) for search, turns in _team(rules)]
        yield from in_turns(searches, context, adapts=not rules.is_plain)


def in_turns(
    searches: list[tuple[Iterator[None], int]], context: Context, adapts: bool
) -> Iterator[None]:
    """If it `adapts`, a search that has found fewer better plans than another skips some turns."""
    board, wins = context.board, {steps: 1 for steps, _ in searches}
    credit = dict.fromkeys(wins, 0.0)
    while wins and not context.clock.expired:
        for steps, pieces in (own for own in searches if own[0] in wins):
            credit[steps] += max(_LEAST_SHARE, wins[steps] / max(wins.values()))
            if credit[steps] < 1:
                continue
            before, done = board.cost, 0
            for _ in islice(steps, pieces):
                done += 1
                yield
            credit[steps] -= 1
            wins[steps] += adapts and board.cost < before
            if not done:
                del wins[steps]


def _suits_strings(rules: Rules) -> bool:
    costs = rules.costs
    return rules.is_plain and costs.waiting is costs.prize is costs.last_stop is None


def refiner_for(rules: Rules) -> Refiner:
    if _suits_strings(rules):
        return StringSearch()
    from routebound.search.general import GeneralSearch
    from routebound.search.latency import LatencySearch

    return LatencySearch() if rules.is_plain and rules.reload else GeneralSearch()


def _team(rules: Rules) -> list[tuple[Search, int]]:
    """The searches, each with the pieces of work in its turn."""
    if _suits_strings(rules):
        turns = max(1, len(rules.clients) // _CLIENTS_PER_TURN - 1)
        if rules.costs.per_route and len(rules.clients) > _MANY:
            return [(StringSearch(), turns), (PyvrpSearch(), 1)]
        return [(PyvrpSearch(), 1), (StringSearch(), 1 if rules.costs.per_route else turns)]
    if rules.is_plain and rules.reload:
        from routebound.search.latency import LatencySearch

        return [(LatencySearch(), 1)]
    from routebound.search.general import GeneralSearch

    return [
        (GeneralSearch(), 1 + (len(rules.clients) > _MANY)),
        *[(PyvrpSearch(), 1)] * fits_pyvrp(rules),
    ]
