"""Local search for kind `fleet_regret`, by way of the search for lengths and routes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from routebound.formulations.contract import Context
from routebound.formulations.routes.worst import Limits
from routebound.problems.fleet_regret import FleetRegret
from routebound.problems.scoreboard import Scoreboard
from routebound.rounding.regret.settle import settle
from routebound.search.construction import first_plan
from routebound.search.routes import RouteSearch

_MOST_PATIENCE = 64
_FINEST_SHARE = 1 / 64


class FleetRegretSearch:
    """A sum of regrets is a length in the regret metric, and a worst regret is a deadline."""

    def misfit(self, problem: FleetRegret) -> str | None:
        return "it cannot weigh arrival times" if problem.minimize == "sum_factor" else None

    def steps(self, problem: FleetRegret, context: Context) -> Iterator[None]:
        context.board.offer(first_plan(problem.rules))
        return (_shorten if problem.fits_rules else _tighten)(problem, context)


def _shorten(problem: FleetRegret, context: Context) -> Iterator[None]:
    lengths, board = problem.as_length(), context.board
    own = Scoreboard(lengths)
    for _ in RouteSearch().steps(lengths, replace(context, board=own)):
        for source, target in ((own, board), (board, own)):
            if source.plan:
                target.offer(source.plan)
        yield
    if own.plan:
        board.offer(own.plan)


def _tighten(problem: FleetRegret, context: Context) -> Iterator[None]:
    """Seek k routes within ever tighter limits. After a failure, ask for less or try for longer."""
    board, limits = context.board, Limits(problem.whole_costs)
    share, patience = 0.5, 1
    while not context.clock.expired:
        before, lower = board.cost, max(board.bound, problem.least_cost)
        if not limits.are_apart(lower, before):
            return
        limit = limits.between(lower, before, share if share >= _FINEST_SHARE else 0.0)
        yield from islice(_attempt(problem, limit, context), patience)
        if board.cost < before:
            share = max(share, _FINEST_SHARE)
            continue  # while success comes at once, the limit is too loose to be worth an LP
        if share >= _FINEST_SHARE and limit < limits.below(before):
            share /= 2
        else:
            patience = min(2 * patience, _MOST_PATIENCE)
        yield


def _attempt(problem: FleetRegret, limit: float, context: Context) -> Iterator[None]:
    """Cut the best plan so that it keeps the limit, and search until it has k routes again."""
    fewest, clock, board = problem.within(limit), context.clock.within(), context.board

    def pass_on() -> None:
        if own.plan and board.offer(own.plan).feasible:
            clock.stop()

    own = Scoreboard(fewest, pass_on)
    if board.plan and (cut := settle(fewest.rules, (r.stops for r in board.plan.routes), ())):
        own.offer(cut)
    for _ in RouteSearch().steps(fewest, replace(context, board=own, clock=clock)):
        if board.cost <= limit < math.inf:
            return
        yield
