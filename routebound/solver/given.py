"""Plans that come from outside: a start, or one to assess, in any of its forms."""

import os
from collections.abc import Mapping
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
from routebound.problems.problem import RoutingProblem
from routebound.solver.result import Result


class Start(NamedTuple):
    plan: Plan
    is_repaired: bool = True
    """One by positions must be feasible, since those mean other stops once any has come or gone."""
    gone: tuple[NodeId, ...] = ()

    @property
    def reading(self) -> list[str]:
        return [f"Left out of the start, as no longer known: {listed(self.gone)}."] * bool(
            self.gone
        )


def plan_given(problem: RoutingProblem, given: Any) -> Plan:
    routes = _read(problem, given)
    return routes if isinstance(routes, Plan) else listed_plan.plan_of(problem, routes)


def start_given(problem: RoutingProblem, given: Any) -> Start:
    if isinstance(given, Start):
        return given
    if isinstance(routes := _read(problem, given), Plan):
        return Start(routes, is_repaired=False)
    kept, gone = listed_plan.still_known(problem, routes)
    return Start(listed_plan.plan_of(problem, kept), gone=tuple(gone))


def _read(problem: RoutingProblem, given: Any) -> Plan | list[ListedRoute]:
    if isinstance(given, Plan):
        return given
    if not isinstance(given, str | os.PathLike):
        return _routes_in(given, problem.instance)
    if (suffix := Path(given).suffix.lower()) not in (".json", ".csv", ".tsv"):
        return read_solution(given, problem)
    text = read_text(given)
    with naming(given):
        if suffix != ".json":
            return listed_plan.routes_in_table(text, problem)
        document = parse_json(text)
        is_result = isinstance(document, dict) and "format" in document
        return _routes_in(Result.from_json(text) if is_result else document, problem.instance)


def _routes_in(given: Any, instance: Instance) -> list[ListedRoute]:
    library = type(given).__module__.partition(".")[0]
    if library == "pyvrp":
        return pyvrp_data.routes_of(given, instance)
    if library == "vroom" or isinstance(given, Mapping):
        return vroom.routes_of(given if isinstance(given, Mapping) else given.to_dict(), instance)
    if isinstance(given, Result) and given.sets is not None:
        raise InputError("this result has no routes; give one of a routing problem")
    return list(listed_routes(given.routes if isinstance(given, Result) else given))
