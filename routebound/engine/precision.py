"""How near a bound must come to the master's value, and the cost unit that this takes."""

from dataclasses import dataclass
from functools import cached_property

from routebound.base.tolerances import (
    CONVERGED,
    GAP,
    INTEGRAL,
    REDUCED_COST,
    ROUND_OFF,
    WHOLE_SLACK,
)
from routebound.engine.bounds import round_off
from routebound.engine.master import FINEST
from routebound.engine.program import Program, Solution


@dataclass(frozen=True, eq=False)
class Precision:
    """Tolerances at one optimum of the restricted master. They follow its value."""

    program: Program
    solution: Solution

    def is_priced_out(self, bound: float) -> bool:
        """Whether further pricing could not raise the bound by anything that counts."""
        gap = self.solution.value - bound
        if gap > GAP * abs(self.solution.value) + self._blur(self.program.unit):
            return False
        return not self._is_real or gap <= self._wanted(self._size) + self._noise

    def is_converged(self, bound: float) -> bool:
        """Whether the master's value is the LP's, as far as pricers with tolerances can show."""
        value, unit = self.solution.value, self.program.unit
        slack = GAP * self._size + min(self._blur(unit), CONVERGED * self._size) + self._noise
        if (size := max(abs(value), self._size)) > ROUND_OFF * unit:
            slack = min(slack, CONVERGED * size)  # a value that round-off drowns is not known
        return value - bound <= slack

    def unit_for(self, bound: float, unit: float) -> float:
        """A finer unit, if the present one may be why no column improves the master."""
        gap, blur = self.solution.value - bound, self._blur(unit)
        size = max(self._size, min(gap, blur))
        to_blame = gap <= 10 * blur or blur > CONVERGED * size
        if not (self._is_real and to_blame) or self.is_priced_out(bound):
            return unit
        return self._wanted(size) / self._blur(1.0)

    @property
    def _is_real(self) -> bool:
        """Whether the value is a cost, and not the penalty of an artificial variable."""
        return bool(self.solution.duals.cost_weight) and self.solution.artificial <= INTEGRAL

    @property
    def _size(self) -> float:
        """A constant in the objective may neither hide the rest nor cancel it."""
        value = self.solution.value
        return min(abs(value), abs(value - self.program.model.offset))

    def _wanted(self, size: float) -> float:
        return min(GAP / 2 * size, WHOLE_SLACK) if self.program.whole else GAP / 2 * size

    def _blur(self, unit: float) -> float:
        """What the columns that do not count as improving can gain together."""
        columns = min(self.program.most, max(10.0, float(self.solution.amounts.sum())))
        return REDUCED_COST * unit * max(1.0, columns)

    @cached_property
    def _noise(self) -> float:
        least = self._blur(FINEST * self.program.unit)
        return least + 2 * round_off(self.program, self.solution.duals)
