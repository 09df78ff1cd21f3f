"""Solving the root of the route LP, so that a run cut short still has a useful bound."""

import math
from dataclasses import replace
from functools import cache

from routebound.engine import Generation, Outcome, Stop
from routebound.engine.tree import Node, State
from routebound.formulations.contract import Context, solve_root
from routebound.formulations.pacing import Pacing
from routebound.formulations.potentials import Climbed
from routebound.formulations.routes.ascent import ascend, certify
from routebound.formulations.routes.program import RouteProgram
from routebound.formulations.routes.tickets import ticket_of
from routebound.formulations.routes.trail import Trail
from routebound.formulations.routes.volume import climb
from routebound.problems.obstacles import fewest_routes
from routebound.problems.plain_bound import plain_bound
from routebound.problems.rules import Rules

_MANY_CLIENTS = 120
_MANY_WAITING = 90
_MANY_ALONE = 80
"""With fewer clients on one route, the master reaches a proof sooner than the volume algorithm."""
_LONG_ROUTE = 20
_STEPS = 50
_STEPS_PER_CLIENT = 0.25


def solve_route_lp(
    generation: Generation, program: RouteProgram, context: Context, climbed: Climbed | None = None
) -> Outcome:
    """Column generation, begun from an ascent's duals and bound where it would be slow."""
    trail = Trail(program, context.ledger)
    context, rules = _taking_plans(generation, program, context, trail), program.routes.rules
    formula = cache(lambda: -math.inf if context.certifies else plain_bound(rules))
    if context.goal == "best":  # the LP may prove nothing for a long while
        context.board.raise_bound(formula())
    if _is_slow(rules):
        outcome = _from_ascent(generation, program, context, trail, climbed or Climbed())
    else:
        outcome = solve_root(generation, context)
    trail.release()
    if outcome.stop in (Stop.OUT_OF_TIME, Stop.STALLED):
        plain = formula()
        return replace(outcome, bound=plain, certificate=None) if plain > outcome.bound else outcome
    return outcome


def _taking_plans(
    generation: Generation, program: RouteProgram, context: Context, trail: Trail
) -> Context:
    """The same context, but each better plan on its board now becomes columns of the master.

    A root may take all the time there is, so local search gets its share after each round.
    """
    taken, pacing = context.board.plan, Pacing(context)
    generation.master.add_columns(program.plan_columns(taken))

    def watch(outcome: Outcome) -> None:
        nonlocal taken
        trail.note(outcome)
        if context.ledger and trail.best:  # until then, it is better to begin anew
            state = State(generation.master.snapshot(), trail.mark(math.inf, trail.best))
            root = Node(context.board.bound, 0.0, 0, state)
            context.ledger.tickets = lambda: [ticket_of(program, root)]
        pacing.reached(program.effort(generation.master))
        if context.board.plan is not taken:
            taken = context.board.plan
            generation.master.add_columns(program.plan_columns(taken))
        context.watch(outcome)

    return replace(context, watch=watch)


def _from_ascent(
    generation: Generation, program: RouteProgram, context: Context, trail: Trail, climbed: Climbed
) -> Outcome:
    rules, clock = program.routes.rules, context.clock
    steps = max(_STEPS, int(_STEPS_PER_CLIENT * len(rules.clients)))
    centre, columns = ascend(program, steps, clock.share(0.4), context.threads, climbed)
    early = certify(program, centre, clock, context.threads)
    trail.note(early)
    context.board.raise_bound(early.bound)
    if _can_climb(rules, context):
        higher, routes = climb(
            program, early.certificate or centre, context, clock.share(0.9), trail.note
        )
        if higher.bound > early.bound:
            early, columns = higher, routes
    generation.master.add_columns(columns)
    outcome = solve_root(generation, context, centre=early.certificate or centre)
    if outcome.stop != Stop.INFEASIBLE and outcome.bound < early.bound:
        return replace(outcome, bound=early.bound, certificate=early.certificate)
    return outcome


def _can_climb(rules: Rules, context: Context) -> bool:
    """Its growing neighbourhoods strengthen the LP, so the plain one does without."""
    alone = rules.most_routes == len(rules.fleets) == 1
    wanted = alone and context.cuts and len(rules.clients) >= _MANY_ALONE
    return wanted and context.board.plan is not None


def _is_slow(rules: Rules) -> bool:
    if rules.costs.prize is not None or rules.optional is not None or rules.caps or rules.pairs:
        return False
    clients = len(rules.clients)
    if rules.costs.waiting is not None:
        return clients >= min(_MANY_WAITING, _LONG_ROUTE * rules.most_routes)
    long = clients >= _LONG_ROUTE * fewest_routes(rules) and not rules.costs.per_route
    return clients >= _MANY_CLIENTS or long
