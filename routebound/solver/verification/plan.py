"""Checking the plan: it goes through the evaluator again."""

from collections.abc import Iterator
from typing import Any

from routebound.base.errors import InputError
from routebound.problems.plan import Evaluation
from routebound.problems.problem import RoutingProblem
from routebound.solver.records import route_record
from routebound.solver.result import Result
from routebound.solver.verification.findings import Finding, agree

_FAULTS_SHOWN = 3


def check_plan(result: Result) -> Iterator[Finding]:
    if result.objective is None:
        if result.routes or result.sets:
            yield Finding("plan", "failed", "the result has a plan but no objective")
        else:
            yield Finding("plan", "not checked", "the result has none")
        return
    try:
        evaluation = result.problem.evaluate(result.plan())
    except InputError as error:
        yield Finding("plan", "failed", str(error))
        return
    if faults := evaluation.faults or tuple(_misreported(result, evaluation)):
        more = len(faults) - _FAULTS_SHOWN
        shown = "; ".join(faults[:_FAULTS_SHOWN]) + (f"; and {more} more" if more > 0 else "")
        yield Finding("plan", "failed", shown)
    else:
        times = ", at the stated times and loads" if result.routes else ""
        yield Finding("plan", "checked", f"it keeps every rule{times}")
    worth = f"the plan comes to {evaluation.objective:.10g}"
    if agree(evaluation.objective, result.objective, result.problem.round_off):
        yield Finding("objective", "checked", worth)
    else:
        yield Finding("objective", "failed", f"{worth}, not {result.objective:.10g}")


def _misreported(result: Result, evaluation: Evaluation) -> Iterator[str]:
    """Where a route's record differs from what driving it gives."""
    if not isinstance(result.problem, RoutingProblem):
        return
    pairs = zip(result.routes, evaluation.schedules, strict=True)
    for number, (stated, schedule) in enumerate(pairs, start=1):
        for name, value in route_record(result.problem, schedule):
            is_later = result.format < 2 and getattr(stated, name) is None
            if not is_later and not _same(value, getattr(stated, name)):
                yield f"route {number}: {name} should be {value}, not {getattr(stated, name)}"


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, tuple) and isinstance(second, tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    if isinstance(first, float) and isinstance(second, int | float):
        return agree(first, second)
    return bool(first == second)
