"""Branching on visits and then on edges, with edges fixed by their reduced costs."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from routebound.base.arrays import Bools, Floats
from routebound.base.clock import Clock
from routebound.base.tolerances import INTEGRAL, REDUCED_COST
from routebound.engine import Generation, Outcome, Solution, Stop
from routebound.engine.bounds import dual_value, variable_reduced_costs
from routebound.engine.strong import Branching
from routebound.engine.tree import Explorer, Incumbent, branch
from routebound.separation.branch_and_cut.cuts import edges_in_use
from routebound.separation.branch_and_cut.lp import CutProgram
from routebound.separation.branch_and_cut.steps import in_steps
from routebound.separation.heuristic import good_paths
from routebound.separation.oracle import Path

_TRIALS = 24
_SEARCH_STEPS = 60
_KEPT_EDGES = 3
"""For each node."""


class PathExplorer(Explorer):
    """`offer` is given each path that the search finds."""

    def __init__(
        self,
        lp: CutProgram,
        generation: Generation,
        incumbent: Incumbent,
        offer: Callable[[Path], object],
        clock: Clock,
    ) -> None:
        super().__init__(generation, in_steps(incumbent, lp.graph.prizes, lp.constant), _TRIALS)
        self._lp, self._offer, self._clock = lp, offer, clock.within()
        self._nodes_left = math.inf

    def close(self, bound: float, most_nodes: float = math.inf) -> int:
        """Search until the incumbent is proved best among the paths with a stop."""
        self._nodes_left = most_nodes
        self.generation.master.add_cuts([self._lp.rows.visit(0, 1)])
        return branch(self, bound, self._clock)

    def solve(self, bound: float, depth: int, clock: Clock) -> Outcome:
        cutoff = self.incumbent.cutoff
        self._lp.separation.begin(self._lp.constant - cutoff, cutoff)
        outcome = super().solve(bound, depth, clock)
        if outcome.stop == Stop.CONVERGED and outcome.solution:
            self._fix_edges(outcome.solution)
        self._nodes_left -= 1
        if self._nodes_left <= 0:
            clock.stop()
        return outcome

    def candidates(self, solution: Solution) -> Sequence[Branching]:
        rows, visits = self._lp.rows, solution.variables[self._lp.visited]
        prizes = self._lp.graph.prizes
        if nodes := _most_fractional(visits, prizes + (prizes.mean() or 1.0)):
            return [(rows.visit(node, 1), rows.visit(node, 0)) for node in nodes]
        edges, amounts = edges_in_use(solution)
        chosen = edges[_most_fractional(amounts, 1.0)].tolist()
        return [(rows.drive(edge, 1), rows.drive(edge, 0)) for edge in chosen]

    def harvest(self, solution: Solution) -> None:
        reach, seed = self._lp.graph.reach, self.generation.rounds
        start = follow(self._lp, solution)
        for _, stops in good_paths(reach, self._clock, start=start, steps=_SEARCH_STEPS, seed=seed):
            self._offer(reach.path(stops))

    def save(self) -> Bools:
        return self._lp.pricer.allowed

    def restore(self, saved: Bools) -> None:
        self._lp.pricer.allowed = saved

    def _fix_edges(self, solution: Solution) -> None:
        """Forbid the edges that no better path can use."""
        lp, graph, duals = self._lp, self._lp.graph, solution.duals
        costs = lp.pricer.reduced_costs(duals)
        bound = dual_value(lp.program, duals) + np.minimum(costs, 0)[lp.pricer.allowed].sum()
        visiting = np.maximum(variable_reduced_costs(lp.program, duals)[lp.visited], 0.0)
        using = np.maximum(costs, 0.0) + visiting[graph.tails] + visiting[graph.heads]
        lp.pricer.allowed = lp.pricer.allowed & (bound + using < self.incumbent.cutoff)
        self._tidy(costs)

    def _tidy(self, costs: Floats) -> None:
        """Every strong-branching trial pays for the master's size, so keep it small."""
        master, allowed = self.generation.master, self._lp.pricer.allowed
        edges = np.array([column.key for column in master.columns], dtype=int)
        dearest = np.sort(costs[edges])[: _KEPT_EDGES * self._lp.graph.size].max(initial=0.0)
        idle = REDUCED_COST * self._lp.program.unit
        master.drop_slack_cuts()
        master.remove_columns((costs[edges] > idle) & (~allowed[edges] | (costs[edges] > dearest)))


def follow(lp: CutProgram, solution: Solution) -> list[int]:
    """The stops that the solution mostly visits, in the order that its edges suggest."""
    graph = lp.graph
    edges, amounts = edges_in_use(solution)
    used = np.zeros(len(graph) + 1)
    used[edges] = amounts
    pull = used[graph.between] - 0.01 * graph.reach.travel[:-1, :-1] / (graph.horizon or 1.0)
    left = solution.variables[lp.visited] > 0.4
    stops = [0]
    left[0] = False
    for _ in range(int(left.sum())):
        stops.append(int(np.where(left, pull[stops[-1]], -np.inf).argmax()))
        left[stops[-1]] = False
    return stops[1:]


def _most_fractional(values: Floats, weights: Floats | float) -> list[int]:
    doubt = np.minimum(values, 1 - values)
    order = np.argsort(-doubt * weights, kind="stable")
    return order[doubt[order] > INTEGRAL][:_TRIALS].tolist()
