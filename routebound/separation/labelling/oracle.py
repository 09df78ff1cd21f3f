"""The exact orienteering oracle for short routes."""

import hashlib
import math
import threading
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Ints
from routebound.base.clock import Clock
from routebound.base.tolerances import loosened
from routebound.separation.labelling.labeller import Labeller
from routebound.separation.labelling.neighbourhoods import Neighbourhoods, cycles
from routebound.separation.labelling.network import Network
from routebound.separation.labelling.records import Index, Paths, Prices
from routebound.separation.labelling.sifting import promising_arcs
from routebound.separation.labelling.task import MOST_LABELS, Cycling, Rigour, Task, Unfinished
from routebound.separation.oracle import Answer, Claim, Path, Query

_WANTED = 40
_FIRST_NEIGHBOURS = 6
_ARCS_PER_SECOND = 300_000
"""Building a network cannot be interrupted, so it is not begun if it cannot end in time."""
_REMEMBERED_ARCS = 2_000_000


class _Setting(NamedTuple):
    """All of a query but its prizes."""

    nodes: Ints
    network: Network
    neighbourhoods: Neighbourhoods


class LabellingOracle:
    """Labelling over ng-routes, tightened until the best route is a simple path.

    Past `most_labels`, or the clock, it returns the paths that it has with the last relaxation's
    value as the limit. With `heuristic`, it makes one quick pass and proves nothing.
    """

    name = "labelling"

    def __init__(self, most_labels: int = MOST_LABELS, heuristic: bool = False) -> None:
        self._most_labels = most_labels
        self._heuristic = heuristic
        self._settings: dict[bytes, _Setting] = {}
        self._local = threading.local()

    def claim(self, query: Query) -> Claim | None:
        return None if self._heuristic else Claim()

    def solve(self, query: Query, clock: Clock) -> Answer:
        if not hasattr(self._local, "labeller"):
            self._local.labeller = Labeller()
        if query.distances.size > _ARCS_PER_SECOND * (0.5 + clock.remaining):
            return Answer(limit=None if self._heuristic else float(query.prizes.sum()))
        search = _Search(query, self._setting(query), self._local.labeller)
        with clock.alarm() as stop, suppress(Unfinished):
            search.run(stop, self._most_labels, self._heuristic)
        paths = sorted(search.found, key=search.found.__getitem__, reverse=True)[:_WANTED]
        return Answer(tuple(paths), None if self._heuristic else search.limit)

    def _setting(self, query: Query) -> _Setting:
        digest = hashlib.sha1(usedforsecurity=False)
        digest.update(repr((query.root, query.end, query.budget, query.capacity)).encode())
        for array in (query.distances, query.latest, query.release, query.demand):
            digest.update(b"-" if array is None else np.ascontiguousarray(array, dtype=float).data)
        key = digest.digest()
        if (setting := self._settings.get(key)) is None:
            if len(self._settings) * query.distances.size > _REMEMBERED_ARCS:
                self._settings = {}
            setting = self._settings[key] = _setting_of(query)
        return setting


class _Search:
    def __init__(self, query: Query, setting: _Setting, labeller: Labeller) -> None:
        self._query, self._setting, self._labeller = query, setting, labeller
        self._prizes = query.prizes[setting.nodes].astype(float)
        self._prizes[0] = 0.0
        self.found: dict[Path, float] = {} if query.fault(()) else {(): 0.0}
        self.limit = float(self._prizes[np.unique(setting.network.heads)].sum())

    def run(self, stop: np.ndarray, most_labels: int, heuristic: bool) -> None:
        _, network, neighbourhoods = self._setting
        halves = -(self._prizes[network.tails] + self._prizes[network.heads]) / 2
        prices = Prices(halves, 1.0)
        task = Task(network, neighbourhoods, prices, stop, most_labels=most_labels)
        if heuristic:
            self._skim(task)
        else:
            self._tighten(task)

    def _skim(self, task: Task) -> None:
        network = task.network
        kept = promising_arcs(network, network.use / (1e-9 - task.prices.arcs), 12)
        prices = task.prices._replace(arcs=np.where(kept, task.prices.arcs, np.inf))
        quick = replace(task, prices=prices, rigour=Rigour.COST, threshold=self._threshold())
        self._keep(self._labeller.cheapest(quick, _WANTED))

    def _tighten(self, task: Task) -> None:
        """After a first pass from both ends, each bounds the next, which runs the other way."""
        labeller, ahead, backward = self._labeller, None, True
        first = True
        while True:
            task = replace(task, threshold=self._threshold())
            try:
                if first:
                    paths, first = labeller.cheapest(task, _WANTED), False
                else:
                    paths, ahead = self._pass(task, not backward, ahead)
                    backward = not backward
                relaxed = -float(paths.costs.min(initial=task.threshold))
                self.limit = min(self.limit, relaxed)
                cyclic = self._keep(paths)
                if not cyclic or self._best() > self._query.good_enough:
                    return
            except Cycling as cycling:
                cyclic = [cycling.nodes]
            grown = task.neighbourhoods.forbidding(cyclic[:5])
            if grown is task.neighbourhoods:
                return
            task = replace(task, neighbourhoods=grown)

    def _pass(self, task: Task, backward: bool, ahead: Index | None) -> tuple[Paths, Index]:
        labels = self._labeller.label(task, backward, ahead=ahead)
        return self._labeller.complete(task, labels, backward, _WANTED), labels

    def _best(self) -> float:
        return max(self.found.values(), default=-math.inf)

    def _threshold(self) -> float:
        return -max(self._best(), self._query.threshold)

    def _keep(self, paths: Paths) -> list[list[int]]:
        """Keep each path, less its repeats. Returns those that are better than any simple one."""
        visits = self._setting.network.heads[paths.arcs].tolist()
        walks = [visits[a : b - 1] for a, b in zip(paths.starts, paths.starts[1:], strict=False)]
        for walk in walks:
            path = tuple(self._setting.nodes[list(dict.fromkeys(walk))].tolist())
            if path not in self.found and not self._query.fault(path):
                self.found[path] = self._query.prize(path)
        best = self._best()
        return [
            walk
            for walk, cost in zip(walks, paths.costs, strict=True)
            if -cost > best and any(cycles(walk))
        ]


def _setting_of(query: Query) -> _Setting:
    others = [node for node in range(len(query.prizes)) if node not in (query.root, query.end)]
    nodes = np.array([query.root, *others])
    times = np.array(query.distances[np.ix_(nodes, nodes)], dtype=float)
    times[:, 0] = 0.0 if query.end is None else query.distances[nodes, query.end]
    times[0, 0] = 0.0
    timeless = query.release is None and bool(np.isinf(query.latest[others]).all())
    latest = loosened(query.latest[nodes].astype(float))
    horizon = loosened(float(query.budget))
    if query.end is None:
        horizon = min(horizon, float(latest[1:].max(initial=0.0)))
    network = Network.from_matrix(
        times,
        horizon,
        earliest=None if query.release is None else query.release[nodes].astype(float),
        latest=latest,
        demand=None if query.demand is None else np.append(0.0, query.demand[others]),
        capacity=loosened(float(query.capacity)),
        symmetric=timeless and bool(np.array_equal(times, times.T)),
    )
    return _Setting(nodes, network, Neighbourhoods.nearest(times, _FIRST_NEIGHBOURS))
