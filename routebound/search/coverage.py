"""Local search for kind `coverage`."""

from collections.abc import Iterator

import numpy as np

from routebound.formulations.contract import Context
from routebound.formulations.mcg.groups import ListedGroup
from routebound.formulations.mcg.kinds import listed_groups, plan_of_sets
from routebound.problems.coverage import Coverage
from routebound.problems.plan import Plan

_DRAWS, _MOST_SWEEPS = 2000, 50
"""In one piece of work."""
_HOT, _COLD = 0.4, 0.08
"""As shares of an item's mean weight."""


class CoverageSearch:
    """Annealing in which one group at a time draws its set anew, given all the others."""

    def steps(self, problem: Coverage, context: Context) -> Iterator[None]:
        if not (groups := listed_groups(problem, context.clock)):
            context.board.offer(plan_of_sets(problem, []))
            return
        choice = _Choice(problem, groups, context)
        choice.sweep(0.0)
        sweeps, pieces = min(1 + _DRAWS // len(problem.groups), _MOST_SWEEPS), 2
        while True:
            for heat in np.geomspace(_HOT, _COLD, pieces):
                choice.follow_board()
                for _ in range(sweeps):
                    choice.sweep(heat * choice.mean_weight)
                choice.sweep(0.0)
                yield
            pieces *= 2


class _Choice:
    def __init__(self, problem: Coverage, groups: list[ListedGroup], context: Context) -> None:
        self._context, self._weights, self._groups = context, problem.item_weights, groups
        self.mean_weight = float(self._weights.sum()) / max(1, len(self._weights))
        self._offered = np.inf
        self._start((0,) * len(self._groups))

    def follow_board(self) -> None:
        board = self._context.board
        if board.cost < self._offered and board.plan:
            self._offered = board.cost
            self._start(board.plan.sets)

    def sweep(self, temperature: float) -> None:
        """Gumbel noise makes the richest set a draw from Boltzmann's distribution."""
        counts, weights, context = self._counts, self._weights, self._context
        prizes = np.where(counts, 0.0, weights)
        for at, group in enumerate(self._groups):
            if context.clock.expired:
                break
            items = list(group.sets[self._chosen[at]].items)
            counts[items] -= 1
            prizes[items] = np.where(counts[items], 0.0, weights[items])
            noise = temperature * context.rng.gumbel(size=len(group.sets))
            self._chosen[at] = int((group.totals(prizes) + noise).argmax())
            items = list(group.sets[self._chosen[at]].items)
            counts[items] += 1
            prizes[items] = 0.0
        if (cost := -float(weights[counts > 0].sum())) < self._offered:
            self._offered = cost
            context.board.offer(Plan(sets=tuple(self._chosen)))

    def _start(self, sets: tuple[int, ...]) -> None:
        self._chosen = list(sets)
        self._counts = np.zeros(len(self._weights), dtype=np.int64)
        for group, chosen in zip(self._groups, sets, strict=True):
            self._counts[list(group.sets[chosen].items)] += 1
