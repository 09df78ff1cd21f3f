"""Local search for the worst regret or factor of kind `fleet_regret`, which is a deadline."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from routebound.formulations.contract import Context
from routebound.formulations.routes.worst import Limits
from routebound.problems.fleet_regret import FleetRegret
from routebound.problems.scoreboard import Scoreboard
from routebound.rounding.regret.settle import settle
from routebound.search.contract import Search
from routebound.search.regions import gains_by_regions

_MOST_PATIENCE, _CLIENTS_PER_STEP = 64, 50
_FINEST_SHARE = 1 / 64


def tighten(problem: FleetRegret, context: Context, search: Search) -> Iterator[None]:
    """Seek k routes within ever tighter limits. After a failure, ask for less or try for longer."""
    board, limits = context.board, Limits(problem.whole_costs)
    share, patience = 0.5, 1
    steps = (
        len(problem.rules.clients) // _CLIENTS_PER_STEP if gains_by_regions(problem.rules) else 1
    )
    while not context.clock.expired:
        before, lower = board.cost, max(board.bound, problem.least_cost)
        if not limits.are_apart(lower, before):
            return
        limit = limits.between(lower, before, share if share >= _FINEST_SHARE else 0.0)
        yield from islice(_attempt(problem, limit, context, search), patience * steps)
        if board.cost < before:
            share = max(share, _FINEST_SHARE)
            continue  # while success comes at once, the limit is too loose to be worth an LP
        if share >= _FINEST_SHARE and limit < limits.below(before):
            share /= 2
        else:
            patience = min(2 * patience, _MOST_PATIENCE)
        yield


def _attempt(
    problem: FleetRegret, limit: float, context: Context, search: Search
) -> Iterator[None]:
    """Cut the best plan so that it keeps the limit, and search until it has k routes again."""
    fewest, clock, board = problem.within(limit), context.clock.within(), context.board

    def pass_on() -> None:
        if own.plan and board.offer(own.plan).feasible:
            clock.stop()

    own = Scoreboard(fewest, pass_on)
    if board.plan and (cut := settle(fewest.rules, (r.stops for r in board.plan.routes), ())):
        own.offer(cut)
    for _ in search.steps(fewest, replace(context, board=own, clock=clock)):
        if board.cost <= limit < math.inf:
            return
        yield
