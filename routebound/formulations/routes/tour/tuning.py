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
from routebound.formulations.routes.pacing import Pacing
from routebound.problems.plan import Plan, Route
from routebound.problems.rules import Rules
from routebound.separation.diagram import Diagram, Pruning, Steps

_CORE, _CORE_SHARE = 30_000, 0.02
"""The cheapest edges, on which prizes are tuned: so many, and this share of all."""
_CALLS = 3
"""For each client, in one climb."""
_TRIES = 8
_WALKS = 60
_WIDE_GAP = 0.05
_EDGES_PER_TURN = 60_000_000
"""Passing so many takes about as long as a turn of local search."""


class Setting(NamedTuple):
    rules: Rules
    steps: Steps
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


class _Point(NamedTuple):
    bound: float
    prizes: Floats
    remainders: Floats


class Tuning:
    """The prizes climb on a core of the cheapest edges. Then a pass over all edges proves a bound,
    and adds to the core what it lacked."""

    def __init__(
        self, setting: Setting, diagram: Diagram, prizes: Floats, report: Callable[[float], None]
    ) -> None:
        self._setting, self._steps, self._board = setting, setting.steps, setting.context.board
        self._diagram, self._report = diagram, report
        self.kept = np.ones(len(diagram.targets), dtype=bool)
        """By edge: whether a better tour may still take it."""
        self.walks: deque[Ints] = deque(maxlen=_WALKS)
        """The best at the latest prizes."""
        self.best = self._evaluate(prizes)

    @property
    def is_over(self) -> bool:
        return self.best.bound >= self._setting.cutoff or self._setting.context.clock.expired

    @property
    def gap(self) -> float:
        return min(self._setting.cost - self.best.bound, abs(self.best.bound))

    def run(self, core: Bools | bool = False) -> None:
        """`core` has edges to tune on besides the cheapest."""
        point, size = self.best, len(self.best.prizes)
        length = min(self._setting.cost, 10 * self.gap) / size
        for _ in range(_TRIES):
            if self.is_over:
                return
            core = core | self._sift(point)
            before, length = self.best, max(length, self.gap / size / 10)
            hope, prizes = self._climb(core, length)
            point = self._evaluate(prizes)
            if point.bound > before.bound:
                self.best, length = point, 0.6 * math.dist(prizes, before.prizes)
            length, gap = length / 2, min(self._setting.cost - hope, _WIDE_GAP * abs(hope))
            if hope - self.best.bound < 0.1 * gap and hope - before.bound < gap:
                return

    def pruning(self, cutoff: float | None = None) -> Pruning:
        _, prizes, remainders = self.best
        cutoff = self._setting.cutoff if cutoff is None else cutoff
        return Pruning(self._steps, prizes, remainders, cutoff - self._offset(prizes))

    def _evaluate(self, prizes: Floats) -> _Point:
        remainders = self._diagram.remainders(self._steps, prizes)
        self._note_walk(self._diagram, remainders)
        bound = float(remainders[0]) + self._offset(prizes)
        self._report(bound if bound < self._setting.ceiling else math.inf)
        self._setting.pacing.worked(4 * len(self.kept) / _EDGES_PER_TURN)
        return _Point(bound, prizes, remainders)

    def _offset(self, prizes: Floats) -> float:
        """What a tour costs beyond its walk, less the round-off in either."""
        error = 4 * ROUND_OFF * float(np.abs(prizes).sum())
        return self._setting.rules.costs.constant + float(prizes.sum()) - error

    def _sift(self, point: _Point) -> Bools:
        """Drop the edges that are too dear at a point. Returns the cheapest."""
        slacks = self._diagram.slacks(self._steps, point.prizes, point.remainders)
        self.kept &= slacks < np.float64(self._setting.cutoff - point.bound)
        share = min(1.0, _CORE_SHARE + _CORE / len(slacks))
        sample = slacks[:: 1 + len(slacks) // 100_003]
        dearest = float(np.quantile(sample, share, method="lower"))
        return slacks <= max(1e-6 * abs(point.bound), dearest)

    def _climb(self, edges: Bools, length: float) -> tuple[float, Floats]:
        """The best prizes as far as these edges show, and what they would prove."""
        core, clock = self._diagram.only(edges, self.pruning(math.inf)), self._setting.context.clock

        def lagrangian(prizes: Floats) -> tuple[float, Floats]:
            remainders = core.remainders(self._steps, prizes)
            value, slope = remainders[0] + self._offset(prizes), self._note_walk(core, remainders)
            return value, slope * (value < self._setting.cost and not clock.expired)

        calls = _CALLS * len(self.best.prizes)
        self._setting.pacing.worked(calls * (len(core.targets) + _CORE) / _EDGES_PER_TURN)
        return climb(lagrangian, self.best.prizes, length, calls)

    def _note_walk(self, diagram: Diagram, remainders: Floats) -> Floats:
        """Returns the visits that the best walk lacks, by node. With none, it is a tour."""
        lacking = np.zeros(len(self._steps.fixed))
        if remainders[0] < np.inf:
            self.walks.append(walk := diagram.best_walk(self._steps, remainders))
            lacking[1:] = 1.0 - np.bincount(walk, minlength=len(lacking))[1:]
            if not lacking.any():
                stops = self._setting.rules.clients[walk[::-1] - 1].tolist()
                self._board.offer(Plan((Route(0, tuple(stops)),)))
        return lacking
