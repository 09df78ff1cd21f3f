"""What would help a problem that has no plan. Each remedy comes with a plan that was found."""

import math
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from routebound.base.errors import InputError
from routebound.formulations.contract import Context
from routebound.problems.easings import LIFTED, Easing, easings
from routebound.problems.plan import Plan
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Costs
from routebound.problems.unserved import why_unserved
from routebound.solver.choice import first_fitting

_SHARE, _MOST_SECONDS = 0.3, 5.0
_PIECES = 2
"""Of search, before an eased problem is given up."""
_MOST_REMEDIES = 3
_STOPS_NAMED = 8


class Remedy(NamedTuple):
    words: str
    problem: RoutingProblem
    plan: Plan


class Advice(NamedTuple):
    remedies: tuple[Remedy, ...] = ()
    at_fault: str | None = None
    """The stops that the fullest plan found leaves out, and what keeps the first of them out."""

    def __str__(self) -> str:
        words = ", or ".join(remedy.words for remedy in self.remedies)
        sentences = [self.at_fault, words and f"A plan exists with {words}"]
        return "".join(f". {sentence}" for sentence in sentences if sentence)


def advise(problem: RoutingProblem, context: Context, name_stops: bool) -> Advice:
    """Search eased copies of the problem, for a small part of the time that is left."""
    if first_fitting("search", problem) is None:
        return Advice()
    clock = context.clock.within(min(_SHARE * context.clock.remaining, _MOST_SECONDS))
    at_fault = None
    if name_stops and not (problem.rules.reload and problem.rules.is_plain):
        at_fault = _stops_at_fault(problem, replace(context, clock=clock.share(0.3)))
    remedies: list[Remedy] = []
    for easing in easings(problem):
        if clock.expired or len(remedies) == _MOST_REMEDIES:
            break
        if remedy := _least(easing, replace(context, clock=clock)):
            remedies.append(remedy)
    return Advice(tuple(remedies), at_fault)


def _least(easing: Easing, context: Context) -> Remedy | None:
    """Bisect for the fewest steps that give a plan: by their ratio, while they are far apart.

    Search gets half the time. After that, only the plan in hand is tried.
    """
    failed, enough = 0, easing.most
    searching = replace(context, clock=context.clock.share(0.5))
    best = _tried(easing, enough, searching, None)
    while best and enough - failed > 1 and not context.clock.expired:
        is_far = enough > 4 * (failed + 1)
        steps = math.isqrt((failed + 1) * enough) if is_far else (failed + enough) // 2
        if found := _tried(easing, steps, searching, best.plan):
            best, enough = found, steps
        else:
            failed = steps
    return best if enough < LIFTED and enough <= 2 * failed + 2 else None


def _tried(easing: Easing, steps: int, context: Context, known: Plan | None) -> Remedy | None:
    try:
        words, problem = easing.by(steps)
    except InputError:  # the kind does not take this key together with its others
        return None
    if known and problem.evaluate(known).feasible:
        return Remedy(words, problem, known)
    if context.clock.expired or problem.obstacle():
        return None
    plan = _searched(problem, context, first_will_do=True)
    return None if plan is None else Remedy(words, problem, plan)


def _searched(problem: RoutingProblem, context: Context, first_will_do: bool) -> Plan | None:
    own, search = context.about(problem), first_fitting("search", problem)
    for _ in islice(search.method.steps(problem, own) if search else (), _PIECES):
        if own.clock.expired or (first_will_do and own.board.plan):
            break
    return own.board.plan


def _stops_at_fault(problem: RoutingProblem, context: Context) -> str | None:
    rules = problem.rules
    costs = Costs(penalty=rules.required.astype(float), name="penalty")
    optional = np.isin(np.arange(len(rules.ids)), rules.clients)
    fullest = problem.restated(replace(rules, costs=costs, then=(), optional=optional))
    if (plan := _searched(fullest, context, first_will_do=False)) is None:
        return None
    reasons = why_unserved(problem, fullest.rules, fullest.evaluate(plan).schedules)
    missed = [client for client in reasons if rules.required[client]]
    if not missed:
        return None
    names = list(dict.fromkeys(str(rules.ids[client]) for client in missed))
    more = f" and {len(names) - _STOPS_NAMED} more" * (len(names) > _STOPS_NAMED)
    stops = f"stop{'s' * (len(names) > 1)} {', '.join(names[:_STOPS_NAMED])}{more}"
    return f"The fullest plan found leaves out {stops} (for {names[0]}, {reasons[missed[0]]})"
