"""The general search's schedule: runs of annealing, each longer than the last."""

import itertools
import math
from collections.abc import Iterator
from functools import cache

from routebound.formulations.contract import Context
from routebound.problems import objectives
from routebound.problems.obstacles import fewest_routes
from routebound.problems.plan import Plan
from routebound.problems.problem import RoutingProblem
from routebound.problems.rules import Costs, Rules
from routebound.search.general.kernels import iterate
from routebound.search.general.packing import Packing
from routebound.search.general.prices import reset_prices, usual_cost
from routebound.search.general.records import drafts_of, plan_of
from routebound.search.general.setting import constant_of, make_setting, rides_of

_CHANGES, _CHANGES_PER_CLIENT = 2_000, 40
"""At one temperature: at most the first."""
_STAGES = 4
"""Temperatures in one piece of work."""
_HEATS, _LAST_HEAT = (4.0, 0.5, 1.5), 0.05
"""The first temperatures of runs, in turn, and the last of each, as shares of a usual move."""
_GROWTH, _LONGEST_RUN = 1.5, 40
"""The longest run has about so many changes for each pair of clients."""
_REPRICINGS, _LONGEST_PERIOD = 1000, 100
_STRICT = 1e4
_FEW_CLIENTS = 100
"""Up to here, every other run begins from nothing."""
_BOLDEST, _FINEST = 0.25, 1e-6
"""How much less of a worst case is asked for, as a share of it."""


class GeneralSearch:
    """String removals and greedy insertions, with changes of vehicle, under annealing.

    A draft may break any limit, at a price that rises while it does. A count or a worst case is
    minimised as a limit: the search seeks any plan that keeps one below the best so far.
    """

    def steps(self, problem: RoutingProblem, context: Context) -> Iterator[None]:
        rules, clock = problem.rules, context.clock
        context.board.offer(Plan())
        if not rules.most_routes:
            return
        walk, clients = _Walk(rules, context), len(rules.clients)
        changes = min(_CHANGES, _CHANGES_PER_CLIENT * clients)
        walk.begin(context.board.plan, _STRICT, period=clients)
        walk.advance(_LAST_HEAT, changes // 4)
        pieces, packing = 1.0 + clients // 100, Packing(rules, context)
        scout, lead = cache(lambda: _Walk(rules, context)), None
        for run, first_heat in enumerate(itertools.cycle(_HEATS)):
            stages, began = _STAGES * int(pieces), clock.elapsed
            period = min(_LONGEST_PERIOD, 1 + stages * changes // _REPRICINGS)
            afresh = clients <= _FEW_CLIENTS and run % 2 == 1
            walk.begin(None if afresh else context.board.plan, 3.0, period)
            for stage in range(stages):
                if clock.expired or walk.is_done:
                    return
                progress = stage / (stages - 1)
                if clock.remaining < clock.elapsed:  # cool in time, if the limit draws near
                    spent = clock.elapsed - began
                    progress = max(progress, spent / (spent + clock.remaining or 1.0))
                walk.advance(first_heat * (_LAST_HEAT / first_heat) ** progress, changes)
                if stage % _STAGES == _STAGES - 1:
                    yield
                    yield from packing.turn(_STAGES * changes)
                if context.board.lead is not lead and (lead := context.board.lead):
                    scout().mend(lead, changes)
            if stages * changes < _LONGEST_RUN * clients**2:
                pieces *= _GROWTH

    def refine(
        self, problem: RoutingProblem, start: Plan, context: Context, progress: float
    ) -> Plan | None:
        rules, board = problem.rules, context.board
        changes = _CHANGES_PER_CLIENT * len(rules.clients) // 4
        walk, is_whole = _Walk(rules, context), board.offer(start).feasible
        if not is_whole:
            walk.begin(start, _STRICT, period=len(rules.clients))
            walk.advance(_LAST_HEAT, len(rules.clients))
        if is_whole or board.plan is None:
            walk.mend(start, changes)
        if board.plan is None or (is_whole and objectives.counts_routes(rules.costs)):
            for _ in Packing(rules, context).turn(changes // 3):
                pass
        return board.plan


def shorten(rules: Rules, context: Context, changes: int) -> None:
    """Improve the board's plan a little."""
    _Walk(rules, context).mend(context.board.plan, changes)


class _Walk:
    """A draft, and what is asked of it."""

    def __init__(self, rules: Rules, context: Context) -> None:
        self._rules, self._context, self._board = rules, context, context.board
        self._counts = objectives.counts_routes(rules.costs)
        self._seeking = self._counts or rules.costs.worst is not None
        own = Costs(worst=rules.costs.worst) if self._seeking else rules.costs
        self._setting = make_setting(rules, own, context.rng)
        self._state = self._setting.state[0]
        self._state["seeking"] = self._seeking
        self._least = fewest_routes(rules) if self._counts else 0.0
        self._boldness = _BOLDEST
        self._known: Plan | None = None

    @property
    def is_done(self) -> bool:
        return self._seeking and self._board.cost <= max(self._least, self._board.bound)

    def mend(self, plan: Plan | None, changes: int) -> None:
        """One cool run, in which limits are dear."""
        self.begin(plan, 30.0, period=len(self._rules.clients))
        for heat in (0.3, 0.1, _LAST_HEAT):
            self.advance(heat, changes // 3)

    def begin(self, plan: Plan | None, strictness: float, period: int) -> None:
        self._go_on_from(plan)
        self._state["period"], self._state["changes"] = period, 0
        reset_prices(self._setting, strictness)
        self._unit = usual_cost(self._setting)

    def advance(self, heat: float, changes: int) -> None:
        board = self._board
        while changes > 0 and not (self.is_done or self._context.clock.expired):
            if self._seeking and board.plan is not self._known:
                self._go_on_from(board.plan)
            self._aim()
            draft, kept, best = self._drafts
            with self._context.clock.alarm() as alarm:
                made = iterate(self._setting, draft, kept, best, changes, heat * self._unit, alarm)
            before, changes = board.cost, changes - made
            if self._state["found"]:
                board.offer(plan_of(best))
            if board.cost < before:
                self._boldness = min(_BOLDEST, max(2 * self._boldness, 1e-3))
            else:
                self._boldness = self._boldness / 8 if self._boldness > 1e-2 else _FINEST
                return

    def _go_on_from(self, plan: Plan | None) -> None:
        self._known, most = self._board.plan, self._rules.most_routes
        if self._known:
            used = len(self._known.routes)
            most = min(most, max(0, used - 1) if self._counts else 2 * used + 10)
        self._state["most_routes"], self._drafts = most, drafts_of(self._setting, plan, most)

    def _aim(self) -> None:
        """Ask for something better than the board has."""
        rules, cost = self._rules, self._board.cost
        self._state["best"] = math.inf if self._seeking else cost - constant_of(rules.costs)
        if rules.costs.worst:
            limit = min(cost * (1 - _FINEST), max(cost * (1 - self._boldness), self._board.bound))
            rides = rides_of(objectives.within(rules, limit), len(self._setting.nodes))
            self._setting.rides[:], self._setting.pair_rides[:] = rides
