"""The schedule of the search by regions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Protocol

from routebound.base.threads import Pool, spare_cores
from routebound.formulations.contract import Context
from routebound.problems.plan import Plan, Route
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Rules
from routebound.search.regions.patchwork import Loan, Patchwork
from routebound.search.regions.region import can_tie
from routebound.search.regions.savings import savings
from routebound.search.strings.turning import can_turn

_SOME, _MANY, _SIZE = 600, 1500, 250
"""Clients: from which the string search goes by regions, from which all do, and in one region."""
_LONG_ROUTE, _ROUTES, _LARGEST = 60, 10, 1200
_FIRST_RUN, _GROWTH, _LAST_RUN = 6, 4, 3
"""The first run has each client in so many regions. One takes all the time left, unless that is
enough for so many like it."""
_TRIES = 3
_CLIENTS_PER_REGION = 150
"""The evaluator may have so many for each region that is searched, a small share of its time."""


class Refiner(Protocol):
    def refine(
        self, problem: RoutingProblem, start: Plan, context: Context, progress: float
    ) -> Plan | None:
        """A plan from a short run. `start` may lack clients. As `progress` goes from 0 to 1, the
        plan may be ever less worse than that."""


def is_regional(rules: Rules) -> bool:
    return rules.is_large or len(rules.clients) > _MANY


def gains_by_regions(rules: Rules) -> bool:
    """For the string search. The last few routes of a count can go only if all others make room."""
    return len(rules.clients) > _SOME and not rules.costs.per_route


def in_regions(problem: RoutingProblem, context: Context, refiner: Refiner) -> Iterator[None]:
    """Runs of annealing over the whole plan, each from the best and longer than the last."""
    rules, board, clock = problem.rules, context.board, context.clock
    if not rules.most_routes:
        board.offer(Plan())
        return
    work = Patchwork(rules, _first_routes(rules, context), context.rng)
    while work.missing and not clock.expired:
        _improve(problem, work, context, refiner, 1.0, (_SIZE, _LONG_ROUTE))
        if work.missing:
            yield
    board.offer(work.plan)
    sizes = _sizes(rules, work.plan)
    regions, took = _FIRST_RUN * max(1.0, len(rules.clients) / sizes[0]), 0.0
    while not clock.expired:
        began, done, offered, progress = clock.elapsed, 0, 0, 0.0
        if clock.remaining < _LAST_RUN * _GROWTH * took:
            regions = math.inf
        while progress < 1 and not clock.expired:
            before = clock.elapsed
            spent = before - began
            progress = max(done / regions, spent / (spent + clock.remaining or 1.0))
            done += _improve(problem, work, context, refiner, min(progress, 1.0), sizes)
            is_last = progress >= 1 or clock.remaining < 2 * (clock.elapsed - before)
            is_due = is_last or done - offered >= len(rules.clients) / _CLIENTS_PER_REGION
            if is_due and work.cost < board.cost:
                board.offer(work.plan)
                offered = done
            yield
        regions, took = _GROWTH * regions, clock.elapsed - began
        work = Patchwork(rules, board.plan.routes if board.plan else (), context.rng)


def completed(
    problem: RoutingProblem, routes: Sequence[Route], context: Context, refiner: Refiner
) -> Plan:
    """These routes, with as many of the missing clients as some tries find room for."""
    work, tries = Patchwork(problem.rules, routes, context.rng), 0
    while (missing := work.missing) and tries < _TRIES and not context.clock.expired:
        _improve(problem, work, context, refiner, 1.0, (_SIZE, _LONG_ROUTE))
        tries = tries + 1 if work.missing >= missing else 0
    return work.plan


def _first_routes(rules: Rules, context: Context) -> Sequence[Route]:
    """The board's, if it has any. For a count, savings may need fewer."""
    board, suits = context.board, rules.is_plain and rules.costs.prize is None and not rules.reload
    if suits and not board.plan:
        return savings(rules, context.clock)
    if suits and rules.costs.per_route:
        board.offer(Plan(tuple(savings(rules, context.clock))))
    return board.plan.routes if board.plan else ()


def _sizes(rules: Rules, plan: Plan) -> tuple[int, int]:
    """The clients of a region, and the stops of the longest route that it takes whole. A route can
    be turned only then, and long routes change places only if many are in one region."""
    stops = sum(len(route.stops) for route in plan.routes) // max(1, len(plan.routes))
    if not (can_tie(rules) and rules.costs.waiting is None and can_turn(rules)):
        return _SIZE, _LONG_ROUTE
    size = max(_SIZE, min(_LARGEST, _ROUTES * stops))
    return size, max(_LONG_ROUTE, size // 3)


def _improve(
    problem: RoutingProblem,
    work: Patchwork,
    context: Context,
    refiner: Refiner,
    progress: float,
    sizes: tuple[int, int],
) -> int:
    """As many regions as there are cores for. Returns their number."""

    def refined(loan: Loan, own: Context) -> Plan | None:
        small = problem.restated(loan.region.rules)
        if not small.rules.most_routes:
            return None
        return refiner.refine(small, loan.region.start, own.about(small), progress)

    with (
        spare_cores(0 if problem.rules.caps else context.threads - 1) as more,
        Pool(1 + more) as pool,
    ):
        loans = [loan for _ in range(1 + more) if (loan := work.lend(*sizes))]
        contexts = (replace(context, rng=rng) for rng in context.rng.spawn(len(loans)))
        plans = list((pool.map if more else map)(refined, loans, contexts))
    for loan, plan in zip(loans, plans, strict=True):
        work.settle(loan, plan)
    return max(1, len(loans))
