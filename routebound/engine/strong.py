"""Strong branching: try the candidates on the master before choosing one."""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from routebound.base.arrays import Floats
from routebound.base.clock import Clock
from routebound.base.tolerances import GAP
from routebound.engine.generation import Generation
from routebound.engine.lookahead import Lookahead
from routebound.engine.master import Snapshot
from routebound.engine.program import Cut, Solution

Branching = tuple[Cut, ...]
"""Permanent rows, one for each child. Every integer solution satisfies at least one."""

_PHASES = ((8, 0.25, 2), (30, 0.2, 2), (150, 0.0, 1))
"""The simplex steps of each look ahead, the share of the candidates that goes on from it, and the
least that go on for each finalist."""
_ROUNDS, _STAGE = 3, 1
"""The pricing that a finalist gets."""
_MEMORY = 0.7
_FIRST = 3
"""The first choice matters most, and has so many times the trials."""


class StrongBranching:
    """Ranks many candidates by a short look ahead, the better ones by a longer, and the best few by
    the master itself, with heuristic pricing.

    The restricted master flatters some kinds of rows more than others, since pricing finds ways
    round them. So each kind's scores are corrected by what pricing has left of them before. A row's
    kind is the first part of its key. The values order the search, and none of them is a bound.
    """

    def __init__(self, generation: Generation, trials: int) -> None:
        self._generation = generation
        self._trials = trials
        self._flattery: dict[Hashable, float] = {}
        self._ranks: dict[Hashable, tuple[int, int]] = {}
        """How far each candidate got at its last trial, the least first."""

    def choose(
        self,
        candidates: Sequence[Branching],
        solution: Solution,
        cutoff: float,
        clock: Clock,
        finalists: int = 0,
    ) -> list[tuple[Cut, float]]:
        """The rows of the best candidate, each with its child's estimated value."""
        master, options = self._generation.master, self._shortlist(candidates)
        if min(len(options), self._trials) < 2 or not isinstance(
            now := master.solve(clock), Solution
        ):
            return [(row, solution.value) for rows in options[:1] for row in rows]
        least = GAP * (abs(now.value) + master.unit)
        enough = max(least, cutoff - now.value)
        rises = self._look_ahead(options, least, enough, finalists, clock)
        if finalists and not clock.expired:
            start = master.snapshot()
            for rows in rises:
                values = np.array([self._value(row, start, clock) for row in rows])
                priced = (values - now.value).clip(least, enough)
                self._learn(rows, _score(rises[rows]) - _score(priced))
                rises[rows] = priced
        best = max(rises, key=lambda rows: _score(rises[rows]))
        return list(zip(best, (now.value + rises[best]).tolist(), strict=True))

    def _look_ahead(
        self, options: list[Branching], least: float, enough: float, finalists: int, clock: Clock
    ) -> dict[Branching, Floats]:
        """Those that outlast all phases, with how far each of their rows raises the master."""
        lookahead = Lookahead(self._generation.master)
        rises = {rows: np.full(len(rows), least) for rows in options}
        for steps, share, for_each in _PHASES:
            if clock.expired:
                break
            found = lookahead.rises([row for rows in options for row in rows], steps, enough)
            parts = np.split(found.clip(least), np.cumsum(list(map(len, options)))[:-1])
            rises.update(zip(options, parts, strict=True))
            options.sort(key=lambda rows: self._flattery.get(_kind(rows), 0) - _score(rises[rows]))
            self._record(options, steps)
            del options[max(1, for_each * finalists, int(share * len(options))) :]
        return {rows: rises[rows] for rows in options}

    def _shortlist(self, candidates: Sequence[Branching]) -> list[Branching]:
        """The likeliest, those that did best before, and others that have had no trial of late."""
        trials, ranks = self._trials * (1 if self._ranks else _FIRST), self._ranks
        known = sorted((c for c in candidates if c[0].key in ranks), key=lambda c: ranks[c[0].key])
        new = [rows for rows in candidates if rows[0].key not in ranks]
        best = [*candidates[: 1 + trials // 8], *known[: trials // 3], *new, *known]
        return list(dict.fromkeys(best))[:trials]

    def _record(self, ranked: list[Branching], steps: int) -> None:
        for place, rows in enumerate(ranked):
            self._ranks[rows[0].key] = -steps, place

    def _value(self, row: Cut, start: Snapshot, clock: Clock) -> float:
        generation = self._generation
        generation.master.add_cuts([row])
        solution = generation.glance(clock, _ROUNDS, _STAGE)
        generation.master.load(start)
        return solution.value if isinstance(solution, Solution) else math.inf

    def _learn(self, rows: Branching, flattery: float) -> None:
        if math.isfinite(flattery):
            before = self._flattery.get(_kind(rows), 0.0)
            self._flattery[_kind(rows)] = _MEMORY * before + (1 - _MEMORY) * min(flattery, 3.0)


def _score(rises: np.ndarray) -> float:
    """The logarithm of their product."""
    return float(np.log(rises).sum())


def _kind(rows: Branching) -> Hashable:
    key = rows[0].key
    return key[0] if isinstance(key, tuple) else None
