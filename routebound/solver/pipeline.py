"""One solve: first plan, relaxation, rounding, search and branching, on one clock."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from routebound.base.clock import Clock
from routebound.base.compile_watch import watching_compilation
from routebound.base.errors import InputError, PluginError, SolverError
from routebound.formats.solution import read_solution
from routebound.formulations.contract import Context, Relaxation
from routebound.problems.markers import marker_in_use
from routebound.problems.plan import Plan
from routebound.problems.problem import Problem, RoutingProblem
from routebound.problems.scoreboard import Scoreboard
from routebound.rounding.contract import Rounded
from routebound.solver import records
from routebound.solver.choice import Named, choose, first_fitting
from routebound.solver.journal import Journal
from routebound.solver.result import (
    Progress,
    RelaxationRecord,
    Result,
    RoundingRecord,
    Status,
    StoppedBy,
)
from routebound.solver.searching import Searching
from routebound.solver.settings import Settings

_RELAXATION_SHARE = {"bound": 1.0, "round": 0.8, "best": 0.85}
_LARGE = 200
_SHARE_BEFORE_DEFAULT = 0.5
"""Of the time, for a formulation after which the default one must still close the gap."""


class Pipeline:
    """`run` does the work, and `result` gives the best answer at any moment."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        listener: Callable[[Progress], None] | None = None,
        clock: Clock | None = None,
    ) -> None:
        self.problem, self.settings = problem, settings
        self.clock = clock or Clock(settings.time_limit)
        self.choice = choose(problem, settings)
        self.relaxation: Relaxation | None = None
        self.interrupted = False
        self._journal = Journal(problem, self.clock, settings.gap, listener)
        self._board = self._journal.board
        self._obstacle: str | None = None
        self._relaxed: RelaxationRecord | None = None
        self._rounded: RoundingRecord | None = None
        self._cut_short = False
        self._context = Context(
            self._board,
            self.clock,
            np.random.default_rng(settings.seed),
            settings.goal,
            settings.threads,
            self.choice.oracle.method if self.choice.oracle else None,
            tuple(named.method for named in self.choice.separators),
            settings.cuts,
            settings.time_step,
            settings.samples,
            settings.q,
            watch=lambda outcome: self._journal.note(outcome.master),
        )

    def run(self) -> None:
        journal = self._journal
        with watching_compilation(self.clock, lambda: journal.announce("compiling")) as watch:
            with journal.stage("set-up"):
                self._obstacle = self.problem.obstacle()
                self._board.raise_bound(math.inf if self._obstacle else self.problem.least_cost)
            if self._obstacle:
                return
            if self.settings.start is not None:
                self._begin_from(self.settings.start)
            if isinstance(self.problem, RoutingProblem) and not len(self.problem.rules.clients):
                self._settle_without_clients()
            elif self.settings.goal == "best":
                self._solve_to_the_end()
            else:
                self._relax_and_round(self._context, _RELAXATION_SHARE[self.settings.goal])
        if watch.seconds:
            journal.time_split["compilation"] = watch.seconds

    def interrupt(self) -> None:
        self.interrupted = True
        self.clock.stop()

    def abandon(self) -> None:
        """Nobody waits for `run` any more, though a step that polls seldom may go on a while."""
        self.clock.stop()
        self._journal.mute()

    def _begin_from(self, start: Path | Plan) -> None:
        if self.settings.goal != "best" or not isinstance(self.problem, RoutingProblem):
            raise InputError('start needs a routing problem and goal = "best"; remove it')
        plan = start if isinstance(start, Plan) else read_solution(start, self.problem)
        for fault in self._board.offer(plan).faults:
            raise InputError(f"start: the plan is not feasible: {fault}; mend or remove it")

    def _settle_without_clients(self) -> None:
        self._board.offer(Plan())
        self._board.raise_bound(self._board.cost)

    def _solve_to_the_end(self) -> None:
        journal = self._journal
        search = first_fitting("search", self.problem)
        searching = Searching(search.method if search else None, self._context)
        context = replace(self._context, search=searching.turn)
        default = first_fitting("formulation", self.problem)
        is_default = default is None or default.name == self.choice.formulation.name
        journal.when_closed = searching.clock.stop
        if is_default and (self.settings.gap or _is_large(self.problem)):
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
        clock, split = context.clock.share(share), self._journal.time_split
        with self._journal.stage("relaxation"):
            self.relaxation = relaxation = self._relax(formulation, replace(context, clock=clock))
        self._cut_short = clock.expired and not relaxation.converged
        self._relaxed = records.relaxation_record(
            self.problem, formulation.name, relaxation, split["relaxation"]
        )
        if rounding and context.goal != "bound" and relaxation.bound < math.inf:
            clock = context.clock.share(0.3 if context.goal == "best" else 1.0)
            with self._journal.stage("rounding"):
                rounded = self._round(rounding, relaxation, replace(context, clock=clock))
                evaluation = self._board.offer(rounded.plan) if rounded.plan else None
            self._rounded = records.rounding_record(
                rounding.name, rounded, evaluation, split["rounding"]
            )
        return relaxation

    def _relax(self, formulation: Named, context: Context) -> Relaxation:
        relaxation = formulation.method.relax(self.problem, context)
        if not isinstance(relaxation, Relaxation):
            raise PluginError(f"formulation '{formulation.name}' must return a Relaxation")
        self._board.raise_bound(relaxation.bound)
        return relaxation

    def _round(self, rounding: Named, relaxation: Relaxation, context: Context) -> Rounded:
        if relaxation.fractional is None:
            return Rounded(None, reason="the relaxation stopped before it had a feasible point")
        rounded = rounding.method.round(self.problem, relaxation, context)
        if not isinstance(rounded, Rounded):
            raise PluginError(f"rounding '{rounding.name}' must return a Rounded")
        return rounded

    def result(self) -> Result:
        problem, board = self.problem, self._board.copy()
        status = self._status(board)
        plan = board.plan if status != "bounded" else None
        evaluation = problem.evaluate(plan) if plan else None
        if evaluation and not evaluation.feasible:
            raise SolverError(f"the best plan fails its last check: {evaluation.faults[0]}")
        routes = []
        if evaluation and isinstance(problem, RoutingProblem):
            routes = [records.route_record(problem, driven) for driven in evaluation.schedules]
        return Result(
            status=status,
            stopped_by=self._stopped_by(),
            objective=records.objective_of(problem, board.cost) if plan else None,
            bound=records.objective_of(problem, board.bound),
            gap=board.gap if plan else None,
            message=self._message(status, plan),
            warnings=problem.warnings,
            reading=problem.reading,
            routes=tuple(routes),
            sets=plan.sets if plan and not isinstance(problem, RoutingProblem) else None,
            relaxation=self._relaxed,
            rounding=self._rounded,
            seconds=self.clock.elapsed,
            time_split=dict(self._journal.time_split),
            settings=self._settings_used(),
            versions=dict(_versions()),
            trace=tuple(self._journal.trace),
            problem=problem,
        )

    def _status(self, board: Scoreboard) -> Status:
        if board.bound == math.inf:
            return "infeasible"
        if self.settings.goal == "bound":
            return "bounded"
        if board.plan is None:
            return "unknown"
        return "optimal" if board.gap == 0 else "feasible"

    def _stopped_by(self) -> StoppedBy:
        if self.interrupted:
            return "interrupt"
        if self._board.bound == math.inf:
            return "infeasible"
        if self.settings.goal != "best":
            return "time_limit" if self._cut_short or self.clock.expired else "goal"
        if self._journal.closed:
            return "gap"
        return "time_limit" if self.clock.expired else "exhausted"

    def _message(self, status: Status, plan: Plan | None) -> str | None:
        if plan and isinstance(self.problem, RoutingProblem):
            return marker_in_use(self.problem, plan)
        if status == "infeasible":
            return self._obstacle or (
                "no set of routes serves every stop within the limits; add vehicles or ease a limit"
            )
        if status != "unknown":
            return None
        if self.settings.goal == "round" and self._rounded:
            return f'rounding gave no plan ({self._rounded.reason}); try goal = "best"'
        if self.interrupted:
            return "no plan had been found yet"
        return "no plan was found in time; raise time_limit"

    def _settings_used(self) -> dict[str, Any]:
        choice, start = self.choice, self.settings.start
        return dict(self.settings) | {
            "formulation": choice.formulation.name,
            "rounding": choice.rounding and choice.rounding.name,
            "oracle": choice.oracle and choice.oracle.name,
            "separators": [named.name for named in choice.separators],
            "start": start and (start.name if isinstance(start, Path) else "a plan"),
        }


def _is_large(problem: Problem) -> bool:
    return isinstance(problem, RoutingProblem) and len(problem.rules.clients) > _LARGE


@cache
def _versions() -> dict[str, str]:
    return {name: version(name) for name in ("routebound", "highspy", "pyomo", "numba", "pyvrp")}
