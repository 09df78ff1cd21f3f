"""Having the checker follow a proof, and setting what it certifies beside what a result says."""

import math
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

from routebound import checker
from routebound.base.clock import Clock
from routebound.base.errors import InputError
from routebound.checker.schema import Claim, Step
from routebound.problems.problem import RoutingProblem
from routebound.solver.keeping.question import question_of
from routebound.solver.result import Result
from routebound.solver.verification.findings import CLOSE, LATER_BOUND, Finding, agree


def read_proof(path: Path) -> checker.Proof:
    try:
        return checker.read_proof(path)
    except checker.Refusal as refusal:
        raise InputError(
            f"proof {path}: {refusal}; give a file from `routebound solve --proof`"
        ) from None


def check_proof(
    result: Result, proof: checker.Proof, clock: Clock, progress: Callable[[int, int], None]
) -> tuple[list[Finding], float]:
    """The findings, and the certified bound on the first objective, as a cost."""
    problem, steps = result.problem, sum(isinstance(own, Step) for own in proof.records)
    if not isinstance(problem, RoutingProblem) or proof.question_text != question_of(problem):
        return [Finding("proof", "failed", "it is about another problem")], -math.inf
    findings, certified, done = [], -math.inf, 0

    def watch() -> None:
        nonlocal done
        progress(done := done + 1, steps)
        if clock.expired:
            raise TimeoutError

    for at, (subject, stated) in enumerate(_stated(result)):
        claims = [claim for claim in proof.end.claims if _is_about(claim, at, result)]
        try:
            verdict = checker.check(proof, claims[0], watch) if claims else None
        except TimeoutError:
            verdict = checker.Verdict(Decimal("-Infinity"), "time ran out; raise the time limit")
        bound = _rounded_down(verdict.bound) if verdict else -math.inf
        certified = certified if at else bound
        if stated > (0 if at else -math.inf):
            why = verdict and verdict.flaw
            findings.append(_judged(result, subject, stated, bound, why, proof.end.note))
    return findings, certified


def _stated(result: Result) -> list[tuple[str, float]]:
    """For each objective: the subject of its finding, and its bound as a cost."""
    if result.status == "infeasible":
        return [("infeasibility", math.inf)]
    first = -math.inf if result.bound is None else result.problem.sign * result.bound
    later = ((f"{LATER_BOUND} {own.name}", own.bound or 0) for own in result.objectives[1:])
    return [("bound", first), *later]


def _is_about(claim: Claim, objective: int, result: Result) -> bool:
    """Whether it is about this objective, and about all plans as good in those before."""
    values = [own.value for own in result.objectives[:objective]]
    return len(claim.limits) == objective and all(
        value is not None and (value <= limit or agree(value, float(limit)))
        for value, limit in zip(values, claim.limits, strict=True)
    )


def _judged(
    result: Result, subject: str, stated: float, bound: float, flaw: str | None, note: str | None
) -> Finding:
    sign, round_off = result.problem.sign, result.problem.round_off
    shown = f"certifies {sign * bound + 0.0:.10g}" if math.isfinite(bound) else "certifies nothing"
    if bound == stated == math.inf:
        return Finding(subject, "checked", "the proof certifies that no plan exists")
    if math.isfinite(stated) and bound >= stated - CLOSE * (abs(stated) + 1e12 * round_off):
        return Finding(subject, "checked", f"the proof {shown}")
    shown += "" if stated == math.inf else f", not {sign * stated + 0.0:.10g}"
    if note and not flaw:
        return Finding(subject, "not checked", f"the proof {shown}: {note[:300]!r}")
    return Finding(subject, "failed", f"the proof {shown}: {flaw or 'it claims no more'}")


def _rounded_down(bound: Decimal) -> float:
    near = float(bound)
    return near if near <= bound else math.nextafter(near, -math.inf)
