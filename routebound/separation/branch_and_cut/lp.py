"""The cut LP of one path: visits are written out, edges are priced, and cuts are separated."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo

from routebound.base.arrays import Bools, Floats, is_whole, typical
from routebound.base.clock import Clock
from routebound.base.compiled import kernel
from routebound.base.tolerances import REDUCED_COST
from routebound.engine import Column, Duals, LinearModel, Priced, Program, cost_unit
from routebound.separation.branch_and_cut.cuts import Separation
from routebound.separation.branch_and_cut.graph import Graph
from routebound.separation.branch_and_cut.rows import Rows, listed_edges

_FIRST_EDGES = 4
"""At each node, to start with."""


class CutProgram:
    """Minimises `constant` less the prize. Leaving the root unvisited is the empty path."""

    def __init__(
        self, graph: Graph, constant: float = 0.0, paths: Iterable[list[int]] = ()
    ) -> None:
        self.graph, self.constant = graph, constant
        model = LinearModel(_state(graph, constant))
        self.visited = model.columns(model.pyomo.visited)
        self.rows = Rows(graph, self.visited)
        unit = cost_unit(typical(graph.prizes))
        self.pricer = EdgePricer(graph, model, unit)
        self.separation = Separation(graph, self.rows, self.visited)
        driven = [edge for stops in paths if stops for edge in graph.walk([*stops, 0]) if edge >= 0]
        self.program = Program(
            model,
            [self.pricer],
            [self.separation],
            self.rows.coefficients,
            self.pricer.columns([*_short_edges(graph), *driven]),
            unit=unit,
            whole=is_whole(np.append(graph.prizes, constant)),
            eager_cuts=True,
            smoothing=False,
            restore=self.rows.restore,
        )


def _state(graph: Graph, constant: float) -> Any:
    """Generated edges join every row but the last."""
    reach = graph.reach
    model = pyo.ConcreteModel("orienteering")
    model.nodes = pyo.RangeSet(0, graph.size - 1)
    model.visited = pyo.Var(model.nodes, bounds=(0, 1))
    prize = pyo.quicksum(graph.prizes[node] * model.visited[node] for node in model.nodes)
    model.cost = pyo.Objective(expr=constant - prize)

    if graph.directed:
        model.one_way = pyo.Set(initialize=list(model.nodes))
    else:
        model.one_way = pyo.Set(initialize=[] if graph.reversible else [0])
    model.is_entered = pyo.Constraint(model.one_way, rule=lambda m, node: -m.visited[node] == 0)
    model.is_left = pyo.Constraint(model.one_way, rule=lambda m, node: -m.visited[node] == 0)
    model.has_two_edges = pyo.Constraint(
        model.nodes - model.one_way, rule=lambda m, node: -2 * m.visited[node] == 0
    )
    # Lengths are scaled so that the budget is the number of nodes.
    model.keeps_budget = pyo.Constraint(expr=-graph.size * model.visited[0] <= 0)
    if reach.demand.sum() > reach.capacity:
        shares = reach.demand / reach.capacity
        load = pyo.quicksum(shares[node] * model.visited[node] for node in model.nodes)
        model.keeps_capacity = pyo.Constraint(expr=load <= model.visited[0])
    return model


class EdgePricer:
    """Prices all edges that are still `allowed`, exactly and at once."""

    stages = 1

    def __init__(self, graph: Graph, model: LinearModel, unit: float) -> None:
        self._graph, self._unit = graph, unit
        self.most = float(graph.size)
        self.allowed: Bools = np.ones(len(graph), dtype=bool)
        stated = model.pyomo

        def degree_rows(one_way: Any) -> Any:
            rows = (one_way if node in one_way else stated.has_two_edges for node in stated.nodes)
            return model.rows([row[node] for node, row in enumerate(rows)])

        self._at_tail = degree_rows(stated.is_left)[graph.tails]
        self._at_head = degree_rows(stated.is_entered)[graph.heads]
        self._budget = model.row(stated.keeps_budget)
        self._lengths = graph.lengths * (graph.size / (graph.horizon or 1.0))

    def price(self, duals: Duals, stage: int, clock: Clock) -> Priced:
        costs = np.where(self.allowed, self.reduced_costs(duals), np.inf)
        negative = np.flatnonzero(costs < 0)
        best = negative[np.argsort(costs[negative])[: self._graph.size]]
        improving = best[costs[best] < -REDUCED_COST * self._unit]
        limit, total = float(costs.min(initial=0.0)), float(costs[best].sum())
        return Priced(self.columns(improving.tolist()), limit, total)

    def columns(self, edges: list[int]) -> list[Column]:
        rows = np.column_stack(
            [self._at_tail[edges], self._at_head[edges], np.full(len(edges), self._budget)]
        )
        values = np.ones(rows.shape)
        values[:, 2] = self._lengths[edges]
        return [
            Column(edge, 0.0, *entries) for edge, *entries in zip(edges, rows, values, strict=True)
        ]

    def reduced_costs(self, duals: Duals) -> Floats:
        graph, of_rows = self._graph, duals.rows
        paid = of_rows[self._at_tail] + of_rows[self._at_head]
        paid += of_rows[self._budget] * self._lengths
        tight = [at for at in np.flatnonzero(duals.of_cuts).tolist() if duals.cuts[at].data]
        if tight:
            cuts, weights = [duals.cuts[at] for at in tight], duals.of_cuts[tight]
            inside = np.array([cut.data.inside for cut in cuts])
            paid += _shared_weight(inside, weights)[graph.tails, graph.heads]
            positions, listed = listed_edges(cuts)
            np.add.at(paid, listed, weights[positions])
        return -paid


@kernel
def _shared_weight(sets: Bools, weights: Floats) -> Floats:
    """For each pair of nodes, the weight of the sets that hold both."""
    size = sets.shape[1]
    shared = np.zeros((size, size))
    for at in range(len(sets)):
        for node in range(size):
            if sets[at, node]:
                for other in range(size):
                    shared[node, other] += weights[at] * sets[at, other]
    return shared


def _short_edges(graph: Graph) -> list[int]:
    lengths = np.append(graph.lengths, np.inf)[graph.between]
    count = min(_FIRST_EDGES, graph.size)
    out = np.take_along_axis(graph.between, np.argpartition(lengths, count - 1)[:, :count], 1)
    into = np.take_along_axis(graph.between.T, np.argpartition(lengths.T, count - 1)[:, :count], 1)
    return sorted({*out.ravel().tolist(), *into.ravel().tolist()} - {-1})
