"""Checking what a result says beyond its plan and its root bound."""

import math
from collections.abc import Iterator

from routebound.problems.problem import Problem
from routebound.problems.scoreboard import Scoreboard
from routebound.solver.result import Result
from routebound.solver.stored import differences
from routebound.solver.verification.findings import Finding, agree
from routebound.solver.verification.objectives import are_later_proved


def check_instance(result: Result, problem: Problem | None) -> Finding:
    if problem is None:
        text = "that the one stored in the result is yours; give yours as --config to check that"
        return Finding("problem", "not checked", text)
    if keys := differences(problem, result.problem):
        return Finding("problem", "failed", f"the stored problem differs in {', '.join(keys)}")
    return Finding("problem", "checked", "the result answers the one given")


def check_bound(result: Result, proved: float) -> Iterator[Finding]:
    """`proved` is the bound, as a cost, that has been derived again."""
    if result.bound is not None:
        yield _check_bound(result, result.problem.sign * result.bound, proved)


def check_claims(result: Result) -> Iterator[Finding]:
    if fault := _status_fault(result):
        yield Finding("status", "failed", fault)
    else:
        yield Finding("status", "checked", f"'{result.status}' and the gap fit the plan and bound")
    if result.rounding and result.rounding.objective is not None:
        yield _check_rounding(result, result.rounding.objective)


def _check_bound(result: Result, bound: float, proved: float) -> Finding:
    stated, root = f"{result.bound:.10g}", _stated_root(result)

    def reaches(lower: float, target: float) -> bool:
        """A bound that comes within a closed gap of the plan is stated as the plan's cost."""
        return lower >= target or agree((lower + target) / 2, target, result.problem.round_off)

    if result.objective is not None and bound > result.problem.sign * result.objective:
        return Finding("bound", "failed", f"{stated} passes the result's own plan")
    if root is not None and not reaches(bound, root):
        return Finding("bound", "failed", f"{stated} is weaker than the result's own root bound")
    is_plans_cost = result.bound == result.objective
    if reaches(proved, Scoreboard(result.problem).cutoff_for(bound) if is_plans_cost else bound):
        return Finding("bound", "checked", f"{stated} follows from the root bound")
    if root is None or reaches(root, bound):
        return Finding("bound", "not checked", f"{stated} rests on the root bound")
    if result.settings.get("goal") != "best":
        return Finding("bound", "failed", f"{stated} passes the root bound, with no branching")
    return Finding(
        "bound", "not checked", f"{stated} needs the branching tree, which only a proof file holds"
    )


def _stated_root(result: Result) -> float | None:
    lp = result.relaxation
    if lp is None or lp.bound is None:
        return None
    return Scoreboard(result.problem).rounded_up(result.problem.sign * lp.bound)


def _status_fault(result: Result) -> str | None:
    objective, bound, gap = result.objective, result.bound, None
    if objective is not None and bound is not None:
        gap = abs(objective - bound) / (max(abs(objective), abs(bound)) or math.inf)
    if objective is not None:
        fitting = ["optimal" if gap == 0 and are_later_proved(result) else "feasible"]
        fitting += ["feasible"] * (len(result.objectives) > 1)  # time may end before one is begun
    else:
        fitting = ["bounded", "unknown"] if bound is not None else ["infeasible", "unknown"]
    if result.status not in fitting:
        return f"the plan and bound make it '{fitting[0]}', not '{result.status}'"
    if (gap is None) != (result.gap is None) or not agree(gap or 0.0, result.gap or 0.0):
        return f"the plan and bound make the gap {gap}, not {result.gap}"
    return None


def _check_rounding(result: Result, rounded: float) -> Finding:
    objective = result.objective
    if objective is not None and agree(rounded, objective, result.problem.round_off):
        return Finding("rounding", "not checked", "its guarantee, and that the plan came from it")
    if objective is None or result.problem.sign * (rounded - objective) < 0:
        return Finding("rounding", "failed", f"its {rounded:.10g} beats the result's best plan")
    return Finding("rounding", "not checked", "its own plan is not stored")
