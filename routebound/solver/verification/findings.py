"""What a verification says."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from routebound.base.tolerances import GAP

LATER_BOUND = "bound on"
"""Begins the subject of a finding about an objective after the first."""
_MAIN = ("bound", "infeasibility")


class Finding(NamedTuple):
    subject: str
    outcome: Literal["checked", "not checked", "failed"]
    detail: str


@dataclass(frozen=True)
class Verification:
    """Each claim of a result, and whether it holds. It is true if none failed."""

    findings: tuple[Finding, ...]
    objective: float | None
    """Of the plan, if that passed."""
    bound: float | None
    """The bound that this verification proved. Branching may have proved a better one."""

    @property
    def passed(self) -> bool:
        return all(finding.outcome != "failed" for finding in self.findings)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        lines = [f"{outcome:<11}  {subject}: {text}" for subject, outcome, text in self.findings]
        return "\n".join([*lines, "", self._verdict()])

    def _verdict(self) -> str:
        if not self.passed:
            return "FAILED: do not rely on this result."
        open_claims = [f.subject for f in self.findings if f.outcome == "not checked"]
        trusted = "".join(
            f" The result's {s} is taken on trust." for s in open_claims if s.startswith(_MAIN)
        )
        return f"Passed.{self._proved()}{trusted}"

    def _proved(self) -> str:
        if self.bound is None:
            return ""
        if self.objective is None:
            return f" Proved here: no plan can beat {self.bound:.10g}."
        if agree(self.objective, self.bound):
            has_later = any(finding.subject.startswith(LATER_BOUND) for finding in self.findings)
            scope = " in its first objective" * has_later
            return f" Proved here: the plan of {self.objective:.10g} is optimal{scope}."
        plan = f"a plan of {self.objective:.10g} exists"
        return f" Proved here: {plan}, and none can beat {self.bound:.10g}."


def agree(first: float, second: float, round_off: float = 0.0) -> bool:
    """Whether two values differ by no more than a closed gap and `round_off`."""
    return first == second or abs(first - second) <= GAP * min(abs(first), abs(second)) + round_off
