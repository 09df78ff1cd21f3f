"""Pricing a node's LP only as closely as the next step needs."""

import math
from collections.abc import Callable
from dataclasses import replace

from routebound.base.clock import Clock
from routebound.engine import Generation, Outcome, Stop
from routebound.engine.tree import Incumbent
from routebound.formulations.routes.branching import is_fractional
from routebound.formulations.routes.program import RouteProgram
from routebound.formulations.routes.tactics import Tactics

_WIDE_GAP = 0.01
"""As a share of the LP's value. A wider gap is no measure of how closely to price."""


class Converging:
    def __init__(
        self, generation: Generation, program: RouteProgram, incumbent: Incumbent, tactics: Tactics
    ) -> None:
        self._generation, self._program = generation, program
        self._incumbent, self._tactics = incumbent, tactics
        self.centre = generation.outcome.certificate
        """The best duals so far, around which pricing begins after the LP has changed."""

    def run(
        self, bound: float, roughly: bool, watch: Callable[[Outcome], None], clock: Clock
    ) -> Outcome:
        """Price until the bound is near the master's value, or `roughly`, until the new columns
        promise little. Either counts as converged. A node that may be closed is priced to the end.
        """
        generation, tactics = self._generation, self._tactics

        def enough(outcome: Outcome) -> bool:
            value, cutoff = outcome.master, self._incumbent.cutoff
            if outcome.bound >= cutoff or value is None or value >= cutoff or not outcome.solution:
                return outcome.bound >= cutoff
            is_near = value - outcome.bound < tactics.fine * self.gap(value)
            is_near |= roughly and generation.promise < tactics.rough * self.gap(value)
            return is_near and is_fractional(self._program.routes, outcome.solution)

        centre = self.centre if math.isinf(self._program.listed) else None
        outcome = generation.run(
            clock, bound=bound, enough=enough, watch=watch, separators=(), centre=centre
        )
        self.centre = outcome.certificate or self.centre
        if outcome.bound >= self._incumbent.cutoff:
            return replace(outcome, stop=Stop.CUT_OFF)
        return replace(outcome, stop=Stop.CONVERGED) if outcome.stop == Stop.CUT_OFF else outcome

    def gap(self, value: float) -> float:
        return min(self._incumbent.cutoff - value, _WIDE_GAP * abs(value))
