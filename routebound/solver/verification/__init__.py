"""Checking a saved result from its own contents, with no master solve and no plug-in."""

import math
import os
from collections.abc import Callable
from pathlib import Path

from routebound.base.clock import Clock
from routebound.base.compile_watch import watching_compilation
from routebound.base.errors import InputError
from routebound.problems.problem import Problem
from routebound.solver.result import Result
from routebound.solver.verification.claims import check_bound, check_claims, check_instance
from routebound.solver.verification.findings import Finding, Verification, agree
from routebound.solver.verification.plan import check_plan
from routebound.solver.verification.proof import check_proof, read_proof
from routebound.solver.verification.root import check_root

__all__ = ["Finding", "Verification", "verify"]


def verify(
    result: Result | str | os.PathLike[str],
    *,
    problem: Problem | None = None,
    time_limit: float = math.inf,
    proof: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], None] = lambda done, most: None,
) -> Verification:
    """Drive a result's plan again, and derive its bound again: from a `proof` file, or else the
    root's from the stored duals. `progress` hears of each of the proof's steps.

    With a `problem`, also check that it is the one which the result answers. The answer is true
    if no check failed, and lists what was and was not checked.
    """
    if not time_limit > 0:
        raise InputError(f"time_limit = {time_limit}: give a number of seconds above 0")
    result, clock = Result.of(result), Clock(time_limit)
    plan = list(check_plan(result))
    with watching_compilation(clock, lambda: None):
        if proof is None:
            root, proved = check_root(result, clock)
            bounds = [root, *check_bound(result, proved)]
        else:
            bounds, proved = check_proof(result, read_proof(Path(proof)), clock, progress)
            bounds = [*(f for f in check_bound(result, proved) if f.outcome == "failed"), *bounds]
    sound = all(finding.outcome != "failed" for finding in plan)
    plan = [
        own
        for own in plan
        if own.outcome == "failed" or own.subject not in {f.subject for f in bounds}
    ]
    if (
        sound
        and result.objective is not None
        and agree(proved, cost := result.problem.sign * result.objective)
    ):
        proved = min(proved, cost)
    bound = result.problem.sign * proved + 0.0 if math.isfinite(proved) else None
    return Verification(
        (check_instance(result, problem), *plan, *bounds, *check_claims(result)),
        objective=result.objective if sound else None,
        bound=bound,
        certified_bound=None if proof is None else bound,
    )
