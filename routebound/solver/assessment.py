"""How good is a plan from elsewhere?"""

import re
from typing import Any, Unpack

from pydantic import Field

from routebound.base.errors import InputError
from routebound.base.tolerances import GAP
from routebound.problems.plan import Evaluation
from routebound.problems.problem import Problem, RoutingProblem
from routebound.problems.scoreboard import gap_between
from routebound.solver import records
from routebound.solver.api import Listener, solve
from routebound.solver.arguments import GivenPlan, SolverKeys
from routebound.solver.given import Start, plan_given
from routebound.solver.numbers import tidy
from routebound.solver.result import Number, ObjectiveRecord, Record, Result

_ROUTE = re.compile(r"(?<=^route )\d+")


class Assessment(Record):
    """A plan as the one evaluator judges it, beside a bound and our own best plan."""

    objective: Number | None
    """Of the plan as it stands, whatever its faults. None if one of its trips does not exist."""
    faults: tuple[str, ...]
    bound: Number | None
    """None if no plan can keep the rules."""
    gap: float | None
    """The best possible plan is at most this much better. None for a plan with faults."""
    objectives: tuple[ObjectiveRecord, ...]
    """A later one has a bound only if the plan is as good as ours in those before."""
    is_improved: bool
    result: Result = Field(repr=False)
    """Of the solve that began from the plan."""

    @property
    def better(self) -> Result | None:
        """That result, if its plan is better, or keeps the rules where this one does not."""
        return self.result if self.is_improved else None

    def to_dict(self) -> dict[str, Any]:
        """Without the `result`, but with the `better` one."""
        own = self.model_dump(mode="json", exclude={"result", "is_improved"})
        return own | {"better": self.better and self.better.to_dict()}


def assess(
    problem: Problem,
    routes: GivenPlan,
    *,
    progress: Listener | None = None,
    **settings: Unpack[SolverKeys],
) -> Assessment:
    """Judge a plan, prove a bound, and look for a better plan. The settings are those of `solve`.

    `routes` are lists of ids, a `Result`, a solution of PyVRP, a reply of VROOM, or the path of a
    .sol, .csv, .xlsx or .json file.
    """
    if not isinstance(problem, RoutingProblem):
        raise InputError(f"{type(problem).__name__} is no routing problem, so it has no routes")
    if settings.get("start") is not None:
        raise InputError("an assessment starts from the plan that it judges; remove start")
    plan, names = plan_given(problem, routes)
    theirs = problem.evaluate(plan)
    if settings.get("goal", "best") == "best":
        settings = {**settings, "start": Start(plan)}  # type: ignore[typeddict-item]
    result = solve(problem, progress=progress, **settings)
    objectives, is_improved = _compared(problem, theirs, result)
    gap = None
    if theirs.feasible and result.bound is not None:
        is_as_good = result.gap is not None and _is_same(theirs.objective, result.objective)
        costs = problem.sign * theirs.objective, problem.sign * result.bound
        gap = result.gap if is_as_good else gap_between(*costs)
    return Assessment(
        objective=tidy(theirs.objective),
        faults=tuple(
            _ROUTE.sub(lambda own: names[int(own[0]) - 1], text) for text in theirs.faults
        ),
        bound=result.bound,
        gap=gap,
        objectives=objectives,
        is_improved=is_improved,
        result=result,
    )


def _compared(
    problem: Problem, theirs: Evaluation, result: Result
) -> tuple[tuple[ObjectiveRecord, ...], bool]:
    """Their objectives, and whether our plan is better."""
    values = [theirs.objective, *theirs.later, *[float("inf")] * len(result.objectives)]
    found, is_level, is_improved = [], True, not theirs.feasible
    for name, value, ours in zip(
        records.objective_names(problem), values, result.objectives, strict=False
    ):
        bound = ours.bound if is_level else None
        found.append(ObjectiveRecord(name=name, value=tidy(value), bound=bound))
        if is_level and not _is_same(value, ours.value):
            is_level = False
            is_improved |= ours.value is not None and problem.sign * (value - ours.value) > 0
    return tuple(found), is_improved and result.objective is not None


def _is_same(value: float, other: float | None) -> bool:
    """Whole numbers differ however large they are."""
    if other is None or (float(value).is_integer() and float(other).is_integer()):
        return value == other
    return abs(value - other) <= GAP * abs(other)
