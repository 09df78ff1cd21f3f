"""Seeking a better plan below a node, depth first, by fixing one route after another."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

from routebound.base.tolerances import INTEGRAL
from routebound.engine import Column, Generation, Solution
from routebound.engine.master import Snapshot
from routebound.formulations.contract import Context
from routebound.formulations.routes.leads import lead_of, plan_in
from routebound.formulations.routes.pricer import Space
from routebound.formulations.routes.program import RouteProgram
from routebound.problems.plan import Route

_FAILURES = 3
"""Routes that a plunge may take back."""
_PIECE = 300_000
"""Of a master's effort, between two yields."""
_PIECES = 20


class Plunging:
    """It has pricers and masters of its own, so it can work in local search's time and thread."""

    def __init__(self, program: RouteProgram, context: Context) -> None:
        self._original, self._board, self._clock = program, context.board, context.clock

    @cached_property
    def _program(self) -> RouteProgram:
        return self._original.twin()

    def steps(self, start: Snapshot, spaces: Sequence[Space]) -> Iterator[None]:
        """It ends with a plan, or else leaves its deepest solution as a lead."""
        program, board = self._program, self._board
        for pricer, space in zip(program.pricers, spaces, strict=True):
            pricer.space, pricer.work = space, math.inf
        generation = Generation(replace(program, columns=()))
        master, fixed = generation.master, list[Column]()
        master.load(start)
        deepest, depth, failures, pieces = None, 0, 0, 0
        while failures <= _FAILURES and pieces < _PIECES and not self._clock.expired:
            solution, column = generation.glance(self._clock, 1), None
            if isinstance(solution, Solution) and solution.value < board.cutoff:
                board.offer(plan_in(program.routes, solution))
                column = _most_used(program, solution)
                if len(fixed) > depth:
                    deepest, depth = solution, len(fixed)
            if column is not None:
                master.limit_column(column, 1.0, 1.0)
                fixed.append(column)
            elif fixed:
                master.limit_column(fixed.pop(), 0.0, 0.0)
                failures += 1
            else:
                break
            if master.effort > _PIECE * (pieces + 1):
                pieces += 1
                yield
        if deepest:
            board.lead = lead_of(program.routes, deepest)


def _most_used(program: RouteProgram, solution: Solution) -> Column | None:
    """Of the simple routes that are used in part."""
    for at in (-solution.amounts).argsort(kind="stable").tolist():
        column, amount = solution.columns[at], solution.amounts[at]
        if amount <= INTEGRAL:
            break
        if amount < 1 - INTEGRAL and program.routes.is_simple(cast(Route, column.key)):
            return column
    return None
