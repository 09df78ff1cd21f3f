"""Checking the plan: it goes through the evaluator again."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from routebound.base.errors import InputError
from routebound.problems.plan import Evaluation
from routebound.problems.problem import RoutingProblem
from routebound.solver.records import route_record
from routebound.solver.result import BreakRecord, Result
from routebound.solver.verification.findings import Finding, agree
from routebound.solver.verification.objectives import check_objectives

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
    if result.format > 1 and evaluation.feasible:
        yield from _check_unserved(result)
    yield from check_objectives(result, evaluation)


def _check_unserved(result: Result) -> Iterator[Finding]:
    if not isinstance(result.problem, RoutingProblem):
        return
    rules = result.problem.rules
    served = {stop for route in result.plan().routes for stop in route.stops}
    missing = Counter(rules.ids[stop] for stop in rules.clients.tolist() if stop not in served)
    stated = Counter(stop.id for stop in result.unserved)
    for stop in (*(missing - stated), *(stated - missing))[:1]:
        fault = (
            "is on no route, and not listed" if missing[stop] > stated[stop] else "is not left out"
        )
        yield Finding("unserved", "failed", f"stop {stop} {fault}")
    if missing and missing == stated:
        detail = f"it lists just those on no route ({missing.total()}); reasons are not checked"
        yield Finding("unserved", "checked", detail)


def _misreported(result: Result, evaluation: Evaluation) -> Iterator[str]:
    """Where a route's record differs from what driving it gives."""
    if not isinstance(result.problem, RoutingProblem):
        return
    pairs = zip(result.routes, evaluation.schedules, strict=True)
    for number, (stated, schedule) in enumerate(pairs, start=1):
        for name, value in route_record(result.problem, schedule):
            is_later = result.format < 2 and getattr(stated, name) is None
            if name != "shape" and not is_later and not _same(value, getattr(stated, name)):
                yield f"route {number}: {name} should be {value}, not {getattr(stated, name)}"


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, tuple) and isinstance(second, tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    if isinstance(first, BreakRecord) and isinstance(second, BreakRecord):
        return _same(dict(first), dict(second))
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_same(first[k], second[k]) for k in first)
    if isinstance(first, float) and isinstance(second, int | float):
        return agree(first, second)
    return bool(first == second)
