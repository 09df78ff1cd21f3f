"""Seeking a first plan, or one with a route fewer, as Christiaens and Vanden Berghe do."""

import math
from collections.abc import Iterator
from functools import cached_property

from routebound.formulations.contract import Context
from routebound.problems import objectives
from routebound.problems.obstacles import fewest_routes
from routebound.problems.rules import Costs, Rules
from routebound.search.general.kernels import iterate
from routebound.search.general.prices import reset_prices
from routebound.search.general.records import Setting, drafts_of, plan_of
from routebound.search.general.setting import make_setting

_HARD = 1e10
_PIECES = 3


class Packing:
    """Limits are kept, and the clients that are left out most often get priority."""

    def __init__(self, rules: Rules, context: Context) -> None:
        self._rules, self._context, self._board = rules, context, context.board
        costs, self._least, self._most = rules.costs, fewest_routes(rules), -1
        self._turns = 0
        self._saving = costs.per_route + (len(rules.fleets) == 1) * costs.tariff(0).fixed

    @cached_property
    def _setting(self) -> Setting:
        setting = make_setting(self._rules, Costs(), self._context.rng)
        reset_prices(setting, _HARD)
        state = setting.state[0]
        state["seeking"], state["packing"], state["period"] = True, True, 2**31 - 1
        return setting

    def turn(self, changes: int) -> Iterator[None]:
        """A few pieces of work of so many changes. Fewer the longer it fails, unless there is
        nothing else to gain."""
        board, clock, self._turns = self._board, self._context.clock, self._turns + 1
        is_all = board.plan is None or objectives.counts_routes(self._rules.costs)
        left = _PIECES * changes // (1 if is_all else 1 + self._turns**2)
        while left > 0 and (most := self._wanted()) and not clock.expired:
            setting, state = self._setting, self._setting.state[0]
            if most != self._most:
                setting.nodes["absences"], state["most_routes"], self._most = 0, most, most
                self._drafts = drafts_of(setting, board.plan, most)
            (draft, kept, best), state["best"] = self._drafts, math.inf
            with clock.alarm() as alarm:
                left -= iterate(setting, draft, kept, best, min(left, changes), 0.0, alarm)
            if state["found"]:
                board.offer(plan_of(best))
                self._turns = 0
                left *= self._wanted() != most
            yield

    def _wanted(self) -> int:
        """The routes to make do with, or 0 if there is nothing to gain."""
        board, rules = self._board, self._rules
        if rules.caps or rules.optional is not None:
            return 0
        if board.plan is None:
            return rules.most_routes
        may_pay = self._saving > 0 and board.cost - self._saving >= board.bound
        return len(board.plan.routes) - 1 if may_pay and len(board.plan.routes) > self._least else 0
