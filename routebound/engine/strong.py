"""Strong branching: try the candidates on the master before choosing one."""

import math
from collections.abc import Hashable, Sequence

from routebound.base.clock import Clock
from routebound.base.tolerances import GAP
from routebound.engine.generation import Generation
from routebound.engine.master import Snapshot
from routebound.engine.program import Cut, Solution

Branching = tuple[Cut, ...]
"""Permanent rows, one for each child. Every integer solution satisfies at least one."""

_FINALISTS = 2
_ROUNDS = 2


class StrongBranching:
    """Ranks candidates by the restricted master alone, then the best few with heuristic pricing.

    The values are estimates that order the search. None of them is a bound.
    """

    def __init__(self, generation: Generation, trials: int) -> None:
        self._generation = generation
        self._trials = trials
        self._history: dict[Hashable, float] = {}

    def choose(
        self, candidates: Sequence[Branching], solution: Solution, cutoff: float, clock: Clock
    ) -> list[tuple[Cut, float]]:
        """The rows of the best candidate, each with its child's estimated value."""
        if len(candidates) < 2 or self._trials < 2:
            return [(row, solution.value) for rows in candidates[:1] for row in rows]
        master = self._generation.master
        if not isinstance(master.solve(clock), Solution):
            return [(row, solution.value) for row in candidates[0]]
        start = master.snapshot()
        floor = GAP * abs(solution.value) + GAP * master.unit

        def rank(options: Sequence[Branching], priced: bool) -> list[tuple[Branching, list[float]]]:
            tried = []
            for rows in options:
                values = [self._estimate(row, start, priced, clock) for row in rows]
                gains = (max(min(value, cutoff) - solution.value, floor) for value in values)
                self._history[rows[0].key] = math.prod(gains)
                tried.append((rows, values))
            return sorted(tried, key=lambda trial: -self._history[trial[0][0].key])

        ranked = rank(self._shortlist(candidates), priced=False)
        if any(pricer.stages > 1 for pricer in master.program.pricers) and self._trials > 4:
            ranked = rank([rows for rows, _ in ranked[:_FINALISTS]], priced=True)
        return list(zip(*ranked[0], strict=True))

    def _shortlist(self, candidates: Sequence[Branching]) -> list[Branching]:
        """Those that did best before, and as many of the likeliest others."""
        known = [rows for rows in candidates if rows[0].key in self._history]
        known.sort(key=lambda rows: -self._history[rows[0].key])
        return list(dict.fromkeys([*known[: self._trials // 3], *candidates]))[: self._trials]

    def _estimate(self, row: Cut, start: Snapshot, priced: bool, clock: Clock) -> float:
        generation = self._generation
        generation.master.add_cuts([row])
        solution = generation.glance(clock, _ROUNDS if priced else 0)
        generation.master.load(start)
        return solution.value if isinstance(solution, Solution) else math.inf
