"""One round of strengthening the route LP: larger neighbourhoods, and cuts."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from routebound.base.clock import Clock
from routebound.engine import Cut, Solution
from routebound.engine.master import Master
from routebound.formulations.routes.branching import is_fractional, is_mix_open
from routebound.formulations.routes.cuts import rank_one_cuts
from routebound.formulations.routes.program import RouteProgram
from routebound.formulations.routes.rows import rank_one_row, rank_ones_among
from routebound.formulations.routes.tactics import Tactics
from routebound.problems.plan import Route
from routebound.separation.rank_one import Memory, Wish
from routebound.separation.rank_one.sets import WIDEST

_NEARBY = 1200
_FEW_CUTS, _REST = 3, 3
"""After a search that finds fewer capacity cuts, so many rounds go without one."""
_LABELS_PER_NODE, _WITH_OPEN_MIX = 1500, 4
"""A small master makes branching cheap, so it bears fewer labels; and a part of those, while a
count of vehicles is there to branch on."""


class Tightening:
    def __init__(self, program: RouteProgram, master: Master, tactics: Tactics) -> None:
        self._program, self._master, self._tactics = program, master, tactics
        self._rest = 0

    def cut_off(self, solution: Solution, tired: bool, clock: Clock) -> bool:
        """Forbid the solution's cycles and cut it off. Returns whether the LP has changed.

        When `tired`, that is done only if there is nothing to branch on.
        """
        program, tactics, master = self._program, self._tactics, self._master
        cyclic = [route for route, _ in solution.support() if not program.routes.is_simple(route)]
        if not (tired or self._is_heavy(solution) or not tactics.rank_ones):
            master.drop_idle_cuts()
            if self._is_listed:  # the dual simplex then does at once what pricing would in rounds
                master.add_columns(program.nearly(solution.duals, math.inf, _NEARBY, clock))
            program.forbid_cycles(cyclic, tactics.neighbours)
            changed = self._retire_forbidden(cyclic, clock)
            cuts = self._capacity_cuts(solution, clock)
            cuts += rank_one_cuts(program.routes, solution, self._wish(solution))
            if master.add_cuts(cuts) or changed:
                return True
        if not cyclic or is_fractional(program.routes, solution):
            return False
        program.forbid_cycles(cyclic)
        return self._retire_forbidden(cyclic, clock)

    def lift(self) -> None:
        """Once routes are listed, a cut's memory costs nothing."""
        cuts = rank_ones_among(self._master.cuts)
        self._master.add_cuts([rank_one_row(cut.in_full) for cut in cuts])

    @property
    def _is_listed(self) -> bool:
        return math.isfinite(self._program.listed)

    def _capacity_cuts(self, solution: Solution, clock: Clock) -> list[Cut]:
        self._rest -= 1
        if self._rest >= 0:
            return []
        cuts = [cut for own in self._program.separators for cut in own.separate(solution, clock)]
        self._rest = _REST if len(cuts) < _FEW_CUTS else 0
        return cuts

    def _is_heavy(self, solution: Solution) -> bool:
        model = self._program.routes
        bearable = min(self._tactics.heavy, _LABELS_PER_NODE * model.size)
        bearable //= _WITH_OPEN_MIX if is_mix_open(model, solution) else 1
        return not self._is_listed and self._program.work > bearable

    def _wish(self, solution: Solution) -> Wish:
        tactics = self._tactics
        if self._is_listed:
            return Wish(tactics.rank_ones, WIDEST, Memory.FULL)
        stops = sum(len(route.stops) * amount for route, amount in solution.support())
        is_long = stops > tactics.long_route * solution.amounts.sum()
        return Wish(tactics.rank_ones, tactics.widest, Memory.EDGES if is_long else Memory.NODES)

    def _retire_forbidden(self, cyclic: Sequence[Route], clock: Clock) -> bool:
        if not cyclic:
            return False
        program, model = self._program, self._program.routes

        def forbidden(route: Any) -> bool:
            space = program.pricers[route.fleet].space
            if model.is_simple(route):
                return False
            return space.listed is not None or not space.neighbourhoods.allows(model.numbers(route))

        unwanted = np.array([forbidden(column.key) for column in self._master.columns], dtype=bool)
        self._master.retire_columns(unwanted, clock)
        return any(map(forbidden, cyclic))
