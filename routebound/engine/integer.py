"""The master as an integer program over a given set of columns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from routebound.base.arrays import Floats, is_whole
from routebound.base.clock import Clock
from routebound.base.tolerances import LARGEST_WHOLE
from routebound.engine import highs
from routebound.engine.highs import Status
from routebound.engine.matrices import costs_of, cut_matrix, whole_matrix
from routebound.engine.program import Column, Cut, Program


@dataclass(frozen=True, eq=False)
class IntegerAnswer:
    chosen: list[Column] | None
    """The columns of the best solution found, each as often as it is used."""
    complete: bool
    """Whether it is proved that these columns allow nothing better, up to the cutoff."""


def solve_integer(
    program: Program,
    columns: Sequence[Column],
    clock: Clock,
    *,
    cuts: Sequence[Cut] = (),
    cutoff: float = math.inf,
    most_nodes: int | None = None,
) -> IntegerAnswer:
    """Use each column a whole number of times, and keep the model's own integer variables so.

    Solutions that cost more than `cutoff` need not be found.
    """
    if clock.expired:
        return IntegerAnswer(None, False)
    model = program.model
    costs = np.concatenate([model.costs, [0.0], costs_of(columns)])
    unit = _fine_unit(program.unit, costs, cutoff)
    mip = highs.new_highs(
        mip_rel_gap=0.0,
        mip_abs_gap=0.0,
        objective_bound=(cutoff - model.offset) / unit,
        time_limit=clock.remaining,
        mip_max_nodes=most_nodes or highspy.kHighsIInf,
        mip_heuristic_run_feasibility_jump=False,
    )
    height, width = model.matrix.shape
    highs.add_rows(mip, model.row_lower, model.row_upper, sparse.csr_array((height, 0)))
    upper = np.where(model.is_artificial, 0.0, model.upper)
    highs.add_columns(
        mip,
        costs / unit,
        np.concatenate([model.lower, np.zeros(1 + len(columns))]),
        np.concatenate([upper, [0.0], np.full(len(columns), np.inf)]),
        whole_matrix(program, (), columns),
    )
    if cuts:
        lower, upper = np.array([(cut.lower, cut.upper) for cut in cuts], dtype=float).T.copy()
        highs.add_rows(mip, lower, upper, cut_matrix(program, cuts, columns))
    whole = [variable.is_integer() for variable in model.variables] + [True] * (1 + len(columns))
    positions = np.flatnonzero(whole).astype(np.int32)
    kinds = np.full(len(positions), int(highspy.HighsVarType.kInteger), dtype=np.uint8)
    highs.check(mip.changeColsIntegrality(len(positions), positions, kinds), "mark integers")
    highs.run_watched(mip, mip.cbMipInterrupt, clock)

    complete = mip.getModelStatus() in (Status.kOptimal, Status.kInfeasible)
    if mip.getInfo().primal_solution_status != int(highspy.kSolutionStatusFeasible):
        return IntegerAnswer(None, complete)
    values = np.array(mip.getSolution().col_value)
    times = np.rint(values[width + 1 :]).astype(int)
    chosen = [columns[used] for used in np.repeat(np.arange(len(columns)), times).tolist()]
    return IntegerAnswer(chosen, complete)


def _fine_unit(unit: float, costs: Floats, cutoff: float) -> float:
    """The MIP's verdict is trusted, so the differences that matter must dwarf its tolerances."""
    if is_whole(costs) and not LARGEST_WHOLE < abs(cutoff) < math.inf:
        return min(unit, 1.0)
    coarsest = 1e-4 * abs(cutoff) or unit
    return min(max(unit, 1e-7 * coarsest), coarsest) if math.isfinite(cutoff) else unit
