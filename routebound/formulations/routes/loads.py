"""Leaving the load out of a search, while the good routes are far from full.

Where time ends a route long before its load does, most labels survive only by being lighter than a
cheaper one. A search without loads covers all routes and more, so what it proves holds for them.
And if its cheapest path fits the vehicle, that is the cheapest with loads too.
"""

import math
from dataclasses import replace

import numpy as np

from routebound.base.arrays import Floats
from routebound.separation.labelling.labeller import Labeller
from routebound.separation.labelling.network import Network
from routebound.separation.labelling.records import Paths
from routebound.separation.labelling.task import Task, Unfinished

ROOMY = 0.95
"""Loads are left out while most good paths fill less of the vehicle. Each failure multiplies that
share by this again."""
_MOST = 0.9


class Loads:
    """Of one fleet. With pairs or reloads a route's load is no sum, and always counts."""

    def __init__(self, network: Network) -> None:
        is_sum = network.pairs is None and not network.layer.any()
        self._roomy = ROOMY if is_sum and 0 < network.capacity < math.inf else 0.0
        self._usual = math.inf
        """The share of the vehicle within which most of the latest paths stayed."""

    def eased(self, task: Task) -> Task:
        is_roomy = self._usual < self._roomy
        return replace(task, network=task.network.weightless) if is_roomy else task

    def cheapest(self, labeller: Labeller, task: Task, wanted: int) -> Paths:
        """The cheapest path that fits, and up to `wanted` in all."""
        if (eased := self.eased(task)) is not task:
            try:
                paths = labeller.cheapest(eased, wanted)
                fits = self._fills(task.network, paths) <= 1
                if fits[:1].all():
                    return paths.select(np.flatnonzero(fits))
                self._roomy *= ROOMY
            except Unfinished:  # perhaps only the loads had kept the labels few
                self._roomy *= bool(task.stop[0])
        paths = labeller.cheapest(task, wanted)
        if self._roomy:
            self._fills(task.network, paths)
        return paths

    def _fills(self, network: Network, paths: Paths) -> Floats:
        """The share of the vehicle that each path fills, which is noted too."""
        loads = np.add.reduceat(network.demand[network.heads[paths.arcs]], paths.starts[:-1])
        if len(loads):
            self._usual = float(np.quantile(loads, _MOST)) / network.capacity
        return loads / network.capacity
