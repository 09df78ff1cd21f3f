"""Branch-cut-and-price on the route LP."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

from routebound.base.clock import Clock
from routebound.engine import Column, Cut, Generation, Outcome, Solution, Stop
from routebound.engine.integer import solve_integer
from routebound.engine.strong import Branching
from routebound.engine.tree import Explorer, branch
from routebound.formulations.contract import Context
from routebound.formulations.routes.branching import (
    candidates,
    companions,
    constrains_order,
    is_fractional,
    is_mix_open,
)
from routebound.formulations.routes.clusters import Clusters
from routebound.formulations.routes.leads import lead_of, plan_in
from routebound.formulations.routes.mending import Mending
from routebound.formulations.routes.pacing import Pacing
from routebound.formulations.routes.plunging import Plunging
from routebound.formulations.routes.program import RouteProgram
from routebound.formulations.routes.reduction import listed_routes, reduce_routes
from routebound.formulations.routes.tactics import Tactics
from routebound.formulations.routes.tightening import Tightening
from routebound.problems.plan import Plan, Route

TACTICS = Tactics()
_GOOD_GAIN = 0.2
"""Cuts do little for a gap that comes from paying for parts of vehicles. So the counts of vehicles
are branched on at once, for as long as that closes this share of the gap."""
_WIDE_GAP = 0.01
"""As a share of the LP's value. A wider gap is no measure of how closely to price."""
_SHRUNK = 0.8
"""Arcs are removed again once the gap is down to this share."""
_UNPROVED = 4
"""Rounds of cuts that may pass without exact pricing."""
_FEW, _ANY_COST = 16, 1e200
"""With so few nodes, routes are listed even before there is a plan to beat."""
_JUDGED = 80
"""For each route that the MIP may get, so many listed ones may be judged by the evaluator."""
_NEARBY = 600


def close_gap(generation: Generation, bound: float, context: Context) -> None:
    """Go on from the root LP, whose bound is `bound`, until the best plan is proved optimal."""
    tactics = TACTICS if context.cuts else replace(TACTICS, rank_ones=0)
    branch(RouteExplorer(generation, context, tactics), bound, context.clock)


class RouteExplorer(Explorer):
    def __init__(self, generation: Generation, context: Context, tactics: Tactics) -> None:
        super().__init__(generation, context.board, tactics.trials)
        self._program = program = cast(RouteProgram, generation.program)
        self._context, self._tactics = context, tactics
        self._tightening = Tightening(program, generation.master, tactics)
        self._pacing = Pacing(generation, program, context)
        self._plunging = Plunging(program, context)
        self._centre = generation.outcome.certificate
        """The best duals so far, around which pricing begins after the LP has changed."""
        self._reduced_at = math.inf
        """The gap at which this node's routes were last reduced."""
        self._mending = None if program.routes.is_exact else Mending(program.routes)

    @cached_property
    def _clusters(self) -> Clusters:
        return Clusters(self._program.routes)

    def twin(self) -> "RouteExplorer":
        generation = Generation(self._program.twin(), self.generation.threads)
        return RouteExplorer(generation, self._context, self._tactics)

    def solve(self, bound: float, depth: int, clock: Clock) -> Outcome:
        """Price, reduce and cut in turn, for as long as the gap keeps shrinking."""
        outcome = self._price(bound, clock, roughly=True)
        course = _Course(depth, self._gain(bound, outcome.master))
        safe = None
        while outcome.stop == Stop.CONVERGED and outcome.solution:
            self.harvest(outcome.solution)
            self._pacing.let_search_catch_up()
            is_tired = course.is_idle or (
                course.is_mix_first and is_mix_open(self._program.routes, outcome.solution)
            )
            if is_tired or self._is_due(outcome.solution) or course.unproved >= _UNPROVED:
                outcome, course.unproved = self._price(outcome.bound, clock), 0
                if outcome.stop != Stop.CONVERGED or not outcome.solution:
                    break
                safe = outcome, self.generation.master.snapshot(), self.save()
                if self._reduce(outcome, clock):
                    outcome, course = self._price(outcome.bound, clock, True), _Course(depth, 0.0)
                    continue
                if (columns := self._for_the_mip(outcome.solution, clock)) is not None:
                    return self._finish_by_mip(columns, outcome, clock)
            before, work = outcome.solution, self._program.work
            if self._tightening.cut_off(before, is_tired, clock):
                outcome = self._price(outcome.bound, clock, roughly=True)
                gain = self._gain(before.value, outcome.master)
                course.note(gain, gain < self._progress(work))
            elif course.unproved:
                course.unproved = _UNPROVED
            else:
                break
        if outcome.stop == Stop.STALLED and safe:  # pricing could not bear the new cuts
            self.generation.master.load(safe[1])
            self.restore(safe[2])
            outcome = replace(safe[0], bound=outcome.bound)
        return self._mended(outcome)

    def candidates(self, solution: Solution) -> Sequence[Branching]:
        model, others = self._program.routes, [self._clusters.candidates(solution)]
        if self._tactics.companions and math.isfinite(listed_routes(self._program)):
            others.append(companions(model, solution))
        fractional = candidates(model, solution, *others)
        is_simple = all(self._program.routes.is_simple(route) for route, _ in solution.support())
        return fractional or (
            self._mending.branchings(solution) if self._mending and is_simple else []
        )

    def choose(
        self, candidates: Sequence[Branching], solution: Solution, clock: Clock
    ) -> list[tuple[Cut, float]]:
        """The master gets the routes that nearly pay first, since children would soon use them."""
        program, cutoff = self._program, self.incumbent.cutoff
        finalists = self._tactics.finalists if math.isinf(listed_routes(program)) else 0
        for pricer in program.pricers if len(candidates) > 1 else ():
            given = self._gap(solution.value), _NEARBY // len(program.pricers), clock
            self.generation.master.add_columns(pricer.nearly(solution.duals, *given))
        return self.chooser.choose(candidates, solution, cutoff, clock, finalists)

    def harvest(self, solution: Solution) -> None:
        board, model = self._context.board, self._program.routes
        board.offer(plan_in(model, solution))
        board.lead = lead_of(model, solution)
        spaces = [pricer.space for pricer in self._program.pricers]
        board.errand = self._plunging.steps(self.generation.master.snapshot(), spaces)

    def save(self) -> Any:
        return (
            [(pricer.space, pricer.work) for pricer in self._program.pricers],
            self._reduced_at,
            self._centre,
        )

    def restore(self, saved: Any) -> None:
        states, self._reduced_at, self._centre = saved
        for pricer, state in zip(self._program.pricers, states, strict=True):
            pricer.space, pricer.work = state

    def _price(self, bound: float, clock: Clock, roughly: bool = False) -> Outcome:
        """Price until the bound is near the master's value, or `roughly`, until that falls slowly.
        Either counts as converged. A node that may be cut off is priced to the end."""
        tactics = self._tactics

        def enough(outcome: Outcome) -> bool:
            value, cutoff = outcome.master, self.incumbent.cutoff
            if self.is_cut_off(outcome) or value is None or value >= cutoff:
                return self.is_cut_off(outcome)
            gap = self._gap(value)
            is_slow = roughly and self.generation.promise < tactics.rough * gap
            is_near = is_slow or value - outcome.bound < tactics.fine * gap
            return is_near and bool(outcome.solution) and self._is_fractional(outcome.solution)

        options = {"enough": enough, "watch": self.report, "separators": ()}
        centre = self._centre if math.isinf(listed_routes(self._program)) else None
        outcome = self.generation.run(clock, bound=bound, centre=centre, **options)
        self._centre = outcome.certificate or self._centre
        if self.is_cut_off(outcome):
            return replace(outcome, stop=Stop.CUT_OFF)
        return replace(outcome, stop=Stop.CONVERGED) if outcome.stop == Stop.CUT_OFF else outcome

    def _progress(self, work: float) -> float:
        """What a round must gain, if pricing made so many labels before it."""
        tactics, now = self._tactics, self._program.work
        if math.isfinite(listed_routes(self._program)):
            return tactics.listed_progress
        growth = math.log2((tactics.costly + max(now, work)) / (tactics.costly + work))
        return tactics.progress + tactics.slowing * growth

    def _gap(self, value: float) -> float:
        return min(self.incumbent.cutoff - value, _WIDE_GAP * abs(value))

    def _is_fractional(self, solution: Solution) -> bool:
        return is_fractional(self._program.routes, solution)

    @property
    def _cutoff(self) -> float:
        cutoff = self.incumbent.cutoff
        return min(cutoff, _ANY_COST) if self._program.routes.size <= _FEW else cutoff

    def _is_due(self, solution: Solution) -> bool:
        """Whether the gap has shrunk enough to discard more routes."""
        shrunk = _SHRUNK if math.isinf(listed_routes(self._program)) else (1 + _SHRUNK) / 2
        return self._tactics.fixing and self._cutoff - solution.value < shrunk * self._reduced_at

    def _reduce(self, outcome: Outcome, clock: Clock) -> bool:
        """Discard routes, if that is due. Returns whether listing them has changed the LP."""
        assert outcome.solution
        if not self._is_due(outcome.solution):
            return False
        was_listed = math.isfinite(listed_routes(self._program))
        duals, self._reduced_at = outcome.solution.duals, self._cutoff - outcome.solution.value
        given = outcome.certificate or duals, self._cutoff, self._tactics, clock
        reduce_routes(self.generation, self._program, *given)
        if was_listed or math.isinf(listed_routes(self._program)):
            return False
        self._tightening.lift()
        return True

    def _gain(self, before: float, after: float | None) -> float:
        """The share of the gap that a rise in the bound closes."""
        gap = min(self.incumbent.cutoff - before, abs(before))
        return (after - before) / gap if after is not None and 0 < gap < math.inf else 1.0

    def _mended(self, outcome: Outcome) -> Outcome:
        """Where rules are relaxed, a node is closed once a whole solution leaves no better plan."""
        model, solution = self._program.routes, outcome.solution
        if not (self._mending and solution and outcome.stop == Stop.CONVERGED):
            return outcome
        is_simple = all(model.is_simple(route) for route, _ in solution.support())
        if outcome.master is None or not is_simple or self._is_fractional(solution):
            return outcome
        self.harvest(solution)
        # The rows cannot tell apart the ways to reload, so with those a node stays open.
        if self._mending.branchings(solution) or model.rules.reload:
            return outcome
        return replace(outcome, stop=Stop.CUT_OFF, bound=self.incumbent.cost)

    def _for_the_mip(self, solution: Solution, clock: Clock) -> list[Column] | None:
        """The routes that are left, if they are few enough or branching has little to go on."""
        program, most, count = self._program, self._tactics.mip, listed_routes(self._program)
        is_stuck = self._mending and most > 0 and math.isfinite(count)
        is_stuck = is_stuck and not self._is_fractional(solution)
        if count > most * (_JUDGED if self._mending else 1) and not is_stuck:
            return None
        lists = ((pricer, pricer.space.listed) for pricer in program.pricers)
        columns = [
            own for pricer, listed in lists if listed for own in pricer.columns(listed.paths)
        ]
        if not self._mending:
            return columns
        judged = self._mending.true_columns(columns, clock)
        return judged if judged is not None and (is_stuck or len(judged) <= 8 * most) else None

    def _finish_by_mip(self, columns: list[Column], outcome: Outcome, clock: Clock) -> Outcome:
        cuts = self.generation.master.cuts
        if self._mending:  # one order of some clients now stands for the others
            cuts = [cut for cut in cuts if not constrains_order(cut)]
        answer = solve_integer(
            self._program, columns, clock, cuts=cuts, cutoff=self.incumbent.cutoff
        )
        sound = True
        if answer.chosen is not None:
            plan = Plan(tuple(cast(Route, column.key) for column in answer.chosen))
            sound = self._context.board.offer(plan).feasible
        if answer.complete and sound:
            return replace(outcome, stop=Stop.CUT_OFF, bound=self.incumbent.cost)
        return self._mended(outcome)


class _Course:
    """How the rounds of cuts at one node have gone."""

    def __init__(self, depth: int, first_gain: float) -> None:
        self.is_mix_first = depth > 0 and first_gain > _GOOD_GAIN
        self.unproved = 1
        """How often pricing has been rough since it was last exact."""
        self._depth, self._idle = depth, 0

    @property
    def is_idle(self) -> bool:
        return self._idle >= (2 if self._depth else 3)

    def note(self, gain: float, is_idle: bool) -> None:
        self._idle += is_idle
        self.is_mix_first = not self._depth and gain < _GOOD_GAIN / 4
        self.unproved += 1
