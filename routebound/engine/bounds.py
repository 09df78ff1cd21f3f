"""From any duals and the pricers' proven limits to a bound on the whole LP.

Nothing here trusts the LP solver: the formulas hold for any multipliers of the right sign.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.tolerances import REDUCED_COST, ROUND_OFF
from routebound.engine.program import Duals, Priced, Program


class Evidence(NamedTuple):
    """All that a bound rests on: duals, and by pricer a limit on the reduced costs at them."""

    duals: Duals
    limits: tuple[float, ...]

    @classmethod
    def of(cls, duals: Duals, priced: Sequence[Priced]) -> "Evidence":
        return cls(duals, tuple(-math.inf if own.limit is None else own.limit for own in priced))

    def lagrangian(self, program: Program) -> float:
        return dual_value(program, self.duals) + shortfall(program, self.limits, program.most)

    def at_its_best(self, program: Program) -> "Evidence":
        """Farley's bound is the Lagrangian one of smaller duals, at which no column gains."""
        (duals, limits), share = self, _farley_share(program, self)
        smaller = replace(duals, rows=share * duals.rows, of_cuts=share * duals.of_cuts)
        options = [self, *[Evidence(smaller, (0.0,) * len(limits))] * (share > 0)]
        return max(options, key=lambda own: own.lagrangian(program))


def proven_bound(program: Program, duals: Duals, priced: Sequence[Priced]) -> float:
    """The better of the Lagrangian bound and Farley's; minus infinity without every limit."""
    if any(result.limit is None and result.total is None for result in priced):
        return -math.inf
    base, evidence = dual_value(program, duals), Evidence.of(duals, priced)
    limits = evidence.limits
    apart = sum(
        max(_times(pricer.most, limit), -math.inf if result.total is None else result.total)
        for pricer, limit, result in zip(program.pricers, limits, priced, strict=True)
    )
    bound = base + max(apart, shortfall(program, limits, program.most))
    share = _farley_share(program, evidence)
    return max(bound, base * share) if share > 0 and base > 0 else bound


def _farley_share(program: Program, evidence: Evidence) -> float:
    if program.least_cost <= 0 or not evidence.duals.cost_weight:
        return 0.0
    return 1 / (1 - min([0.0, *evidence.limits]) / program.least_cost)


def shortfall(program: Program, limits: Sequence[float], most: float) -> float:
    """The least sum of reduced costs that `most` columns, from all pricers together, can have."""
    total = 0.0
    for limit, own in sorted(zip(limits, (p.most for p in program.pricers), strict=True)):
        used = min(own, most)
        total += _times(used, limit)
        if math.isinf(used):
            break
        most -= used
    return total


def dual_value(program: Program, duals: Duals) -> float:
    """The Lagrangian function without the generated columns."""
    terms = _terms(program, duals)
    terms = terms[terms != 0]  # a stored result omits idle cuts, and must add up in the same way
    return float(terms.sum() - ROUND_OFF * np.abs(terms).sum())


def round_off(program: Program, duals: Duals) -> float:
    """What `dual_value` gives up."""
    return float(ROUND_OFF * np.abs(_terms(program, duals)).sum())


def _terms(program: Program, duals: Duals) -> Floats:
    model = program.model
    costs = variable_reduced_costs(program, duals)
    # A variable without a bound has a reduced cost of the right sign only up to a tolerance.
    unbounded = np.isinf(np.where(costs > 0, model.lower, model.upper))
    costs[unbounded & (np.abs(costs) <= REDUCED_COST * program.unit)] = 0.0
    costs[model.is_artificial] = 0.0
    sides = np.array([(cut.lower, cut.upper) for cut in duals.cuts]).reshape(-1, 2)
    return np.concatenate(
        [
            _at_cheaper_side(duals.rows, model.row_lower, model.row_upper),
            _at_cheaper_side(duals.of_cuts, sides[:, 0], sides[:, 1]),
            _at_cheaper_side(costs, model.lower, model.upper),
            [duals.cost_weight * model.offset],
        ]
    )


def variable_reduced_costs(program: Program, duals: Duals) -> Floats:
    """The reduced cost of each of the model's own variables."""
    model = program.model
    costs = duals.cost_weight * model.costs - model.transposed @ duals.rows
    active = [at for at in np.flatnonzero(duals.of_cuts).tolist() if len(duals.cuts[at].variables)]
    if cuts := [duals.cuts[at] for at in active]:
        factors = np.repeat(duals.of_cuts[active], [len(cut.variables) for cut in cuts])
        variables = np.concatenate([cut.variables for cut in cuts])
        np.subtract.at(costs, variables, factors * np.concatenate([cut.values for cut in cuts]))
    return costs


def _at_cheaper_side(factors: Floats, lower: Floats, upper: Floats) -> Floats:
    return factors * np.where(factors > 0, lower, np.where(factors < 0, upper, 0.0))


def _times(amount: float, limit: float) -> float:
    return amount * limit if amount > 0 and limit < 0 else 0.0
