"""One pass over all pricers, with their answers checked."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.clock import Clock
from routebound.base.errors import PluginError
from routebound.base.threads import mapped
from routebound.base.tolerances import REDUCED_COST
from routebound.engine.bounds import proven_bound
from routebound.engine.matrices import column_matrix, costs_of
from routebound.engine.program import Column, Duals, Priced, Pricer, Program


@dataclass(frozen=True, eq=False)
class Pass:
    """What all pricers found and proved at one point."""

    priced: list[Priced]
    columns: list[Column]
    matrix: Any
    best: list[int | None]
    """For each pricer, the position of its best column."""
    bound: float

    def reduced_costs(self, duals: Duals) -> Floats:
        return _reduced_costs(self.columns, self.matrix, duals)

    def least(self, reduced_costs: Floats) -> list[float]:
        """For each pricer, the least of its columns' `reduced_costs` and 0."""
        ends = list(accumulate((len(result.columns) for result in self.priced), initial=0))
        return [float(reduced_costs[a:b].min(initial=0.0)) for a, b in pairwise(ends)]

    def of_best(self, reduced_costs: Floats) -> list[float]:
        return [0.0 if best is None else float(reduced_costs[best]) for best in self.best]


def price(program: Program, duals: Duals, stage: int, clock: Clock, threads: int = 1) -> Pass:
    """Run every pricer at `stage`, or at its own last stage if that comes sooner."""

    def run(pricer: Pricer) -> Priced:
        return (
            Priced() if clock.expired else pricer.price(duals, min(stage, pricer.stages - 1), clock)
        )

    priced = mapped(run, program.pricers, threads)
    columns = [column for result in priced for column in result.columns]
    matrix = column_matrix(program, columns, duals.cuts) if columns else None
    costs = _reduced_costs(columns, matrix, duals)
    best: list[int | None] = []
    first = 0
    for pricer, result in zip(program.pricers, priced, strict=True):
        own = costs[first : first + len(result.columns)]
        best.append(first + int(own.argmin()) if len(own) else None)
        first += len(own)
        _check_limit(program, pricer, result, own, duals)
    return Pass(priced, columns, matrix, best, proven_bound(program, duals, priced))


def _reduced_costs(columns: list[Column], matrix: Any, duals: Duals) -> Floats:
    if not columns:
        return np.zeros(0)
    return duals.cost_weight * costs_of(columns) - matrix.T @ np.append(duals.rows, duals.of_cuts)


def _check_limit(
    program: Program, pricer: Pricer, result: Priced, costs: Floats, duals: Duals
) -> None:
    if result.limit is None:
        return
    slack = REDUCED_COST * max(program.unit, float(np.abs(duals.rows).max(initial=0.0)))
    if not result.limit <= costs.min(initial=np.inf) + slack:
        name = getattr(pricer, "name", type(pricer).__name__)
        raise PluginError(
            f"pricer '{name}' returned a column of reduced cost {costs.min(initial=np.inf):g}, "
            f"which is better than its own limit of {result.limit:g}"
        )
