"""Local search for a sum of regrets, by way of the search for lengths."""

from collections.abc import Iterator
from dataclasses import replace

from routebound.formulations.contract import Context
from routebound.problems.fleet_regret import FleetRegret
from routebound.problems.scoreboard import Scoreboard
from routebound.search.construction import first_plan
from routebound.search.regions import is_regional
from routebound.search.routes import RouteSearch


class RegretSumSearch:
    """A sum of regrets is a length in the regret metric."""

    def misfit(self, problem: FleetRegret) -> str | None:
        if is_regional(problem.rules):
            return "its lengths would need a matrix of their own"
        return None if problem.minimize == "sum" else 'it is for minimize = "sum"'

    def steps(self, problem: FleetRegret, context: Context) -> Iterator[None]:
        context.board.offer(first_plan(problem.rules))
        lengths, board = problem.as_length(), context.board
        own = Scoreboard(lengths)
        for _ in RouteSearch().steps(lengths, replace(context, board=own)):
            for source, target in ((own, board), (board, own)):
                if source.plan:
                    target.offer(source.plan)
            yield
        if own.plan:
            board.offer(own.plan)
