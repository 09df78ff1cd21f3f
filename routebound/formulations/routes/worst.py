"""The least worst regret or duration with k vehicles, by a search on the limit.

Each trial asks a fewest-routes problem whether k routes are enough: first its LP, then its tree.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

from routebound.base.tolerances import GAP, INTEGRAL, LARGEST_WHOLE
from routebound.engine import Outcome
from routebound.formulations.contract import Context, Formulation, FractionalRoutes, Relaxation
from routebound.formulations.ledger import Ledger
from routebound.formulations.potentials import PotentialFormulation, await_plan
from routebound.formulations.routes.formulation import (
    RESUMED,
    RouteFormulation,
    is_for_potentials,
    why_no_lp,
)
from routebound.problems.evaluator import drive
from routebound.problems.problem import RoutingProblem
from routebound.problems.scoreboard import Scoreboard

_NEAR = 0.02
"""Within this relative gap, one tree tries to prove the best plan optimal."""
_PATIENCE = 5
"""After so many trials with no limit refuted, the least of all is tried."""
_LOWEST_TRIAL = 0.1
"""A trial is at the geometric mean of its two ends, or at about this share of the upper."""
_REFUTING_TRIALS, _TRIALS_SHARE = 8, 2
"""Halvings in search of a limit that can be refuted. One may take the time of so many."""


@dataclass(frozen=True)
class Limits:
    """The values that the objective can take."""

    whole: bool

    def below(self, value: float) -> float:
        """The limit whose refutation proves `value` the least."""
        return value - 1 if self._counts_units(value) else value * (1 - GAP / 2)

    def above(self, refuted: float) -> float:
        """The bound that refuting a limit proves."""
        return refuted + self.whole

    def between(self, lower: float, upper: float, share: float = 0.5) -> float:
        """A limit to try, `share` of the way down from a value that is reached to a bound."""
        if math.isinf(upper):
            return upper
        limit = min(upper - share * (upper - lower), self.below(upper))
        return float(math.floor(limit)) if self.whole else limit

    def are_apart(self, lower: float, upper: float) -> bool:
        return lower < upper and (self._counts_units(upper) or lower < self.below(upper))

    def _counts_units(self, value: float) -> bool:
        return self.whole and value < LARGEST_WHOLE


class GeneralRoutes(RouteFormulation):
    """Formulation `routes`: as it is for a sum, and under a search on the limit for a maximum."""

    def misfit(self, problem: RoutingProblem) -> str | None:
        return None

    def relax(self, problem: RoutingProblem, context: Context) -> Relaxation:
        if not problem.is_worst_case:
            return super().relax(problem, context)
        if context.ledger and context.ledger.trial:
            return Relaxation(
                context.board.bound, notes=(RESUMED,), close=partial(close_gap, problem)
            )
        if is_for_potentials(problem.rules, context):
            await_plan(context)
            bound = refuted_bound(problem, context, PotentialFormulation(), problem.least_cost)
            if (reason := why_no_lp(problem.rules, context.clock)) or context.board.gap == 0:
                return Relaxation(bound, notes=(f"the bound is from potentials{reason}",))
        gap = _NEAR if context.goal == "best" else 0.0  # the tree goes on from there
        relaxation = least_fractional_limit(problem, context, RouteFormulation(), gap)
        return replace(relaxation, close=partial(close_gap, problem))


def least_fractional_limit(
    problem: RoutingProblem, context: Context, lp: Formulation, gap: float = 0.0
) -> Relaxation:
    """The least limit at which k fractional routes cover every client."""
    limits, rules = Limits(problem.whole_costs), problem.rules
    best = Relaxation(problem.least_cost)
    lower, upper = best.bound, math.inf
    for trial in count():
        # A tight limit is quick to refute, which gives an early bound. Halving never arrives at a
        # fractional value, so then each fourth trial is just below the best.
        share = 0.8 if trial == 1 else 0.5 if limits.whole or trial % 4 else 0.0
        if trial == _PATIENCE and lower == problem.least_cost:
            share = 1.0  # an LP that relaxes the limit may refute none at all
        limit = min(upper, context.board.cost)
        if trial and limits.are_apart(lower, limit):
            limit = limits.between(lower, limit, share)
        ledger = context.ledger and context.ledger.apart()
        found = _weigh(problem, limit, replace(context, ledger=ledger), lp)
        context.search()
        if _is_enough(found, rules.most_routes):
            upper = min(limit, problem.worst(drive(rules, r) for r in found.fractional.routes))
            best = replace(found, bound=best.bound, master=upper, certificate=None, close=None)
        else:
            lower = limits.above(limit)  # an approximate oracle may leave this unproved
            if _is_too_few(found, rules.most_routes):
                best = replace(best, bound=lower)
                _raise_bound(context, lower, ledger)
        is_over = context.clock.expired or (math.isinf(upper) and math.isinf(limit))
        if is_over or not limits.are_apart(lower, (1 - gap) * upper):
            break
    return replace(best, converged=not limits.are_apart(best.bound, upper))


def refuted_bound(
    problem: RoutingProblem,
    context: Context,
    lp: Formulation,
    lower: float,
    upper: float = math.inf,
) -> float:
    """Potentials and an approximate oracle stall at the limits near the least, and may refute only
    those far below. This searches for the greatest of them, between a bound and a value reached."""
    limits = Limits(problem.whole_costs)
    for left in range(_REFUTING_TRIALS, 0, -1):
        upper = min(upper, context.board.cost)
        if context.clock.expired or not limits.are_apart(lower, upper):
            break
        # The plan may still be poor, and a limit that is too low costs little time.
        share = 1 / (1 + math.sqrt(max(lower / upper, _LOWEST_TRIAL**2)))
        limit = limits.between(lower, upper, share)
        ledger = context.ledger and context.ledger.apart()
        clock = context.clock.share(min(1.0, _TRIALS_SHARE / left))
        found = _weigh(problem, limit, replace(context, clock=clock, ledger=ledger), lp)
        if _is_too_few(found, problem.rules.most_routes):
            _raise_bound(context, lower := limits.above(limit), ledger)
        else:
            upper = limit
    return lower


def _weigh(problem: RoutingProblem, limit: float, context: Context, lp: Formulation) -> Relaxation:
    """The fewest-routes LP at this limit, solved until it is clear on which side of k it lies."""
    if context.board.cost <= limit and (plan := context.board.plan):
        whole = FractionalRoutes(plan.routes, (1.0,) * len(plan.routes))
        return Relaxation(master=whole.size, fractional=whole)
    fewest, vehicles = problem.within(limit), problem.rules.most_routes
    if fewest.obstacle() and not context.certifies:
        return Relaxation(math.inf)
    own = context.about(fewest, context.clock.within())
    own.board.lead = context.board.plan

    def watch(outcome: Outcome) -> None:
        if _is_enough(outcome, vehicles) or _is_too_few(outcome, vehicles):
            own.clock.stop()

    return lp.relax(fewest, replace(own, watch=watch, ledger=context.ledger))


def _is_enough(lp: Outcome | Relaxation, vehicles: int) -> bool:
    return lp.master is not None and lp.master <= vehicles + 10 * INTEGRAL


def _is_too_few(lp: Outcome | Relaxation, vehicles: int) -> bool:
    return lp.bound > vehicles + INTEGRAL


def close_gap(problem: RoutingProblem, context: Context) -> None:
    """Settle one limit after another by branching, until the best plan is proved optimal."""
    limits, board, near = Limits(problem.whole_costs), context.board, 0.0
    while limits.are_apart(board.bound, board.cost) and not context.clock.expired:
        before = board.bound, board.cost
        is_near = board.bound >= (1 - _NEAR) * board.cost
        limit = limits.between(board.bound, board.cost, near if is_near else 0.5)
        refute(problem, limit, context, context.ledger and context.ledger.for_trial(limit))
        if (board.bound, board.cost) == before:
            if not is_near or near >= 0.1:
                return
            # Round-off in long rides can hide a small difference in regret, so ask for less.
            near = max(10 * near, 1e-4)


def refute(problem: RoutingProblem, limit: float, context: Context, ledger: Ledger | None) -> None:
    """Raise the bound above a limit, or else find a plan that keeps it. `ledger` is its own."""
    if _is_refuted(problem, limit, replace(context, ledger=ledger)):
        _raise_bound(context, Limits(problem.whole_costs).above(limit), ledger)


def _raise_bound(context: Context, bound: float, trial: Ledger | None) -> None:
    if context.ledger and trial:
        context.ledger.adopt(trial, bound)
    context.board.raise_bound(bound)


def _is_refuted(problem: RoutingProblem, limit: float, context: Context) -> bool:
    """Whether it is proved that k routes cannot keep the limit. Any that do go on the board."""
    fewest, clock = problem.within(limit), context.clock.within()
    if fewest.obstacle() and not context.certifies:
        return True

    def stop_if_settled(_: object = None) -> None:
        if trial.plan:
            context.board.offer(trial.plan)
        if trial.gap == 0 or trial.plan or context.board.cost <= limit < math.inf:
            clock.stop()

    def search() -> None:
        context.search()
        stop_if_settled()

    trial = _Trial(fewest, problem.rules.most_routes, stop_if_settled)
    own = replace(context.about(fewest, clock), board=trial, watch=stop_if_settled, search=search)
    own = replace(own, ledger=context.ledger)
    close = RouteFormulation().relax(fewest, own).close
    if close and not clock.expired:
        close(own)
    return trial.plan is None and trial.gap == 0


class _Trial(Scoreboard):
    """Starts as if k + 1 routes were at hand, so the tree prunes all that needs more than k."""

    def __init__(self, fewest: RoutingProblem, vehicles: int, changed: Callable[[], None]) -> None:
        super().__init__(fewest, changed)
        self.cost = vehicles + 1.0

    def raise_bound(self, bound: float) -> None:
        super().raise_bound(min(bound, self.cost))
