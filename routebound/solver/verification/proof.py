"""Having the checker follow a proof, and setting what it certifies beside what a result says."""

import math
from collections.abc import Callable
from decimal import Decimal
from itertools import count
from pathlib import Path

from routebound import checker
from routebound.base.clock import Clock
from routebound.base.errors import InputError
from routebound.base.tolerances import LARGEST_WHOLE, ROUND_OFF, tightened
from routebound.checker.schema import Claim, Formula, Potentials, Step
from routebound.problems.problem import RoutingProblem
from routebound.solver.keeping.question import question_of
from routebound.solver.result import Result
from routebound.solver.verification.findings import CLOSE, LATER_BOUND, Finding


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
    problem = result.problem
    steps = sum(isinstance(own, Step | Potentials) for own in proof.records)
    if not (isinstance(problem, RoutingProblem) and _asks(proof, problem)):
        return [Finding("proof", "failed", "it is about another problem")], -math.inf
    findings, certified, done, limits = [], -math.inf, count(1), _least_limits(result, problem)
    for at, (subject, stated) in enumerate(_stated(result)[: 1 + len(problem.rules.then)]):
        claims = [claim for claim in proof.end.claims if _is_about(claim, at, limits)]
        verdict = None
        for claim in claims[:1]:
            with clock.alarm() as stop:
                verdict = checker.check(proof, claim, lambda: progress(next(done), steps), stop)
        bound = _rounded_down(verdict.bound) if verdict else -math.inf
        certified = certified if at else bound
        if stated > (0 if at else -math.inf):
            why = verdict and verdict.flaw
            is_whole = (
                problem.rules.is_whole(problem.rules.then[at - 1]) if at else problem.whole_costs
            )
            is_exact = is_whole and abs(stated) < LARGEST_WHOLE
            slack = 0.0 if is_exact else CLOSE * (abs(stated) + 1e12 * problem.round_off)
            findings.append(
                _judged(subject, problem.sign, (stated, slack), bound, why, proof.end.note)
            )
    return findings, certified


def _asks(proof: checker.Proof, problem: RoutingProblem) -> bool:
    by_formula = any(isinstance(own, Formula) for own in proof.question.matrices)
    if not by_formula and len(proof.question.stops) != len(problem.rules.clients):
        return False  # before a large matrix is written out for nothing
    return proof.question_text == question_of(problem, by_formula)


def _stated(result: Result) -> list[tuple[str, float]]:
    """For each objective: the subject of its finding, and its bound as a cost."""
    if result.status == "infeasible":
        return [("infeasibility", math.inf)]
    first = -math.inf if result.bound is None else result.problem.sign * result.bound
    later = ((f"{LATER_BOUND} {own.name}", own.bound or 0) for own in result.objectives[1:])
    return [("bound", first), *later]


def _least_limits(result: Result, problem: RoutingProblem) -> list[float]:
    """By objective: a limit this high lets in every plan that is as good as the result's. The
    checker gives a limit on a worst case its tolerance, and adds a fractional sum exactly."""
    try:
        driven, rules = problem.evaluate(result.plan()), problem.rules
    except InputError:
        return []
    values = problem.sign * driven.objective, *driven.later
    return [
        tightened(value)
        if costs.worst
        else value + abs(value) * ROUND_OFF / 10 * (not rules.is_whole(costs))
        for value, costs in zip(values, (rules.costs, *rules.then), strict=False)
    ]


def _is_about(claim: Claim, objective: int, least: list[float]) -> bool:
    """Whether it is about this objective, and about all plans as good in those before."""
    fits = len(claim.limits) == objective <= len(least)
    return fits and all(
        float(own) >= limit for own, limit in zip(claim.limits, least, strict=False)
    )


def _judged(
    subject: str,
    sign: int,
    wanted: tuple[float, float],
    bound: float,
    flaw: str | None,
    note: str | None,
) -> Finding:
    stated, slack = wanted
    shown = f"certifies {sign * bound + 0.0:.10g}" if math.isfinite(bound) else "certifies nothing"
    if bound == stated == math.inf:
        return Finding(subject, "checked", "the proof certifies that no plan exists")
    if math.isfinite(stated) and bound >= stated - slack:
        return Finding(subject, "checked", f"the proof {shown}")
    shown += "" if stated == math.inf else f", not {sign * stated + 0.0:.10g}"
    if note and not flaw:
        return Finding(subject, "not checked", f"the proof {shown}: {note[:300]!r}")
    return Finding(subject, "failed", f"the proof {shown}: {flaw or 'it claims no more'}")


def _rounded_down(bound: Decimal) -> float:
    near = float(bound)
    return near if near <= bound else math.nextafter(near, -math.inf)
