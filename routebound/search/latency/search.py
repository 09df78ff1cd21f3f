"""The latency search's schedule: runs of annealing, each longer than the last."""

import itertools
import math
from collections.abc import Iterator

from routebound.formulations.contract import Context
from routebound.problems.plan import Plan
from routebound.problems.problem import RoutingProblem
from routebound.search.latency.kernels import iterate
from routebound.search.latency.workspace import make_workspace, read_tour, write_tour
from routebound.search.regions import in_regions, is_regional

_KICKS = 250
"""In one piece of work."""
_HEATS = (0.3, 1.0, 0.1)
"""The first temperatures of runs, in turn, as shares of a client's mean cost."""
_COOLING = 0.04
_GROWTH = 1.15
_LONG_ROUTE = 50


class LatencySearch:
    """Iterated local search over swaps, relocations, or-opt, 2-opt and exchanges of tails.

    Loads may pass the capacity on the way, at a price. Runs take turns to begin from a new plan
    and from the best.
    """

    def misfit(self, problem: RoutingProblem) -> str | None:
        return "it minimises latencies only" if problem.rules.costs.waiting is None else None

    def steps(self, problem: RoutingProblem, context: Context) -> Iterator[None]:
        rules = problem.rules
        if not rules.most_routes:
            return
        if is_regional(rules):
            yield from in_regions(problem, context, self)
            return
        walk = _Walk(problem, context)
        walk.advance(0.0, kicks=1)
        for run, heat in enumerate(itertools.cycle(_HEATS)):
            pieces = round(max(4, len(rules.clients) / 20) * _GROWTH ** min(run, 40))
            for piece in range(pieces):
                walk.advance(heat * _COOLING ** (piece / (pieces - 1)), _KICKS)
                yield
            walk.restart(afresh=run % 2 == 1)

    def refine(
        self, problem: RoutingProblem, start: Plan, context: Context, progress: float
    ) -> Plan | None:
        walk = _Walk(problem, context)
        if context.board.offer(start).feasible:
            for heat in (0.03, 0.01):
                walk.advance(heat, _KICKS)
        else:
            walk.advance(0.0, _KICKS)
        return context.board.plan


class _Walk:
    """A workspace that keeps in step with the board."""

    def __init__(self, problem: RoutingProblem, context: Context) -> None:
        self._rules, self._context = problem.rules, context
        self._work = make_workspace(problem.rules, context.rng)
        self._state = self._work.state[0]
        self._price = 0.0
        long_routes = len(problem.rules.clients) >= _LONG_ROUTE * problem.rules.most_routes
        self._bridges = 0.6 if long_routes else 0.25

    def restart(self, *, afresh: bool) -> None:
        self._work.current[:] = 0 if afresh else self._work.best

    def advance(self, heat: float, kicks: int) -> None:
        board, work = self._context.board, self._work
        cost, plan = board.cost, board.plan
        if plan is not None and cost < self._state["best_cost"] * (1 - 1e-9):
            write_tour(plan, self._rules, work.best)
            self._state["best_cost"] = cost
            self.restart(afresh=False)
        before = float(self._state["best_cost"])
        scale = (before if math.isfinite(before) else self._price) / len(work.clients)
        with self._context.clock.alarm() as alarm:
            self._price = iterate(work, kicks, heat * scale, self._bridges, alarm)
        if self._state["best_cost"] < before:
            board.offer(read_tour(work.best))
