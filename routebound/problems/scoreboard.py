"""The best plan and the best bound of one solve, both as costs."""

import copy
import math
import threading
from collections.abc import Callable, Iterator

from routebound.base.errors import SolverError
from routebound.base.tolerances import GAP, LARGEST_WHOLE, ROUND_OFF, ROUND_UP
from routebound.problems.plan import Evaluation, Plan
from routebound.problems.problem import Problem


class Scoreboard:
    """Shared by everything that finds plans or proves bounds, on any thread.

    A plan gets in only through the evaluator. `changed` is called after each improvement.
    """

    def __init__(self, problem: Problem, changed: Callable[[], None] = lambda: None) -> None:
        self.problem = problem
        self.plan: Plan | None = None
        self.cost = math.inf
        self.bound = -math.inf
        """No plan costs less. Infinity: there is no plan."""
        self.lead: Plan | None = None
        """Routes that the latest LP solution suggests, for a search to complete and mend."""
        self.errand: Iterator[None] | None = None
        """The latest idea of the proof for finding a plan, as steps for a search to take."""
        self._whole, self._round_off = problem.whole_costs, problem.round_off
        self._step = 1.0 if self._whole else problem.cost_step
        self._changed = changed
        self.lock = threading.RLock()

    @property
    def cutoff(self) -> float:
        """The least bound that proves the present plan optimal."""
        return self.cutoff_for(self.cost)

    def cutoff_for(self, cost: float) -> float:
        """The same for a plan of this cost."""
        if math.isinf(cost):
            return cost
        next_best = cost - self._step + 2 * _margin(cost)
        if self._whole and abs(cost) < LARGEST_WHOLE:
            return next_best
        return min(cost - GAP * abs(cost) - self._round_off, next_best + self._round_off)

    @property
    def gap(self) -> float | None:
        return gap_between(self.cost, self.bound)

    def copy(self) -> "Scoreboard":
        """The state at one moment, which other threads no longer change."""
        with self.lock:
            return copy.copy(self)

    def holding(self, plan: Plan, cost: float) -> "Scoreboard":
        """A copy with a plan that a later objective chose, which is as good but for round-off."""
        held = self.copy()
        held._changed = lambda: None
        held._record(plan, cost, min(held.bound, cost))
        return held

    def offer(self, plan: Plan) -> Evaluation:
        """Evaluate a plan, and keep it if it is feasible and the best so far."""
        evaluation = self.problem.evaluate(plan)
        cost = self.problem.sign * evaluation.objective
        with self.lock:
            if evaluation.feasible and cost < self.cost:
                self._record(plan, cost, self.bound)
        return evaluation

    def raise_bound(self, bound: float) -> None:
        """Record a proof that no plan costs less than `bound`."""
        with self.lock:
            if self.rounded_up(bound) > self.bound:
                self._record(self.plan, self.cost, self.rounded_up(bound))

    def rounded_up(self, bound: float) -> float:
        """The same bound, as high as whole-numbered costs allow."""
        whole = self._whole and math.isfinite(bound) and _margin(bound) < 1
        return float(math.ceil(bound - _margin(bound))) if whole else bound

    def _record(self, plan: Plan | None, cost: float, bound: float) -> None:
        if bound > cost + 10 * GAP * (abs(cost) or 1.0) + 1e3 * self._round_off:
            self.bound = -math.inf
            raise SolverError(f"the bound {bound!r} passes a feasible plan of cost {cost!r}")
        self.plan, self.cost = plan, cost
        self.bound = cost if bound >= self.cutoff else bound
        self._changed()


def gap_between(cost: float, bound: float) -> float | None:
    """How far a bound is from a plan, as a share of the larger of the two."""
    if math.isinf(cost) or math.isinf(bound):
        return None
    return (cost - bound) / max(abs(cost), abs(bound)) if bound < cost else 0.0


def _margin(value: float) -> float:
    return ROUND_UP + 10 * ROUND_OFF * abs(value)
