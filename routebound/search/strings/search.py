"""The string search's schedule: runs of annealing, or attempts at one route fewer."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

from routebound.formulations.contract import Context
from routebound.problems.obstacles import fewest_routes
from routebound.problems.plan import Plan, Route
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Rules
from routebound.search.strings.kernels import iterate
from routebound.search.strings.records import (
    LEAST_FINE,
    make_draft,
    make_setting,
    plan_of,
    weigh_time_to_spare,
)
from routebound.search.strings.turning import can_turn, turned

_CHANGES = 6_000
"""At one temperature."""
_STAGES = 4
"""Temperatures in one piece of work."""
_FIRST_HEAT, _LAST_HEAT = 0.4, 0.01
"""As shares of the plan's length for each client."""
_HOTTER, _MOST_HEAT = 3, 4.0
"""Windows wall plans off from one another, so there each run in vain makes the next one hotter."""
_LEAD_HEATS = (0.0, 0.06, 0.02, 0.005)
_GROWTH = 2
_PATIENCE = 20
"""Pieces before the first attempt at one route fewer is given up."""
_HALF_LIFE = 300_000
"""The changes after which an absence counts half."""
_CHANGES_IN_REGION = 30
"""For each of its clients."""
_HEATS, _HEATS_WITH_WINDOWS = (0.7, 0.025), (3.0, 0.06)
"""The first and the last temperature in regions, as shares of a usual leg."""
_TURNS, _SHORT, _LONG = 30, 20, 100
"""For each client and each stop of its route, from so many stops up to so many. The longer the
routes, the more these moves take the place of the changes."""


class StringSearch:
    """A variant of Christiaens and Vanden Berghe's slack induction by string removals.

    Each change removes strings of stops from a few nearby routes, and inserts them greedily.
    """

    def steps(self, problem: RoutingProblem, context: Context) -> Iterator[None]:
        walk = _Walk(problem.rules, context)
        if problem.rules.most_routes:
            yield from walk.fewer_routes() if problem.rules.costs.per_route else walk.shorter()

    def refine(
        self, problem: RoutingProblem, start: Plan, context: Context, progress: float
    ) -> Plan | None:
        return _Walk(problem.rules, context).refine(start, progress)


class _Walk:
    def __init__(self, rules: Rules, context: Context) -> None:
        self._rules, self._context, self._board = rules, context, context.board
        self._setting = make_setting(rules, context.rng)
        self._state = self._setting.state[0]

    def shorter(self) -> Iterator[None]:
        """Anneal from the best plan, again and again, and each time for longer."""
        clock, clients = self._context.clock, len(self._rules.clients)
        stages, lead, first = _STAGES * (1 + clients // 150), None, _FIRST_HEAT
        while True:
            routes, began, cost = _routes_of(self._board.plan), clock.elapsed, self._board.cost
            spare = 5 + len(routes) // 5 if routes else clients
            self._begin(routes, min(self._rules.most_routes, len(routes) + spare))
            for stage in range(stages):
                progress = stage / (stages - 1)
                if clock.remaining < clock.elapsed:  # cool in time, if the limit draws near
                    spent = clock.elapsed - began
                    progress = max(progress, spent / (spent + clock.remaining or 1.0))
                heat = first * (_LAST_HEAT / first) ** progress
                self._advance(heat * self._board.cost / clients if self._board.plan else 0.0)
                if stage % _STAGES == _STAGES - 1:
                    yield
                    if self._board.lead is not lead and (lead := self._board.lead):
                        self._scout.mend(lead)
                        yield
            if self._state["timed"] and self._board.cost == cost and first < _MOST_HEAT:
                first = min(_MOST_HEAT, _HOTTER * first)
            else:
                stages *= _GROWTH

    def mend(self, lead: Plan) -> None:
        """Complete the routes that an LP suggests, and anneal them briefly."""
        routes, rules = _routes_of(lead), self._rules
        self._begin(routes, min(rules.most_routes, len(routes) + 5 + len(routes) // 5))
        for heat in _LEAD_HEATS:
            self._advance(heat * self._board.cost / len(rules.clients) if self._board.plan else 0.0)

    def refine(self, start: Plan, progress: float) -> Plan | None:
        """At one temperature. For a count it tries to do without one route after another."""
        rules, routes, board = self._rules, _routes_of(start), self._board
        changes = _CHANGES_IN_REGION * len(rules.clients)
        if rules.costs.per_route and board.offer(start).feasible:
            while len(routes := _routes_of(known := board.plan)) > fewest_routes(rules):
                self._begin_without_one(routes)
                self._advance(0.0, changes)
                if board.plan is known:
                    break
            return board.plan
        self._begin(routes, rules.most_routes)
        if self._draft.totals["loose"][0]:
            self._advance(0.0, changes)
        if self._draft.totals["loose"][0] or rules.costs.per_route:
            return board.plan
        return self._annealed(progress, changes, len(rules.clients) // max(1, len(routes)))

    def _annealed(self, progress: float, changes: int, stops: int) -> Plan:
        """For a whole draft, whose routes have about so many stops."""
        rules, usual = self._rules, float(self._state["usual_step"])
        self._state["best_length"] = 0.0  # the last draft is wanted, and not the best
        hot, cold = _HEATS_WITH_WINDOWS if rules.can_wait else _HEATS
        heat, stops = usual * hot * (cold / hot) ** progress, min(stops, _LONG)
        if stops <= _SHORT or not can_turn(rules):
            self._advance(heat, changes)
            return plan_of(self._draft)
        self._advance(heat, changes * _SHORT**2 // stops**2)
        with self._context.clock.alarm() as alarm:
            routes = _routes_of(plan_of(self._draft))
            return Plan(tuple(turned(self._setting, routes, _TURNS * stops, heat, alarm)))

    @cached_property
    def _scout(self) -> "_Walk":
        return _Walk(self._rules, self._context)

    def fewer_routes(self) -> Iterator[None]:
        """Dissolve one of the best plan's routes, and find room for its clients."""
        least = fewest_routes(self._rules)
        for attempt in itertools.count():
            if not (known := self._board.plan):
                self._begin([], self._rules.most_routes)
            elif len(routes := _routes_of(known)) > least:
                self._begin_without_one(routes)
            else:
                return
            for _ in range(_PATIENCE * (1 + attempt)):
                self._advance(0.0)
                if self._board.plan is known:  # while success comes at once, go straight on
                    yield
                if self._board.plan is not known:
                    break

    def _begin_without_one(self, routes: Sequence[Route]) -> None:
        """That is the route whose clients have been the least trouble."""
        weigh_time_to_spare(self._setting, self._rules, len(routes))
        fines = self._setting.nodes["absences"] + LEAST_FINE
        ranked = sorted(routes, key=lambda route: fines[list(route.stops)].sum())
        self._begin(ranked[1:], len(routes) - 1)

    def _begin(self, routes: Sequence[Route], slots: int) -> None:
        self._draft, *self._copies = (make_draft(self._setting, routes, slots) for _ in range(3))
        self._state["best_length"], self._state["tried_all"] = math.inf, False

    def _advance(self, heat: float, changes: int = _CHANGES) -> None:
        before, (kept, best) = float(self._state["best_length"]), self._copies
        with self._context.clock.alarm() as alarm:
            iterate(self._setting, self._draft, kept, best, changes, heat, alarm)
        self._setting.nodes["absences"] *= 0.5 ** (changes / _HALF_LIFE)
        if self._state["best_length"] < before:
            self._board.offer(plan_of(best))


def _routes_of(plan: Plan | None) -> list[Route]:
    return [route for route in plan.routes if route.stops] if plan else []
