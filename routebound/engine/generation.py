"""The one loop that generates columns and rows, and keeps a true bound as it goes."""

import enum
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.clock import Clock
from routebound.base.errors import SolverError
from routebound.base.tolerances import GAP, INTEGRAL, REDUCED_COST
from routebound.engine.bounds import Evidence
from routebound.engine.master import Master, Unsolved
from routebound.engine.precision import Precision
from routebound.engine.pricing import Pass, price
from routebound.engine.program import Cut, Duals, Program, Separator, Solution
from routebound.engine.smoothing import Smoothing

_PENALTY_RAISES = 150
"""Each is a hundredfold, so together they span the floating-point numbers."""


class Stop(enum.Enum):
    CONVERGED = "no column and no row is missing"
    STALLED = "the pricers find nothing more, but cannot prove that nothing is left"
    CUT_OFF = "the bound is high enough"
    INFEASIBLE = "the LP is proved to have no solution"
    OUT_OF_TIME = "the clock expired"


@dataclass(frozen=True, eq=False)
class Outcome:
    stop: Stop = Stop.OUT_OF_TIME
    bound: float = -math.inf
    """Proven, however the run stopped: no solution of the whole LP costs less."""
    certificate: Duals | None = None
    """The duals that gave the best bound of this run."""
    solution: Solution | None = None
    """The last optimum of the restricted master."""
    evidence: Evidence | None = None
    """For the best bound of this run, even if that is infinite."""

    @property
    def master(self) -> float | None:
        """The restricted master's value, once it does without artificial variables."""
        solution = self.solution
        return solution.value if solution and solution.artificial <= INTEGRAL else None


class Generation:
    """Solves a program, and solves it again, warm, after its master or pricers have changed."""

    def __init__(self, program: Program, threads: int = 1) -> None:
        self.program = program
        self.master = Master(program)
        self.threads = threads
        self.rounds = 0
        self.promise = math.inf
        """A guess at how far the master can still fall, from the last columns found."""
        self.outcome = Outcome()
        self._smoothing = Smoothing(program)
        self._last_stage = max((pricer.stages for pricer in program.pricers), default=1) - 1
        self._tidied_at = (math.inf, -math.inf)

    def run(
        self,
        clock: Clock,
        *,
        bound: float = -math.inf,
        enough: Callable[[Outcome], bool] = lambda _: False,
        watch: Callable[[Outcome], None] = lambda _: None,
        separators: Sequence[Separator] | None = None,
        centre: Duals | None = None,
    ) -> Outcome:
        """Price and separate until nothing is missing, `enough` says so, or time is up.

        `bound` is one that is already known. `watch` sees every round. `separators` stand in for
        the program's. `centre` is a guess at the optimal duals.
        """
        self.outcome = Outcome(bound=bound)
        self._smoothing.restart(centre)
        self._tidied_at = (math.inf, -math.inf)
        separators = self.program.separators if separators is None else separators
        for _ in range(_PENALTY_RAISES):
            stop = self._generate(clock, separators, enough, watch)
            if stop not in (Stop.CONVERGED, Stop.STALLED) or self.outcome.master is not None:
                break
            stop = self._phase_one(clock)
            if stop != Stop.CONVERGED:
                break
        else:
            raise SolverError("the master LP is feasible, but its artificial variables stay in use")
        bound = math.inf if stop == Stop.INFEASIBLE else self.outcome.bound
        self.outcome = replace(self.outcome, stop=stop, bound=bound)
        watch(self.outcome)
        return self.outcome

    def glance(self, clock: Clock, rounds: int, stage: int = 0) -> Solution | Unsolved:
        """The master after a few rounds of one stage of pricing: an estimate, never a bound."""
        solution = self.master.solve(clock)
        for _ in range(rounds):
            if isinstance(solution, Unsolved):
                break
            found = price(self.program, solution.duals, stage, clock, self.threads)
            if not self._add_improving(found, found.reduced_costs(solution.duals)):
                break
            solution = self.master.solve(clock)
        return solution

    def _generate(
        self,
        clock: Clock,
        separators: Sequence[Separator],
        enough: Callable[[Outcome], bool],
        watch: Callable[[Outcome], None],
    ) -> Stop:
        stage, last, proof_due = 0, self._last_stage, clock.remaining / 2
        eager = self.program.eager_cuts
        while True:
            solution = self.master.solve(clock)
            if isinstance(solution, Unsolved):
                return self._unsolved(solution)
            self.rounds += 1
            self.outcome = replace(self.outcome, solution=solution)
            precision = Precision(self.program, solution)
            self._drop_columns(solution)
            if stage < last and clock.remaining < proof_due:
                # Time is running out among the heuristics, which prove nothing.
                point = next(self._smoothing.points(solution.duals))
                self._price(point, last, clock.share(0.5))
                proof_due = clock.remaining / 2
            is_early = eager or stage >= self.program.dear_stage
            cuts = self._separate(solution, separators, clock) if is_early else []
            stage, improving = self._find_columns(precision, stage, 0 if cuts else last, clock)
            watch(self.outcome)
            if enough(self.outcome):
                return Stop.CUT_OFF
            if not improving and not eager:
                cuts, stage = cuts if is_early else self._separate(solution, separators, clock), 0
            if cuts:
                self._drop_cuts(solution)
            if not self.master.add_cuts(cuts) and not improving:
                if clock.expired:
                    return Stop.OUT_OF_TIME
                proved = self.outcome.bound
                if not self.master.refine(precision.unit_for(proved, self.master.unit)):
                    return Stop.CONVERGED if precision.is_converged(proved) else Stop.STALLED

    def _find_columns(
        self, precision: Precision, stage: int, last: int, clock: Clock
    ) -> tuple[int, bool]:
        """Try the stages in turn until one adds a column. Returns the next round's first stage."""
        solution = precision.solution
        duals, in_use = solution.duals, max(1.0, float(solution.amounts.sum()))
        for tried in range(min(stage, last), last + 1):
            for point in self._smoothing.points(duals):
                if clock.expired or precision.is_priced_out(self.outcome.bound):
                    return tried, False
                found = self._price(point, tried, clock)
                self._smoothing.learn(point, found, duals, in_use)
                costs = found.reduced_costs(duals)
                self.promise = -in_use * costs.min(initial=0.0) if tried or not last else math.inf
                if added := self._add_improving(found, costs):
                    # A heuristic that finds little would only drag the run out.
                    plenty = added >= self.program.plenty
                    return (max(0, min(tried, last - 1)) if plenty else min(tried + 1, last)), True
        return last, False

    def _add_improving(self, found: Pass, costs: Floats) -> int:
        improving = np.flatnonzero(costs < -REDUCED_COST * self.master.unit)
        if not len(improving):
            return 0
        matrix = found.matrix if len(improving) == len(costs) else found.matrix[:, improving]
        return self.master.add_columns([found.columns[at] for at in improving.tolist()], matrix)

    def _price(self, duals: Duals, stage: int, clock: Clock) -> Pass:
        found = price(self.program, duals, stage, clock, self.threads)
        if found.bound > self.outcome.bound:
            evidence = Evidence.of(duals, found.priced)
            self.outcome = replace(
                self.outcome, bound=found.bound, certificate=duals, evidence=evidence
            )
        return found

    def _separate(
        self, solution: Solution, separators: Sequence[Separator], clock: Clock
    ) -> list[Cut]:
        """The new cuts of the first family that has any."""
        if solution.artificial > INTEGRAL and not self.program.eager_cuts:
            return []
        present = {cut.key for cut in self.master.cuts}
        for separator in separators:
            cuts = [cut for cut in separator.separate(solution, clock) if cut.key not in present]
            if cuts:
                return cuts
        return []

    # Columns go only after the value has fallen, and cuts after it has risen, or they could cycle.

    def _drop_columns(self, solution: Solution) -> None:
        keep = max(300, self.program.width * (len(solution.duals.rows) + len(solution.duals.cuts)))
        if len(self.master.columns) > 2 * keep and solution.value < self._tidied_at[0]:
            self.master.drop_idle_columns(keep)
            self._tidied_at = (solution.value - GAP * abs(solution.value), self._tidied_at[1])

    def _drop_cuts(self, solution: Solution) -> None:
        if solution.value > self._tidied_at[1]:
            self.master.drop_slack_cuts()
            self._tidied_at = (math.inf, solution.value + GAP * abs(solution.value))

    def _phase_one(self, clock: Clock) -> Stop:
        """Price for feasibility alone. `CONVERGED` means that a feasible point is now at hand."""
        kept, self.outcome = self.outcome, Outcome()
        self.master.weigh(0.0)
        self._smoothing.restart()
        least = 10 * INTEGRAL * self.master.unit

        def settled(outcome: Outcome) -> bool:
            return outcome.bound > least or outcome.master is not None

        stop = self._generate(clock, (), settled, lambda _: None)
        found, self.outcome = self.outcome, kept
        self.master.weigh(1.0, 100.0 if found.master is not None else 1.0)
        self._smoothing.restart()
        if found.master is not None:
            return Stop.CONVERGED
        if found.bound > least:
            self.outcome = replace(kept, evidence=found.evidence)
            return Stop.INFEASIBLE
        return Stop.OUT_OF_TIME if stop == Stop.OUT_OF_TIME else Stop.STALLED

    def _unsolved(self, why: Unsolved) -> Stop:
        if why == Unsolved.OUT_OF_TIME:
            return Stop.OUT_OF_TIME
        if self.program.pricers:
            raise SolverError("the restricted master is infeasible; it lacks artificial variables")
        return Stop.INFEASIBLE
