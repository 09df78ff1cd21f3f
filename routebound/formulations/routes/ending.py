"""Closing a node without its LP's bound: by a MIP over its few routes, or by its whole solution."""

import math
from dataclasses import replace
from typing import cast

from routebound.base.clock import Clock
from routebound.engine import Column, Outcome, Solution, Stop
from routebound.engine.integer import solve_integer
from routebound.engine.strong import Branching
from routebound.formulations.contract import Context
from routebound.formulations.routes.branching import constrains_order, is_fractional
from routebound.formulations.routes.judging import Judge, can_judge
from routebound.formulations.routes.leads import plan_in
from routebound.formulations.routes.mending import Mending
from routebound.formulations.routes.program import RouteProgram
from routebound.problems.plan import Plan, Route

_JUDGED, _KEPT = 80, 8
"""Where rules are relaxed, so many times the MIP's routes may be judged by the evaluator, and so
many times may go to the MIP, since branching is weak there."""


class Ending:
    """`most` listed routes go to the MIP solver. A proof cannot follow that. So there the tree
    goes on instead, with a judge for each list if rules are relaxed."""

    def __init__(self, program: RouteProgram, context: Context, most: int) -> None:
        self._program, self._model, self._most = program, program.routes, most
        self._board, self._context = context.board, context
        self._mender = None if program.routes.is_exact else Mending(program.routes)
        self._is_judged = context.certifies and can_judge(program.routes)
        for pricer in program.pricers if self._is_judged else ():
            pricer.judge = Judge(program.routes, pricer.columns)

    @property
    def _mending(self) -> Mending | None:
        return None if self._is_judged and math.isfinite(self._program.listed) else self._mender

    def by_mip(self, outcome: Outcome, solution: Solution, clock: Clock) -> Outcome | None:
        """None if there are too many routes."""
        if (columns := self._columns(solution, clock)) is None:
            return None
        # With relaxed rules, one order of some clients now stands for the others.
        cuts = [cut for cut in solution.duals.cuts if not (self._mending and constrains_order(cut))]
        answer = solve_integer(self._program, columns, clock, cuts=cuts, cutoff=self._board.cutoff)
        sound = True
        if answer.chosen is not None:
            plan = Plan(tuple(cast(Route, column.key) for column in answer.chosen))
            sound = self._board.offer(plan).feasible
        return self._closed(outcome) if answer.complete and sound else self.mended(outcome)

    def mended(self, outcome: Outcome) -> Outcome:
        """Where rules are relaxed, a node is closed once a whole solution leaves no better plan."""
        solution = outcome.solution if outcome.master is not None else None
        if not (self._mending and solution and outcome.stop == Stop.CONVERGED):
            return outcome
        if not self._is_simple(solution) or is_fractional(self._model, solution):
            return outcome
        self._board.offer(plan_in(self._model, solution))
        # The rows cannot tell apart the ways to reload, so with those a node stays open.
        is_open = self._mending.branchings(solution) or self._model.rules.reload
        return outcome if is_open else self._closed(outcome)

    def branchings(self, solution: Solution) -> list[Branching]:
        """For a whole solution that is no true plan."""
        is_mendable = self._mending and self._is_simple(solution)
        return self._mending.branchings(solution) if self._mending and is_mendable else []

    def _is_simple(self, solution: Solution) -> bool:
        return all(self._model.is_simple(route) for route, _ in solution.support())

    def _closed(self, outcome: Outcome) -> Outcome:
        if self._context.ledger and outcome.bound < self._board.cutoff:
            self._context.ledger.concede(outcome.bound)
        return replace(outcome, stop=Stop.CUT_OFF, bound=self._board.cost)

    def _columns(self, solution: Solution, clock: Clock) -> list[Column] | None:
        """The routes that are left, if they are few enough or branching has little to go on."""
        most, count = self._most, self._program.listed
        is_stuck = self._mending and most > 0 and math.isfinite(count)
        is_stuck = is_stuck and not is_fractional(self._model, solution)
        are_few = count <= most * (_JUDGED if self._mending else 1) and not self._context.certifies
        if not (are_few or is_stuck):
            return None
        lists = ((pricer, pricer.space.listed) for pricer in self._program.pricers)
        columns = [own for pricer, left in lists if left for own in pricer.columns(left.paths)]
        if not self._mending:
            return columns
        judged = self._mending.true_columns(columns, clock)
        return judged if judged is not None and (is_stuck or len(judged) <= _KEPT * most) else None
