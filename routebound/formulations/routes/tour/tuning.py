"""Raising the Lagrangian bound of one diagram, and dropping the edges that it rules out."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints
from routebound.base.tolerances import ROUND_OFF
from routebound.engine.dilation import climb
from routebound.formulations.contract import Context
from routebound.formulations.pacing import Pacing
from routebound.problems.plan import Plan, Route
from routebound.problems.rules import Rules
from routebound.separation.diagram import Diagram, Pruning, Steps, Tolls
from routebound.separation.stays import Nest

_CORE, _CORE_SHARE = 30_000, 0.02
"""The cheapest edges, on which prizes are tuned: so many, and this share of all."""
_CALLS = 3
"""For each client, in one climb."""
_TRIES, _WALKS, _CUTS = 20, 120, 40
"""The most climbs on one diagram, the walks in which cuts are sought, and the cuts in a round."""
_GOOD_CUTS = 0.15
"""Cuts go on while a round of them closes this share of the gap."""
_WIDE_GAP = 0.05
_EDGES_PER_TURN = 60_000_000
"""Passing so many takes about as long as a turn of local search."""


class Setting(NamedTuple):
    rules: Rules
    steps: Steps
    nest: Nest
    context: Context
    pacing: Pacing
    ceiling: float
    """Clearly more than any tour costs. It keeps the prizes finite where there is no tour."""

    @property
    def cost(self) -> float:
        return min(self.context.board.cost, 2 * self.ceiling)

    @property
    def cutoff(self) -> float:
        return min(self.context.board.cutoff, self.ceiling)


class Multipliers(NamedTuple):
    values: Floats
    """A prize for each node, and then a weight for each cut. One below 0 counts as 0."""
    cuts: Ints

    @property
    def prizes(self) -> Floats:
        return self.values[: len(self.values) - len(self.cuts)]

    @property
    def weights(self) -> Floats:
        return self.values[len(self.prizes) :]

    def with_cuts(self, new: Ints) -> "Multipliers":
        """The same point, with these cuts in place of those that have no weight."""
        active = self.weights > 0
        values = np.concatenate([self.prizes, self.weights[active], np.zeros(len(new))])
        return Multipliers(values, np.concatenate([self.cuts[active], new]))


class _Point(NamedTuple):
    bound: float
    multipliers: Multipliers
    tolls: Tolls
    remainders: Floats


class Tuning:
    """The multipliers climb on a core of the cheapest edges. Then a pass over all edges proves a
    bound, and adds to the core what it lacked."""

    def __init__(
        self,
        setting: Setting,
        diagram: Diagram,
        start: Multipliers,
        report: Callable[[float], None],
    ) -> None:
        self._setting, self._steps, self._board = setting, setting.steps, setting.context.board
        self._diagram, self._report = diagram, report
        self.kept = np.ones(len(diagram.targets), dtype=bool)
        """By edge: whether a better tour may still take it."""
        self.walks: deque[Ints] = deque(maxlen=_WALKS)
        """The best at the latest multipliers."""
        self.best = self._evaluate(start)

    @property
    def is_over(self) -> bool:
        return self.best.bound >= self._setting.cutoff or self._setting.context.clock.expired

    @property
    def gap(self) -> float:
        return min(self._setting.cost - self.best.bound, abs(self.best.bound))

    def run(self, core: Bools | bool = False) -> None:
        """`core` has edges to tune on besides the cheapest."""
        point, size = self.best, len(self._steps.fixed)
        length, start = min(self._setting.cost, 10 * self.gap) / size, point.multipliers
        for _ in range(_TRIES):
            if self.is_over:
                return
            core = core | self._sift(point)
            before, length = self.best, max(length, self.gap / size / 10)
            hope, values = self._climb(core, start, length)
            point = self._evaluate(start._replace(values=values))
            if point.bound > before.bound:
                self.best, length = point, 0.6 * math.dist(values, start.values)
            length, gap = length / 2, min(self._setting.cost - hope, _WIDE_GAP * abs(hope))
            is_settled = hope - self.best.bound < 0.1 * gap
            if is_settled and hope - before.bound < _GOOD_CUTS * gap:
                return
            start = self.best.multipliers
            if self.walks:
                start = start.with_cuts(self._setting.nest.violated(np.array(self.walks), _CUTS))

    def pruning(self, cutoff: float | None = None) -> Pruning:
        _, multipliers, tolls, remainders = self.best
        cutoff = self._setting.cutoff if cutoff is None else cutoff
        return Pruning(self._steps, tolls, remainders, cutoff - self._offset(multipliers))

    def _at(self, diagram: Diagram, multipliers: Multipliers) -> tuple[_Point, Floats]:
        """The bound of a diagram, and its subgradient."""
        nest, (_, cuts), weights = self._setting.nest, multipliers, multipliers.weights
        tolls = nest.tolls(multipliers.prizes, cuts, weights.clip(0.0))
        remainders = diagram.remainders(self._steps, tolls)
        point = _Point(
            float(remainders[0]) + self._offset(multipliers), multipliers, tolls, remainders
        )
        if remainders[0] == np.inf:
            return point, np.zeros_like(multipliers.values)
        self.walks.append(walk := diagram.best_walk(self._steps, tolls, remainders))
        lacking = 1.0 - np.bincount(np.append(0, walk), minlength=len(multipliers.prizes))
        if not lacking.any():
            stops = self._setting.rules.clients[walk[::-1] - 1].tolist()
            self._board.offer(Plan((Route(0, tuple(stops)),)))
        return point, np.append(lacking, np.where(weights < 0, 1.0, nest.excess(cuts, walk)))

    def _evaluate(self, multipliers: Multipliers) -> _Point:
        point, _ = self._at(self._diagram, multipliers)
        self._report(point.bound if point.bound < self._setting.ceiling else math.inf)
        self._setting.pacing.worked(4 * len(self.kept) / _EDGES_PER_TURN)
        return point

    def _offset(self, multipliers: Multipliers) -> float:
        """The least that a tour costs beyond its walk, with the round-off in either."""
        error = 4 * ROUND_OFF * float(np.abs(multipliers.values).sum())
        return self._setting.rules.costs.constant + float(multipliers.prizes.sum()) - error

    def _sift(self, point: _Point) -> Bools:
        """Drop the edges that are too dear at a point. Returns the cheapest."""
        slacks = self._diagram.slacks(self._steps, point.tolls, point.remainders)
        self.kept &= slacks < np.float64(self._setting.cutoff - point.bound)
        share = min(1.0, _CORE_SHARE + _CORE / len(slacks))
        sample = slacks[:: 1 + len(slacks) // 100_003]
        dearest = float(np.quantile(sample, share, method="lower"))
        return slacks <= max(1e-6 * abs(point.bound), dearest)

    def _climb(self, edges: Bools, start: Multipliers, length: float) -> tuple[float, Floats]:
        """The best values as far as these edges show, and what they would prove."""
        core, clock = self._diagram.only(edges, self.pruning(math.inf)), self._setting.context.clock

        def lagrangian(values: Floats) -> tuple[float, Floats]:
            point, slope = self._at(core, multipliers := start._replace(values=values))
            value = point.bound + multipliers.weights.clip(max=0.0).sum()
            return value, slope * (value < self._setting.cost and not clock.expired)

        calls = _CALLS * len(start.prizes)
        self._setting.pacing.worked(calls * (len(core.targets) + _CORE) / _EDGES_PER_TURN)
        return climb(lagrangian, start.values, length, calls)
