"""BNSLB: the ℓ-th client is served no sooner than any ℓ clients can be."""

import math
from dataclasses import dataclass

import numpy as np

from routebound.base.arrays import Floats, Ints, subset_sums
from routebound.formulations.contract import Context, Relaxation
from routebound.formulations.latency.crews import Crews
from routebound.formulations.latency.frontier import Frontiers, trace_frontiers
from routebound.formulations.latency.subsets import SubsetTable, is_small
from routebound.formulations.latency.visits import OutOfTime
from routebound.problems.latency import LatencyRouting

_ESTIMATE = "too many clients for BNSLB itself; this bound from prize-collecting trees is below it"


@dataclass(frozen=True, eq=False)
class Strolls:
    """What the roundings get: the exact table or else the trees, if there was time."""

    crews: Crews
    table: SubsetTable | None = None
    frontiers: Frontiers | None = None


class BottleneckStrolls:
    """Post and Swamy, Section 2, and Appendices D and E for weights and service times.

    It needs no time grid.
    """

    def relax(self, problem: LatencyRouting, context: Context) -> Relaxation:
        crews = Crews(problem.rules)
        if not is_small(crews):
            frontiers = trace_frontiers(crews, context.clock)
            bound = max(frontiers.bound, crews.direct_bound)
            strolls = Strolls(crews, frontiers=frontiers)
            return Relaxation(bound, fractional=strolls, notes=(*crews.notes, _ESTIMATE))
        try:
            table = SubsetTable(crews, context.clock)
        except OutOfTime:
            return Relaxation(crews.direct_bound, notes=crews.notes)
        if math.isinf(table.makespan[-1]):
            return Relaxation(math.inf, converged=True)
        subsets, weights = best_strolls(crews, table)
        bound = float(table.makespan[subsets] @ np.diff(weights, prepend=0.0))
        return Relaxation(bound, bound, True, Strolls(crews, table), crews.notes)


def best_strolls(crews: Crews, table: SubsetTable) -> tuple[Ints, Floats]:
    """The subsets that outweigh all that can be served sooner, and their weights, in order."""
    order = np.argsort(table.makespan, kind="stable")
    weights = np.maximum.accumulate(subset_sums(crews.weights[crews.reach.clients])[order])
    records = np.flatnonzero(np.diff(weights, prepend=0.0))
    return order[records], weights[records]
