"""One solve: each objective in turn, on one clock, and the result that they come to."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from routebound.base.clock import Clock
from routebound.base.compile_watch import watching_compilation
from routebound.base.errors import InputError, SolverError
from routebound.problems import objectives
from routebound.problems.markers import marker_in_use
from routebound.problems.plan import Evaluation, Plan
from routebound.problems.problem import Problem, RoutingProblem
from routebound.problems.scoreboard import Scoreboard
from routebound.search.polish import is_loose, polish
from routebound.solver import records
from routebound.solver.catalogue.routes import SUBSETS
from routebound.solver.given import Start, start_given
from routebound.solver.numbering import numbered
from routebound.solver.remedies import Advice, advise
from routebound.solver.result import Progress, Result, Status, StoppedBy
from routebound.solver.settings import KEEPING, Settings
from routebound.solver.stage import Stage

_SHARE_BEFORE_NEXT = 0.6
"""Of the time left, for an objective that another follows."""
_SHARE_BEFORE_POLISH = 0.97
_OWN_CHOICES = {"formulation": None, "rounding": None, "oracle": None, "separators": ()}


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
        self.first = Stage(problem, settings, self.clock, listener)
        self.interrupted = False
        self._start = self._given_start()
        self._stages = [self.first]
        self._polished: Scoreboard | None = None
        self._advice = Advice()
        self._keeper = None
        if any(getattr(settings, key) for key in KEEPING):
            from routebound.solver.keeping.keeper import Keeper

            self._keeper = Keeper(problem, settings)

    def run(self) -> None:
        first, journal = self.first, self.first.journal
        saving = self._keeper.saving() if self._keeper else nullcontext()
        with (
            saving,
            self.clock.ruling(),
            watching_compilation(self.clock, lambda: journal.announce("compiling")) as watch,
        ):
            self._set_up(first, ())
            if not first.obstacle:
                if self.settings.goal == "best":
                    self._begin()
                first.run(self._share(self.problem))
            if self.settings.goal == "best":
                self._go_on()
                self._advise()
        if watch.seconds:
            journal.time_split["compilation"] = watch.seconds

    def interrupt(self) -> None:
        self.interrupted = True
        self.clock.stop()

    def abandon(self) -> None:
        """Nobody waits for `run` any more, though a step that polls seldom may go on a while."""
        self.clock.stop()
        self.first.journal.mute()

    def close(self) -> None:
        self.clock.hang_up()
        if self._keeper:
            self._keeper.close()

    def _set_up(self, stage: Stage, limits: tuple[float, ...]) -> None:
        stage.set_up(self._keeper.ledger_for(stage.board, limits) if self._keeper else None)

    def _given_start(self) -> Start | None:
        if self.settings.start is None:
            return None
        if self.settings.goal != "best" or not isinstance(self.problem, RoutingProblem):
            raise InputError('start needs a routing problem and goal = "best"; remove it')
        try:
            return start_given(self.problem, self.settings.start)
        except InputError as error:
            raise InputError(f"start: {error}") from None

    def _begin(self) -> None:
        """From the start, or else from the locked routes."""
        problem, first, start = self.problem, self.first, self._start
        if start and not start.is_repaired:
            for fault in first.board.offer(start.plan).faults:
                raise InputError(f"start: the plan is not feasible: {fault}; mend or remove it")
        elif isinstance(problem, RoutingProblem) and (start or problem.rules.locks):
            from routebound.search.repair import repair

            with first.journal.stage("repair"):
                repair(problem, start.plan if start else Plan(), first.context)

    def _share(self, problem: Problem) -> float:
        if self.settings.goal != "best" or not isinstance(problem, RoutingProblem):
            return 1.0
        if problem.rules.then:
            return _SHARE_BEFORE_NEXT
        return _SHARE_BEFORE_POLISH if is_loose(problem) else 1.0

    def _go_on(self) -> None:
        """Minimise each later objective among the plans that are as good as the best so far.
        Then shorten the routes, if no objective has."""
        stage, journal, limits = self.first, self.first.journal, tuple[float, ...]()
        while isinstance(problem := stage.problem, RoutingProblem) and stage.board.plan:
            rules, plan = problem.rules, stage.board.plan
            if not (rules.then or is_loose(problem)):
                return
            rules = replace(rules, then=rules.then or (objectives.LENGTH,))
            following = problem.restated(objectives.after(rules, stage.board.cost))
            is_capped = len(following.rules.caps) > len(rules.caps)
            limits += (following.rules.caps[-1].most if is_capped else stage.board.cost,)
            if self.clock.expired and not (self._keeper and self._keeper.has_saved(limits)):
                return
            if not problem.rules.then:
                with journal.stage("shortening"):
                    context = stage.context.about(following)
                    context.board.offer(plan)
                    self._polished = context.board
                    if stage.choice.formulation.name == SUBSETS.name and stage.journal.closed:
                        exact = SUBSETS.make().relax(following, replace(context, goal="best"))
                        context.board.raise_bound(exact.bound)
                    if context.board.gap != 0:
                        polish(following, context)
                return
            with journal.stage(following.rules.costs.name):
                stage = Stage(following, self.settings.replace(**_OWN_CHOICES), self.clock)
                self._set_up(stage, limits)
                stage.board.offer(plan)
                self._stages.append(stage)
                stage.run(self._share(following))

    def _advise(self) -> None:
        first = self.first
        if first.board.bound == math.inf and isinstance(self.problem, RoutingProblem):
            with first.journal.stage("remedies"):
                self._advice = advise(self.problem, first.context, name_stops=not first.obstacle)

    def result(self) -> Result:
        """This also writes the proof of it, and the last checkpoint."""
        boards, evaluation = self._standing()
        unkept = self._keeper.finish(boards) if self._keeper else []
        return self._answer(boards, evaluation, self._stopped_by(boards), unkept)

    def snapshot(self) -> Result:
        return self._answer(*self._standing(), "running", [])

    def _answer(
        self,
        boards: list[Scoreboard],
        evaluation: Evaluation | None,
        stopped_by: StoppedBy,
        unkept: list[str],
    ) -> Result:
        problem, first = self.problem, self.first
        board, status = boards[0], self._status(boards)
        plan = board.plan if evaluation else None
        marker = plan and isinstance(problem, RoutingProblem) and marker_in_use(problem, plan)
        return Result(
            status=status,
            stopped_by=stopped_by,
            objective=records.objective_of(problem, board.cost) if plan else None,
            bound=records.objective_of(problem, board.bound),
            gap=board.gap if plan else None,
            objectives=records.objective_records(problem, boards, evaluation),
            message=self._message(status, stopped_by),
            warnings=(*problem.warnings, *([marker] if marker else []), *unkept),
            reading=(
                *problem.reading,
                *(self._start.reading(problem, plan) if self._start else ()),
            ),
            routes=records.route_records(problem, evaluation),
            unserved=records.unserved_records(problem, evaluation),
            sets=plan.sets if plan and not isinstance(problem, RoutingProblem) else None,
            relaxation=first.relaxed,
            rounding=first.rounded,
            seconds=self.clock.elapsed,
            time_split=dict(first.journal.time_split),
            settings=self._settings_used(),
            versions=dict(_versions()),
            trace=tuple(first.journal.trace),
            problem=problem,
        )

    def _standing(self) -> tuple[list[Scoreboard], Evaluation | None]:
        """The board of each objective that has been begun, with the one best plan on all."""
        boards = [stage.board.copy() for stage in list(self._stages)]
        plans = [board.plan for board in (*boards, self._polished) if board and board.plan]
        if not plans or self.settings.goal == "bound":
            return boards, None
        plan, start = plans[-1], self._start
        if self.settings.goal == "best" and isinstance(self.problem, RoutingProblem):
            plan = numbered(self.problem.rules, plan, start.plan if start else None)
        evaluation = self.problem.evaluate(plan)
        if not evaluation.feasible:
            raise SolverError(f"the best plan fails its last check: {evaluation.faults[0]}")
        costs = (self.problem.sign * evaluation.objective, *evaluation.later)
        return [b.holding(plan, cost) for b, cost in zip(boards, costs, strict=False)], evaluation

    def _is_within(self, boards: list[Scoreboard], gap: float) -> bool:
        """Whether every objective has been begun, and has a gap as small as this."""
        later = len(self.problem.rules.then) if isinstance(self.problem, RoutingProblem) else 0
        return len(boards) > later and all(b.gap is not None and b.gap <= gap for b in boards)

    def _status(self, boards: list[Scoreboard]) -> Status:
        if boards[0].bound == math.inf:
            return "infeasible"
        if self.settings.goal == "bound":
            return "bounded"
        if boards[0].plan is None:
            return "unknown"
        return "optimal" if self._is_within(boards, 0.0) else "feasible"

    def _stopped_by(self, boards: list[Scoreboard]) -> StoppedBy:
        is_late = self.clock.expired or any(stage.cut_short for stage in self._stages)
        if self.interrupted:
            return "interrupt"
        if boards[0].bound == math.inf:
            return "infeasible"
        if self.settings.goal != "best":
            return "time_limit" if is_late else "goal"
        if self._is_within(boards, self.settings.gap):
            return "gap"
        return "time_limit" if is_late else "exhausted"

    def _message(self, status: Status, stopped_by: StoppedBy) -> str | None:
        if status == "infeasible":
            cause = "no set of routes serves every stop within the limits"
            cause += "" if self._advice.remedies else "; add vehicles or ease a limit"
            has_locks = isinstance(self.problem, RoutingProblem) and self.problem.rules.locks
            locks = ". That is with the locked stops in their order" * bool(has_locks)
            return f"{self.first.obstacle or cause}{self._advice}{locks}"
        if status != "unknown":
            return None
        if self.settings.goal == "round" and self.first.rounded:
            return f'rounding gave no plan ({self.first.rounded.reason}); try goal = "best"'
        if stopped_by in ("interrupt", "running"):
            return "no plan had been found yet"
        return "no plan was found in time; raise time_limit"

    def _settings_used(self) -> dict[str, Any]:
        choice, start = self.first.choice, self.settings.start
        return self.settings.methods_and_limits() | {
            "formulation": choice.formulation.name,
            "rounding": choice.rounding and choice.rounding.name,
            "oracle": choice.oracle and choice.oracle.name,
            "separators": [named.name for named in choice.separators],
            "start": self._start and (start.name if isinstance(start, Path) else "a plan"),
        }


@cache
def _versions() -> dict[str, str]:
    return {name: version(name) for name in ("routebound", "highspy", "pyomo", "numba", "pyvrp")}
