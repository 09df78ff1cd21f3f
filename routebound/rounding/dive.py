"""Rounding the route LP by diving: commit to its most used route, price the rest again, repeat."""

from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from routebound.base.clock import Clock
from routebound.base.tolerances import INTEGRAL
from routebound.engine import Column, Generation, Solution
from routebound.engine.integer import solve_integer
from routebound.formulations.contract import Context, Relaxation
from routebound.formulations.routes.program import RouteProgram
from routebound.problems.evaluator import is_feasible_route
from routebound.problems.plan import Plan, Route
from routebound.problems.problem import RoutingProblem
from routebound.rounding.contract import Rounded

_PRICING_ROUNDS = 8
_SURE = 0.9
_MIP_NODES = 200
_NO_MASTER = "the bound needed no LP below the best plan's value"
_NO_GUARANTEE = "a heuristic, with no worst-case ratio"


class Dive:
    """A dive. If it ends without a plan, the integer program over the routes that it has seen."""

    def round(self, problem: RoutingProblem, relaxation: Relaxation, context: Context) -> Rounded:
        if (root := relaxation.generation) is None:
            return Rounded(None, reason=_NO_MASTER)
        program = cast(RouteProgram, root.program)
        generation = Generation(replace(program, columns=[*root.master.columns, *program.columns]))

        def rounds() -> int:
            """Beside local search, care pays only while a count of routes may yet fall."""
            pays = problem.rules.costs.per_route and context.board.gap != 0
            return _PRICING_ROUNDS if pays or context.goal != "best" else 1

        try:
            plan = _dive(generation, program, rounds, context.clock.share(0.6))
        finally:
            for pricer in program.pricers:
                pricer.served[:] = False
        if problem.evaluate(plan).feasible:
            return Rounded(plan, reason=_NO_GUARANTEE)
        if context.board.plan is not None:
            return Rounded(None, reason="the dive ran out of vehicles or time")
        return _best_subset(program, generation.master.columns, context.clock)


class ColumnMip:
    """The best plan made of routes that the root LP generated, within a node limit."""

    def round(self, problem: RoutingProblem, relaxation: Relaxation, context: Context) -> Rounded:
        if relaxation.generation is None:
            return Rounded(None, reason=_NO_MASTER)
        program = cast(RouteProgram, relaxation.generation.program)
        columns = [*relaxation.generation.master.columns, *program.columns]
        return _best_subset(program, columns, context.clock)


def _dive(
    generation: Generation, program: RouteProgram, rounds: Callable[[], int], clock: Clock
) -> Plan:
    model, master = program.routes, generation.master
    served = np.zeros(model.size, dtype=bool)
    routes: list[Route] = []
    solution = master.solve(Clock(1.0) if clock.expired else clock)
    while isinstance(solution, Solution):
        before = len(routes)
        for used, amount in sorted(solution.support(), key=lambda used: -used[1]):
            if len(routes) > before and amount < _SURE and not clock.expired:
                break
            route = _without_repeats(program, used, served)
            if route and amount > INTEGRAL and len(routes) < model.rules.most_routes:
                routes.append(route)
                served[model.numbers(route)] = True
                master.limit_column(model.column(route), 1.0, np.inf)
        if len(routes) == before or served[1:].all():
            break
        for pricer in program.pricers:
            pricer.served[:] = served
        solution = generation.glance(clock, rounds())
    for column in program.columns:  # each of these serves one client
        route = cast(Route, column.key)
        if model.rules.required[route.stops[0]] and not served[model.numbers(route)].any():
            routes.append(route)
            served[model.numbers(route)] = True
    return Plan(tuple(routes))


def _without_repeats(program: RouteProgram, route: Route, served: np.ndarray) -> Route | None:
    """The route with only the first visit to each unserved client, if it is feasible so."""
    rules = program.routes.rules
    depot, seen = rules.fleets[route.fleet].depot, set(rules.clients[served[1:]].tolist())
    stops: list[int] = []
    for stop in route.stops:
        if stop not in seen and stop != (stops[-1] if stops else depot):
            stops.append(stop)
            seen |= {stop} - {depot}
    shorter = Route(route.fleet, tuple(stops[:-1] if stops[-1:] == [depot] else stops))
    return shorter if shorter.stops and is_feasible_route(rules, shorter) else None


def _best_subset(program: RouteProgram, columns: list[Column], clock: Clock) -> Rounded:
    nobody = np.zeros(program.routes.size, dtype=bool)
    routes = (_without_repeats(program, cast(Route, column.key), nobody) for column in columns)
    simple = [program.routes.column(route) for route in dict.fromkeys(routes) if route]
    chosen = solve_integer(program, simple, clock, most_nodes=_MIP_NODES).chosen
    if chosen is None:
        return Rounded(None, reason="no plan was found among the generated routes")
    return Rounded(Plan(tuple(cast(Route, column.key) for column in chosen)), reason=_NO_GUARANTEE)
