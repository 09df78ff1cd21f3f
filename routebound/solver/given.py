"""Plans that come from outside: a start, or one to assess, in any of its forms."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from routebound.base.errors import InputError
from routebound.formats import listed_plan, pyvrp_data, vroom
from routebound.formats.solution import read_solution
from routebound.formats.text import naming, parse_json, read_text
from routebound.problems.account import listed
from routebound.problems.instance import Instance, NodeId
from routebound.problems.listed import ListedRoute, listed_routes
from routebound.problems.plan import Plan
from routebound.problems.problem import Problem, RoutingProblem
from routebound.solver.numbering import moved
from routebound.solver.result import Result


class Start(NamedTuple):
    plan: Plan
    is_repaired: bool = True
    """One by positions must be feasible, since those mean other stops once any has come or gone."""
    gone: tuple[NodeId, ...] = ()

    def reading(self, problem: Problem, plan: Plan | None) -> Iterator[str]:
        """What has changed on the way to this plan."""
        if plan and isinstance(problem, RoutingProblem):
            ids = [problem.rules.ids[stop] for stop in moved(problem.rules, plan, self.plan)]
            yield f"On another route than in the start: {listed(ids, 40) or 'no stop'}."
        if self.gone:
            yield f"Left out of the start, as no longer known: {listed(self.gone)}."


def plan_given(problem: RoutingProblem, given: Any) -> tuple[Plan, list[str]]:
    """With the names of its routes."""
    if isinstance(routes := _read(problem, given), Plan):
        return routes, [str(at + 1) for at in range(len(routes.routes))]
    return listed_plan.plan_of(problem, routes)


def start_given(problem: RoutingProblem, given: Any) -> Start:
    if isinstance(given, Start):
        return given
    if isinstance(routes := _read(problem, given), Plan):
        return Start(routes, is_repaired=False)
    kept, gone = listed_plan.still_known(problem, routes)
    return Start(listed_plan.plan_of(problem, kept)[0], gone=tuple(gone))


def _read(problem: RoutingProblem, given: Any) -> Plan | listed_plan.Named:
    if isinstance(given, Plan):
        return given
    if not isinstance(given, str | os.PathLike):
        return _numbered(_routes_in(given, problem.instance))
    if (suffix := Path(given).suffix.lower()) in (".csv", ".tsv", ".xlsx"):
        return listed_plan.routes_in_table(given, problem)
    if suffix != ".json":
        return read_solution(given, problem)
    text = read_text(given)
    with naming(given):
        document = parse_json(text)
        is_result = isinstance(document, dict) and "format" in document
        source = Result.from_json(text) if is_result else document
        return _numbered(_routes_in(source, problem.instance))


def _numbered(routes: list[ListedRoute]) -> listed_plan.Named:
    return {str(number): route for number, route in enumerate(routes, start=1)}


def _routes_in(given: Any, instance: Instance) -> list[ListedRoute]:
    library = type(given).__module__.partition(".")[0]
    if library == "pyvrp":
        return pyvrp_data.routes_of(given, instance)
    if library == "vroom" or isinstance(given, Mapping):
        return vroom.routes_of(given if isinstance(given, Mapping) else given.to_dict(), instance)
    if isinstance(given, Result) and given.sets is not None:
        raise InputError("this result has no routes; give one of a routing problem")
    return list(listed_routes(given.routes if isinstance(given, Result) else given))
