"""LP (P2): k fractional simple paths that cover each client, with the least total regret."""

from dataclasses import replace

import numpy as np

from routebound.base.arrays import typical
from routebound.base.clock import Clock
from routebound.base.tolerances import ROUND_OFF
from routebound.engine import Duals, Generation, Outcome, Pricer, Program, Stop, cost_unit
from routebound.engine.bounds import dual_value
from routebound.engine.pricing import price
from routebound.formulations.contract import Context, Relaxation, solve_root
from routebound.formulations.regret.appending import appended_plan
from routebound.formulations.regret.cover import CoverRows, PathCover
from routebound.formulations.regret.excess_columns import regret_column
from routebound.formulations.regret.excess_labels import Goal, LabelPricer, QuickLabelsFirst
from routebound.formulations.regret.excess_start import assignment_duals
from routebound.formulations.regret.excess_sweep import SweepPricer
from routebound.formulations.regret.excess_trees import STRETCH, TreePricer
from routebound.problems.fleet_regret import FleetRegret
from routebound.problems.problem import RoutingProblem
from routebound.separation.oracle import Oracle
from routebound.separation.trees import TreeOracle

_SHARE_TO_START = 0.3
"""Of the time, at most, for the first bound."""
_SHARE_BEFORE_SCALING = 0.8
"""Of the time left, for column generation with an oracle that may be approximate."""
_SCALES = np.linspace(1 / STRETCH, 1, 10, endpoint=False).tolist()


class LeastExcessCover(PathCover):
    """(P2) of Friggstad and Swamy, section 6, with the fleet row at most k.

    An oracle, if one is given, takes the place of exact labelling. One that is approximate stalls
    at duals that are too large, and as in the proof of Lemma 6.1, smaller ones give a bound.
    """

    def misfit(self, problem: FleetRegret) -> str | None:
        return None if problem.minimize == "sum" else 'it needs minimize = "sum"'

    def build(self, problem: RoutingProblem, context: Context) -> Program:
        return _program(CoverRows(problem.rules), Goal(), context)

    def relax(self, problem: RoutingProblem, context: Context) -> Relaxation:
        rows, goal = CoverRows(problem.rules), Goal()
        generation = Generation(_program(rows, goal, context), context.threads)
        outcome, clock = Outcome(bound=problem.least_cost), context.clock.share(_SHARE_TO_START)
        if (guess := assignment_duals(rows, clock)) is not None:
            outcome = _raised(outcome, _bound_at(generation, guess, clock), guess)
        solve = _generate if context.oracle is None else _generate_and_scale
        outcome = solve(generation, context, outcome, guess)
        if outcome.certificate:
            value = dual_value(generation.program, outcome.certificate)
            lost = value - outcome.bound + ROUND_OFF * abs(value)
            goal.limit = min(0.0, -lost / max(1, problem.rules.most_routes))
        return self.conclude(problem, generation, outcome)


def _program(rows: CoverRows, goal: Goal, context: Context) -> Program:
    rules, plan = rows.rules, context.board.plan or appended_plan(rows.rules)
    unit = cost_unit(typical(rules.direct + rules.service) or typical(rules.travel))
    return Program(
        rows.model,
        [_pricer(rows, at, unit, goal, context.oracle) for at in range(len(rules.fleets))],
        columns=[regret_column(rows, route) for route in rows.first_routes(plan)],
        most=rules.most_routes,
        unit=unit,
        penalty=200.0,
        describe=goal.describe,
        restore=goal.restore,
    )


def _pricer(rows: CoverRows, fleet: int, unit: float, goal: Goal, oracle: Oracle | None) -> Pricer:
    labels = LabelPricer(rows, fleet, unit, goal)
    if oracle is None:
        return labels
    if isinstance(oracle, TreeOracle):
        return QuickLabelsFirst(labels, TreePricer(rows, fleet, unit))
    return QuickLabelsFirst(labels, SweepPricer(rows, fleet, unit, oracle))


def _generate(
    generation: Generation, context: Context, known: Outcome, guess: Duals | None
) -> Outcome:
    """Run the engine, and keep what is known where the run does no better."""
    found = solve_root(generation, context, bound=known.bound, centre=guess)
    certificate = found.certificate or known.certificate
    return replace(found, certificate=certificate, solution=found.solution or known.solution)


def _generate_and_scale(
    generation: Generation, context: Context, outcome: Outcome, guess: Duals | None
) -> Outcome:
    """The same, but keep back some of the time for the bound from scaled duals."""
    while True:
        own = replace(context, clock=context.clock.share(_SHARE_BEFORE_SCALING))
        outcome = _generate(generation, own, outcome, outcome.certificate or guess)
        if outcome.stop in (Stop.STALLED, Stop.OUT_OF_TIME):
            outcome = _with_scaled_bound(generation, outcome, context.clock)
            context.board.raise_bound(outcome.bound)
        if outcome.stop != Stop.OUT_OF_TIME or context.clock.expired:
            return outcome


def _with_scaled_bound(generation: Generation, outcome: Outcome, clock: Clock) -> Outcome:
    """Price at the master's duals times 1/β, and at larger shares while their bound rises."""
    if outcome.solution is None:
        return outcome
    duals, before = outcome.solution.duals, -np.inf
    for scale in _SCALES:
        scaled = replace(duals, rows=scale * duals.rows, of_cuts=scale * duals.of_cuts)
        if (bound := _bound_at(generation, scaled, clock)) <= before:
            break
        outcome, before = _raised(outcome, bound, scaled), bound
    return outcome


def _bound_at(generation: Generation, duals: Duals, clock: Clock) -> float:
    program = generation.program
    last_stage = max(pricer.stages for pricer in program.pricers) - 1
    return price(program, duals, last_stage, clock, generation.threads).bound


def _raised(outcome: Outcome, bound: float, duals: Duals) -> Outcome:
    return replace(outcome, bound=bound, certificate=duals) if bound > outcome.bound else outcome
