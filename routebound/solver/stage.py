"""The work on one objective: first plan, relaxation, rounding, search and branching."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from routebound.base.clock import Clock
from routebound.base.errors import PluginError
from routebound.formulations.contract import Context, Relaxation
from routebound.formulations.ledger import Ledger
from routebound.problems.plan import Plan
from routebound.problems.problem import Problem, RoutingProblem
from routebound.rounding.contract import Rounded
from routebound.solver import records
from routebound.solver.catalogue.routes import SUBSETS
from routebound.solver.choice import Choice, Named, choose, first_fitting
from routebound.solver.journal import Journal
from routebound.solver.result import Progress, RelaxationRecord, RoundingRecord
from routebound.solver.searching import Searching
from routebound.solver.settings import Settings

_RELAXATION_SHARE = {"bound": 1.0, "round": 0.8, "best": 0.85}
_SMALL = 30
"""With so few clients, finishing the root costs next to nothing."""
_SHARE_BEFORE_DEFAULT = 0.5
"""Of the time, for a formulation after which the default one must still close the gap."""


class Stage:
    """Its journal holds the best plan and bound at any moment."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        clock: Clock,
        listener: Callable[[Progress], None] | None = None,
    ) -> None:
        self.problem, self.settings = problem, settings
        self.choice = choose(problem, settings)
        self.journal = Journal(problem, clock, settings.gap, listener)
        self.board = self.journal.board
        self.obstacle: str | None = None
        self.relaxation: Relaxation | None = None
        self.relaxed: RelaxationRecord | None = None
        self.rounded: RoundingRecord | None = None
        self.cut_short = False
        self.context = Context(
            self.board,
            clock,
            np.random.default_rng(settings.seed),
            settings.goal,
            settings.threads,
            self.choice.oracle.method if self.choice.oracle else None,
            tuple(named.method for named in self.choice.separators),
            settings.cuts,
            settings.time_step,
            settings.samples,
            settings.q,
            watch=lambda outcome: self.journal.note(outcome.master),
        )

    def set_up(self, ledger: Ledger | None) -> None:
        self.context = replace(self.context, ledger=ledger)
        with self.journal.stage("set-up"):
            self.obstacle = self.problem.obstacle()
            if ledger and ledger.certifies and isinstance(self.problem, RoutingProblem):
                from routebound.formulations.routes.outright import certify_outright

                certify_outright(self.problem, bool(self.obstacle), self.context, ledger)
            self.board.raise_bound(math.inf if self.obstacle else self.problem.least_cost)

    def run(self, share: float) -> None:
        """Work towards the settings' goal, for at most this share of the time left."""
        context = replace(self.context, clock=self.context.clock.share(share))
        if isinstance(self.problem, RoutingProblem) and not len(self.problem.rules.clients):
            self.board.offer(Plan())
            self.board.raise_bound(self.board.cost)
        elif context.goal == "best":
            if self._is_settled_by_subsets(context):
                return
            self._solve_to_the_end(context)
            self.cut_short = context.clock.expired
        else:
            self._relax_and_round(context, _RELAXATION_SHARE[context.goal])

    def _is_settled_by_subsets(self, context: Context) -> bool:
        """A few stops need neither search nor an LP. The presets do without their LP only if they
        are asked to, since their results are where people read its value."""
        settings, name = self.settings, SUBSETS.name
        is_free = not (settings.formulation or settings.rounding or settings.oracle)
        is_wanted = settings.formulation == name or (is_free and self.problem.kind == "routing")
        if not is_wanted or settings.separators or context.ledger:
            return False
        if (method := SUBSETS.make()).misfit(self.problem):
            return False
        with self.journal.stage("relaxation"):
            relaxation = self._relax(Named(name, method), context)
        if self.journal.closed:
            self.choice, self.relaxation = Choice(Named(name, method), None, None, ()), relaxation
            seconds = self.journal.time_split["relaxation"]
            self.relaxed = records.relaxation_record(self.problem, name, relaxation, seconds)
        return self.journal.closed

    def _solve_to_the_end(self, context: Context) -> None:
        journal = self.journal
        search = first_fitting("search", self.problem)
        searching = Searching(search.method if search else None, context)
        context = replace(context, search=searching.turn)
        default = first_fitting("formulation", self.problem)
        is_default = default is None or default.name == self.choice.formulation.name
        is_default |= context.certifies
        journal.when_closed = searching.clock.stop
        if is_default and (self.settings.gap or _is_much_work(self.problem)):
            # Otherwise the root is finished for the record, even once the plan is proved.
            context = replace(context, clock=searching.clock)
        with searching.beside():
            with journal.stage("search"):
                searching.turn()
            share = _RELAXATION_SHARE["best"] if is_default else _SHARE_BEFORE_DEFAULT
            close = self._relax_and_round(context, share).close
            rest = replace(context, clock=searching.clock, watch=lambda _: None)
            with journal.stage("branching"):
                if default and not is_default and not close and not journal.closed:
                    rest = replace(rest, oracle=None, separators=())
                    close = self._relax(default, rest).close
                if close and not journal.closed:
                    close(rest)
            with journal.stage("search"):
                searching.finish()

    def _relax_and_round(self, context: Context, share: float) -> Relaxation:
        formulation, rounding = self.choice.formulation, self.choice.rounding
        clock, split = context.clock.share(share), self.journal.time_split
        with self.journal.stage("relaxation"):
            self.relaxation = relaxation = self._relax(formulation, replace(context, clock=clock))
        self.cut_short = clock.expired and not relaxation.converged
        self.relaxed = records.relaxation_record(
            self.problem, formulation.name, relaxation, split["relaxation"]
        )
        if rounding and context.goal != "bound" and relaxation.bound < math.inf:
            clock = context.clock.share(0.3 if context.goal == "best" else 1.0)
            with self.journal.stage("rounding"):
                rounded = self._round(rounding, relaxation, replace(context, clock=clock))
                evaluation = self.board.offer(rounded.plan) if rounded.plan else None
            self.rounded = records.rounding_record(
                rounding.name, rounded, evaluation, split["rounding"]
            )
        return relaxation

    def _relax(self, formulation: Named, context: Context) -> Relaxation:
        relaxation = formulation.method.relax(self.problem, context)
        if not isinstance(relaxation, Relaxation):
            raise PluginError(f"formulation '{formulation.name}' must return a Relaxation")
        self.board.raise_bound(relaxation.bound)
        return relaxation

    def _round(self, rounding: Named, relaxation: Relaxation, context: Context) -> Rounded:
        if relaxation.fractional is None:
            return Rounded(None, reason="the relaxation stopped before it had a feasible point")
        rounded = rounding.method.round(self.problem, relaxation, context)
        if not isinstance(rounded, Rounded):
            raise PluginError(f"rounding '{rounding.name}' must return a Rounded")
        return rounded


def _is_much_work(problem: Problem) -> bool:
    if not isinstance(problem, RoutingProblem):
        return False
    return len(problem.rules.clients) > _SMALL
