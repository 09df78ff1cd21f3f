"""The recorded cases measured again, as two tables."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.harness import header, row
from benchmarks.worst_cases import configs
from benchmarks.worst_cases.cases import Case
from benchmarks.worst_cases.targets import Target
from benchmarks.worst_cases.theorems import Theorem, gap_theorem
from benchmarks.worst_cases.trials import Trial

_MORE_DRAWS = 32
"""A randomised rounding gets this many times the draws of one evaluation."""


class Finding(NamedTuple):
    target: Target
    trial: Trial
    value: float
    """The rounding's, or for an LP the optimum."""
    proved: Theorem

    @classmethod
    def of(cls, target: Target, case: Case) -> "Finding":
        trial = Trial(case.problem())
        if target.rounding is None:
            theorem = gap_theorem(target, trial.problem, trial.lp(target))
            return cls(target, trial, trial.optimum, theorem)
        plans = trial.plans(target, _MORE_DRAWS * target.family.draws, seed=0)
        return cls(target, trial, plans.value, Theorem(plans.guarantee, target.method.source))

    @property
    def over_lp(self) -> float:
        return self.trial.over(self.value, self.trial.lp(self.target))

    @property
    def over_optimum(self) -> float:
        return self.trial.over(self.value, self.trial.optimum)


def print_tables(findings: Sequence[Finding]) -> None:
    header("Family", "LP", "Clients", "Optimum", "LP's value", "Worst ratio", "Proved", "By")
    for found in (found for found in findings if not found.target.rounding):
        values = (f"{value:.4g}" for value in (found.value, found.trial.lp(found.target)))
        row(
            *_first_cells(found),
            *values,
            f"**{found.over_lp:.2f}**",
            _limit(found),
            found.proved.source,
        )
    header("Family", "Rounding", "Clients", "LP", "To the LP", "To the optimum", "Guarantee")
    for found in (found for found in findings if found.target.rounding):
        ratios = (None, None, f"**{found.over_optimum:.2f}**")
        if found.target.is_against_lp:
            lp = f"`{found.target.lp.name}`"
            ratios = (lp, f"**{found.over_lp:.2f}**", f"{found.over_optimum:.2f}")
        row(*_first_cells(found), *ratios, _limit(found))


def _first_cells(found: Finding) -> tuple[str, str, int]:
    target, method = found.target, f"`{found.target.method.name}`"
    if target.name in configs.KEPT:
        method = f"{method}, in `{target.name}.toml`"
    return target.family.name, method, len(found.trial.problem.rules.clients)


def _limit(found: Finding) -> str:
    return f"{found.proved.ratio:.4g}" if found.proved.ratio < math.inf else "none"
