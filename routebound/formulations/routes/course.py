"""Judging the rounds of cuts at one node: whether to go on, or to branch."""

import math

from routebound.engine import Solution
from routebound.formulations.routes.branching import is_mix_open
from routebound.formulations.routes.program import RouteProgram
from routebound.formulations.routes.tactics import Tactics

_GOOD_GAIN = 0.2
"""Cuts do little for a gap that comes from paying for parts of vehicles. So the counts of vehicles
are branched on at once, for as long as that closes this share of the gap."""
_IDLE_ROUNDS = 2
_ROUGH_ROUNDS = 3
"""In a row. Only exact pricing shows what the cuts have cost."""
_CHEAP = 10_000
"""So many labels cost no more than the rest of a round."""


class Course:
    def __init__(self, program: RouteProgram, tactics: Tactics, depth: int, bound: float) -> None:
        self._program, self._tactics, self._depth = program, tactics, depth
        self._value, self._work = bound, program.work
        self._rounds = self._idle = self._rough = 0
        self._is_mix_due = False

    @property
    def is_tired(self) -> bool:
        return self._is_mix_due or self._idle >= _IDLE_ROUNDS

    @property
    def needs_proof(self) -> bool:
        return self.is_tired or self._rough >= _ROUGH_ROUNDS

    def restart(self) -> None:
        self._rounds = self._idle = 0

    def note(self, solution: Solution, cutoff: float, is_new: bool) -> None:
        """Of a rough solution after the LP has changed, or else of an exact one of the same LP."""
        before, self._value = self._value, solution.value
        self._rough = self._rough + 1 if is_new else 0
        if not is_new:
            return
        gap = min(cutoff - before, abs(before))
        gain = (
            (solution.value - before) / gap
            if 0 < gap < math.inf
            else float(solution.value > before)
        )
        if self._rounds:
            self._idle += gain < self._wanted()
            is_mix_first = not self._depth and gain < _GOOD_GAIN / 4
        else:
            is_mix_first = self._depth > 0 and gain > _GOOD_GAIN
        self._is_mix_due = is_mix_first and is_mix_open(self._program.routes, solution)
        self._rounds, self._work = self._rounds + 1, self._program.work

    def _wanted(self) -> float:
        """The share of the gap that the last round should have closed."""
        tactics = self._tactics
        if math.isfinite(self._program.listed):
            return tactics.listed_progress
        growth = (_CHEAP + self._program.work) / (_CHEAP + self._work)
        return tactics.progress + (tactics.slowing * math.log2(growth) if growth > 1 else 0.0)
