"""Branching on how often routes enter a cluster of stops, after Silva, Uchoa and Subramanian.

Where one arc is forbidden, a near copy often takes its place. No such way leads around a cluster.
"""

import numpy as np

from routebound.engine import Solution
from routebound.engine.strong import Branching
from routebound.formulations.routes.cuts import support
from routebound.formulations.routes.model import RouteModel
from routebound.formulations.routes.rows import Border, crossing_rows

_LEAST_PART = 0.05
_MOST = 60


class Clusters:
    """The sets that single and average linkage form. One with the depot stands for the rest."""

    def __init__(self, model: RouteModel) -> None:
        from scipy.cluster.hierarchy import linkage  # slow to import, and seldom needed

        self._model, size = model, model.size
        nodes = np.append(model.rules.depots[0], model.rules.clients)
        apart = model.rules.travel[np.ix_(nodes, nodes)]
        apart = np.minimum(apart, apart.T)
        apart = apart.clip(max=apart.max(where=np.isfinite(apart), initial=0.0))
        found, moats = [np.zeros((0, size), dtype=bool)], []
        for method in ("single", "average") if size > 3 else ():
            sets, nearest = list(np.eye(size, dtype=bool)), list(apart)
            for one, other, *_ in linkage(apart[np.triu_indices(size, 1)], method).astype(int):
                sets.append(sets[one] | sets[other])
                nearest.append(np.minimum(nearest[one], nearest[other]))
            moats += [nearest[at][~sets[at]].min() for at in range(size, len(sets) - 1)]
            found.append(np.array(sets[size:-1]))
        inside = np.vstack(found)
        self._inside, distinct = np.unique(inside ^ inside[:, :1], axis=0, return_index=True)
        self._moats = np.array(moats)[distinct]
        """By cluster: how far the nearest node outside is."""
        self._borders = [
            Border("cluster", (), (*np.flatnonzero(own).tolist(),)) for own in self._inside
        ]

    def candidates(self, solution: Solution) -> list[Branching]:
        """Those first whose entries are far from whole, and far from the stops outside."""
        walks, amounts = support(self._model, solution)
        inside, flows = self._inside, walks.flows(amounts, self._model.size)
        tails, heads = np.nonzero(flows)
        entries = (flows[tails, heads] * (inside[:, heads] > inside[:, tails])).sum(axis=1)
        parts = np.abs(entries - entries.round())
        order = np.argsort(-parts * self._moats, kind="stable")
        return [
            crossing_rows(self._borders[at], self._model.size, float(entries[at]))
            for at in order[parts[order] > _LEAST_PART][:_MOST].tolist()
        ]
