"""Searching for the least penalty. By itself that cannot tell which routes leave room for more
stops, so the search is given their length too."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from routebound.formulations.contract import Context
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Costs, Rules
from routebound.problems.scoreboard import Scoreboard
from routebound.search.contract import Search

_TRIPS = 100
"""The least penalty outweighs so many of the longest direct trips."""


def is_penalty_alone(rules: Rules) -> bool:
    costs = rules.costs
    return costs.name == "penalty" and costs.penalty is not None and bool(costs.penalty.any())


def guided(problem: RoutingProblem, context: Context, search: Search) -> Iterator[None]:
    rules, penalty = problem.rules, problem.rules.costs.penalty
    assert penalty is not None
    longest = rules.direct[np.isfinite(rules.direct)].max(initial=0.0) or 1.0
    costs = Costs(per_length=1.0, penalty=penalty * _TRIPS * longest / penalty[penalty > 0].min())
    weighed = problem.restated(replace(rules, costs=costs, then=()))

    def pass_on() -> None:
        if own.plan is not None:
            context.board.offer(own.plan)

    own, seen = Scoreboard(weighed, pass_on), None
    for _ in chain([None], search.steps(weighed, replace(context, board=own))):
        plan = context.board.plan
        if plan is not None and plan is not seen and plan is not own.plan:
            own.offer(plan)
        seen = plan
        yield
