"""What a verification says."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from routebound.base.tolerances import GAP

LATER_BOUND = "bound on"
"""Begins the subject of a finding about an objective after the first."""
CLOSE = 1e-6
"""A fractional bound counts as certified within this share."""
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
    certified_bound: float | None = None
    """The same, if the checker derived it from a proof file."""

    @property
    def passed(self) -> bool:
        return all(finding.outcome != "failed" for finding in self.findings)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        lines = [f"{outcome:<11}  {subject}: {text}" for subject, outcome, text in self.findings]
        if self.certified_bound is not None:
            lines += ["", f"certified_bound: {self.certified_bound:.15g}"]
        return "\n".join([*lines, "", self._verdict()])

    def _verdict(self) -> str:
        if not self.passed:
            return "FAILED: do not rely on this result."
        main = [f for f in self.findings if f.subject.startswith(_MAIN)]
        if trusted := [f.subject for f in main if f.outcome == "not checked"]:
            claims = f"{' and '.join(trusted)} {'are' if trusted[1:] else 'is'}"
            lack = f"with no certificate, the result's {claims} taken on trust"
            return f"No check failed, but {lack}.{self._proved(main)}"
        has_later = self.certified_bound is not None and any(map(_is_later, main))
        return f"Passed.{self._proved(main)}" + " The later bounds are certified too." * has_later

    def _proved(self, main: list[Finding]) -> str:
        """A bound of 0 says nothing, unless that is all that was claimed."""
        first, *later = [f.outcome == "checked" for f in sorted(main, key=_is_later)] or [False]
        objective, bound = self.objective, self.bound if first or self.bound else None
        if first and any(f.subject == "infeasibility" for f in main):
            return " Proved here: no plan exists."
        if objective is None:
            return "" if bound is None else f" Proved here: no plan can beat {bound:.10g}."
        if bound is None:
            return f" Proved here: a plan of {objective:.10g} exists."
        is_close = self.certified_bound is not None and abs(objective - bound) <= CLOSE * abs(bound)
        if agree(objective, bound) or is_close:
            scope = " in its first objective" * bool(later)
            scope += "" if agree(objective, bound) else f", within {CLOSE:g} of itself"
            return f" Proved here: the plan of {objective:.10g} is optimal{scope}."
        return f" Proved here: a plan of {objective:.10g} exists, and none can beat {bound:.10g}."


def _is_later(finding: Finding) -> bool:
    return finding.subject.startswith(LATER_BOUND)


def agree(first: float, second: float, round_off: float = 0.0) -> bool:
    """Whether two values differ by no more than a closed gap and `round_off`."""
    return first == second or abs(first - second) <= GAP * min(abs(first), abs(second)) + round_off
