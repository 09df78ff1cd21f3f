"""The Lagrangian bound for one vehicle, raised by Barahona and Anbil's volume algorithm.

A master whose every column visits all clients is dense and degenerate, and takes hundreds of slow
rounds to converge. Here each step costs one exact pricing pass and proves a bound, and the
neighbourhoods grow on the way against the short cycles that the best routes have.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import cast

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.clock import Clock
from routebound.engine import Column, Duals, Outcome
from routebound.engine.bounds import dual_value
from routebound.engine.pricing import price
from routebound.formulations.contract import Context
from routebound.formulations.routes.ascent import outcome_of
from routebound.formulations.routes.pricer import FleetPricer
from routebound.formulations.routes.program import RouteProgram
from routebound.problems.plan import Plan, Route
from routebound.separation.labelling.neighbourhoods import cycles

_FIRST_LENGTH, _LENGTH_AFTER_GROWTH = 0.1, 0.03
"""As shares of the step that would close the gap if the bound were linear."""
_NEWS = 0.1
"""The latest route's share in the direction."""
_PERIOD = 15
_SETTLED = 0.1
"""Neighbourhoods grow after a period of steps that closes less than this share of the gap."""
_STALLED, _PATIENCE = 0.02, 3
"""It ends after so many periods in a row that close less than this share."""
_CYCLES, _LARGEST = 20, 16
_HEAVY = 1_500_000
"""Labels in one pass, past which nothing grows."""


def climb(
    program: RouteProgram,
    start: Duals,
    context: Context,
    clock: Clock,
    note: Callable[[Outcome], None] = lambda _: None,
) -> tuple[Outcome, list[Column]]:
    """The best bound, with duals at which no route gains, and the routes of the last steps.

    The board must hold a plan, since the gap sets the length of a step. `note` sees each bound.
    """
    board, rows = context.board, program.routes.client_rows
    volume = _Volume(start.rows[rows])
    recent: deque[Column] = deque(maxlen=4 * _PERIOD)
    before, idle = -math.inf, 0
    while idle < _PATIENCE and volume.bound < board.cutoff:
        duals = _duals(program, volume.trial(board.cost))
        found = price(program, duals, FleetPricer.stages - 1, clock, 1)
        if not found.columns:
            break
        best = int(found.reduced_costs(duals).argmin())
        recent.append(found.columns[best])
        unserved = 1.0 - found.matrix[:, [best]].toarray()[rows, 0]
        volume.learn(duals.rows[rows], found.bound, unserved)
        note(outcome_of(program, duals, found.priced))
        board.raise_bound(volume.bound)
        if not unserved.any():
            board.offer(Plan((cast(Route, recent[-1].key),)))
            break
        if volume.steps % _PERIOD == 0:
            context.search()
            gain, gap, before = volume.bound - before, board.cost - volume.bound, volume.bound
            idle = idle + 1 if gain < _STALLED * gap else 0
            if gain < _SETTLED * gap and program.pricers[0].work < _HEAVY:
                _forbid_short_cycles(program, list(recent)[-_PERIOD // 3 :])
                volume.length = max(volume.length, _LENGTH_AFTER_GROWTH)
    if not recent:
        return Outcome(), []
    duals = _duals(program, volume.centre)
    duals.rows[program.routes.fleet_rows[0][0]] = min(0, volume.bound - dual_value(program, duals))
    allows = program.pricers[0].space.neighbourhoods.allows
    columns = [column for column in recent if allows(_visits(program, column))]
    return Outcome(bound=volume.bound, certificate=duals), columns


class _Volume:
    """Steps from the best point so far, along a running mean of the subgradients."""

    def __init__(self, centre: Floats) -> None:
        self.centre, self.bound = centre, -math.inf
        self.length, self.steps = _FIRST_LENGTH, 0
        self._direction = np.zeros(len(centre))

    def trial(self, target: float) -> Floats:
        size = float(self._direction @ self._direction)
        reach = self.length * (target - self.bound) / size if size else 0.0
        return self.centre + reach * self._direction

    def learn(self, point: Floats, bound: float, slope: Floats) -> None:
        if bound <= self.bound:
            self.length *= 0.95
        else:
            self.centre, self.bound = point, bound
            if slope @ self._direction > 0:
                self.length = min(2.0, 1.2 * self.length)
        self._direction += (slope - self._direction) * (_NEWS if self.steps else 1.0)
        self.steps += 1


def _duals(program: RouteProgram, of_clients: Floats) -> Duals:
    rows = np.zeros(len(program.model.constraints))
    rows[program.routes.client_rows] = of_clients
    return Duals(rows, (), np.zeros(0))


def _visits(program: RouteProgram, column: Column) -> list[int]:
    return program.routes.numbers(cast(Route, column.key))


def _forbid_short_cycles(program: RouteProgram, columns: Iterable[Column]) -> None:
    """Only the shortest, since each new neighbour slows every later pass."""
    [pricer] = program.pricers
    paths = (_visits(program, column) for column in columns)
    loops = {(node, *between, node) for path in paths for node, between in cycles(path)}
    shortest = sorted(loops, key=lambda loop: (len(loop), loop))[:_CYCLES]
    grown = pricer.space.neighbourhoods.forbidding(shortest, _LARGEST)
    pricer.space = replace(pricer.space, neighbourhoods=grown)
