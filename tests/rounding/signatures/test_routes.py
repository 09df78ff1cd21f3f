"""The two roundings of the route LP, against enumeration, for each kind that has them."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from routebound import (
    CapacitatedRouting,
    DistanceRouting,
    FleetRegret,
    Instance,
    LatencyRouting,
    Orienteering,
    RegretRouting,
    Routing,
)
from routebound.base.clock import Clock
from routebound.engine import Generation
from routebound.problems.generators import ladder
from routebound.problems.plan import Route
from tests.brute import feasible_routes
from tests.signatures import is_fractional, pins, relaxed
from tests.support import random_matrix

KINDS = ("routing", "regret", "distance", "latency", "cvrp", "orienteering")
CASES = {
    "regret": (1433, RegretRouting, {"max_regret": 8}),
    "distance": (367, DistanceRouting, {"max_length": 25}),
    "latency": (245, LatencyRouting, {"vehicles": 3}),
    "routing": (105, Routing, {}),
    "cvrp": (105, CapacitatedRouting, {}),
    "orienteering": (224, Orienteering, {"budget": 30, "closed": True, "vehicles": 2}),
    "fleet_regret": (68, FleetRegret, {"vehicles": 3, "minimize": "sum"}),
}
"""With these seeds, the LP without cuts has one optimum, which is fractional and has one most used
route. Once that route is fixed, the LP has a whole optimum."""


@cache
def case(kind):
    """The problem, and by set of clients its cheapest route's cost and that route."""
    seed, problem_class, keys = CASES[kind]
    rng = np.random.default_rng(seed)
    matrix = random_matrix(rng, 8, "fractional")
    demand, prize = np.append(0, rng.integers(1, 5, 7)), np.append(0, rng.uniform(1, 9, 7))
    problem = problem_class(Instance(matrix, demand=demand, prize=prize), capacity=7, **keys)
    routes = sorted(feasible_routes(problem.rules, problem.rules.fleets[0]), key=lambda r: -r[1])
    return problem, {frozenset(stops): (cost, Route(0, stops)) for stops, cost in routes}


def best_plan(problem, pool, fixed=()):
    """The least cost of a plan that has the `fixed` sets and others from the pool, and its sets."""
    rules = problem.rules

    def plans(chosen, left):
        if not left:
            yield sum(pool[own][0] for own in chosen) + rules.costs.constant, chosen
            return
        if rules.costs.prize is not None:
            yield from plans(chosen, left - {min(left)})
        for own in pool if len(chosen) < rules.most_routes else ():
            if min(left) in own and own <= left:
                yield from plans((*chosen, own), left - own)

    every = plans(fixed, frozenset(rules.clients.tolist()).difference(*fixed))
    return min(every, key=lambda plan: plan[0], default=(math.inf, ()))


def cost_of(problem, plan):
    return problem.sign * problem.evaluate(plan).objective


@pins("dive", *KINDS, "fleet_regret")
def test_a_dive_commits_to_the_most_used_route_and_solves_the_rest_again(rounding):
    problem, pool = case(rounding.kind)
    relaxation = relaxed(problem, "routes", cuts=False)
    amounts = relaxation.fractional.amounts
    assert max(amounts) < 0.8
    most_used = frozenset(relaxation.fractional.routes[np.argmax(amounts)].stops)
    plan = rounding.round(problem, relaxation).plan
    assert most_used in {frozenset(route.stops) for route in plan.routes}
    assert cost_of(problem, plan) == pytest.approx(best_plan(problem, pool, (most_used,))[0])


@pins("dive", "fleet_regret")
def test_a_dive_for_a_maximum_raises_the_lps_limit_until_the_routes_fit(rounding, monkeypatch):
    """Friggstad and Swamy, Theorem 7.4: three fractional routes need regret 1, and whole ones 3."""
    problem = FleetRegret(ladder(2, 2), vehicles=3, minimize="max")
    relaxation, limits, within = relaxed(problem, "routes"), [], FleetRegret.within
    assert is_fractional(relaxation.fractional.amounts)

    def watched(problem, limit):
        limits.append(limit)
        return within(problem, limit)

    monkeypatch.setattr(FleetRegret, "within", watched)
    worst = cost_of(problem, rounding.round(problem, relaxation).plan)
    assert limits == sorted(limits)
    assert limits[0] == pytest.approx(1)
    assert limits[-2] < 3 <= worst <= limits[-1] < math.inf


@pins("column_mip", *KINDS)
def test_the_integer_program_finds_the_best_plan_of_the_masters_routes_alone(rounding):
    """The master has every route, less enough to spoil each best plan."""
    problem, pool = case(rounding.kind)
    relaxation, pool = relaxed(problem, "routes", cuts=False), dict(pool)
    least, _ = best_plan(problem, pool)
    while (best := best_plan(problem, pool))[0] < least + 1e-6:
        del pool[max(best[1], key=len)]
    program = relaxation.generation.program
    columns = [program.routes.column(route) for _, route in pool.values()]
    generation = Generation(replace(program, columns=columns))
    assert generation.master.solve(Clock()).value < best[0] - 0.01, "no plan is optimal in the LP"
    plan = rounding.round(problem, replace(relaxation, generation=generation)).plan
    assert {frozenset(route.stops) for route in plan.routes} <= set(pool)
    assert cost_of(problem, plan) == pytest.approx(best[0])
