"""Checking the list of objectives. Only the first has a bound that can be derived again."""

from collections.abc import Iterator

from routebound.problems.plan import Evaluation
from routebound.solver.records import objective_names
from routebound.solver.result import ObjectiveRecord, Result
from routebound.solver.verification.findings import LATER_BOUND, Finding, agree


def check_objectives(result: Result, evaluation: Evaluation) -> Iterator[Finding]:
    names, stated = objective_names(result.problem), result.objectives
    if result.format < 2 and len(names) == 1 and not stated:
        return
    if [own.name for own in stated] != names:
        yield Finding("objectives", "failed", f"they should be {', '.join(names)}")
        return
    if (stated[0].value, stated[0].bound) != (result.objective, result.bound):
        yield Finding("objectives", "failed", "the first differs from the objective and the bound")
    for own, value in zip(stated[1:], evaluation.later, strict=False):
        yield from _check_later(own, value)


def are_later_proved(result: Result) -> bool:
    """Whether the result says that each objective after the first has met its bound."""
    pairs = ((own.value, own.bound) for own in result.objectives[1:])
    return all(
        value is not None and bound is not None and agree(value, bound) for value, bound in pairs
    )


def _check_later(stated: ObjectiveRecord, value: float) -> Iterator[Finding]:
    subject, worth = f"objective {stated.name}", f"the plan comes to {value:.10g}"
    if stated.value is None or not agree(value, stated.value):
        yield Finding(subject, "failed", f"{worth}, not {stated.value}")
        return
    yield Finding(subject, "checked", worth)
    subject, bound = f"{LATER_BOUND} {stated.name}", stated.bound or 0
    if bound > stated.value:
        yield Finding(subject, "failed", f"{bound:.10g} passes the result's own plan")
    elif bound <= 0:
        yield Finding(subject, "checked", f"{bound:.10g} needs no proof")
    else:
        why = "a result holds only the first objective's duals"
        yield Finding(subject, "not checked", f"{bound:.10g} is not derived again: {why}")
