"""Checking a saved result from its own contents, with no master solve and no plug-in."""

import math
import os

from routebound.base.clock import Clock
from routebound.base.compile_watch import watching_compilation
from routebound.base.errors import InputError
from routebound.problems.problem import Problem
from routebound.solver.result import Result
from routebound.solver.verification.claims import check_claims, check_instance
from routebound.solver.verification.findings import Finding, Verification
from routebound.solver.verification.plan import check_plan
from routebound.solver.verification.root import check_root

__all__ = ["Finding", "Verification", "verify"]


def verify(
    result: Result | str | os.PathLike[str],
    *,
    problem: Problem | None = None,
    time_limit: float = math.inf,
) -> Verification:
    """Drive a result's plan again, and derive its root bound again from the stored duals.

    With a `problem`, also check that it is the one which the result answers. The answer is true
    if no check failed, and lists what was and was not checked.
    """
    if not time_limit > 0:
        raise InputError(f"time_limit = {time_limit}: give a number of seconds above 0")
    result, clock = Result.of(result), Clock(time_limit)
    plan = list(check_plan(result))
    with watching_compilation(clock, lambda: None):
        root, proved = check_root(result, clock)
    findings = (check_instance(result, problem), *plan, root, *check_claims(result, proved))
    sound = all(finding.outcome != "failed" for finding in plan)
    return Verification(
        findings,
        objective=result.objective if sound else None,
        bound=result.problem.sign * proved + 0.0 if math.isfinite(proved) else None,
    )
