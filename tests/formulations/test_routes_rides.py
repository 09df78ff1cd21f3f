"""Pickups, pairs, reloads and breaks against a brute force. Set ROUTING_SEEDS for a longer run."""

import os

import numpy as np
import pytest

from routebound import Instance, Result, Routing, solve, verify
from routebound.base.clock import Clock
from routebound.engine import Duals
from routebound.engine.pricing import price
from routebound.formulations.routes import closing, program
from routebound.formulations.routes.rows import Crossing, branching_rows, flags, odd_set_row
from routebound.problems.evaluator import is_feasible_route
from routebound.problems.plan import Route
from routebound.solver import searching
from tests import rides_brute as brute
from tests.formulations.test_pricing import EXACT
from tests.formulations.test_routes_general import TACTICS
from tests.routing_cases import problem_of, rides_mix

SEEDS = int(os.environ.get("ROUTING_SEEDS", "160"))
SIZE = 9


@pytest.mark.parametrize("technique", TACTICS)
def test_the_proved_optima_are_those_of_brute_force(technique, monkeypatch):
    monkeypatch.setattr(program, "NEIGHBOURS", 2)
    monkeypatch.setattr(closing, "TACTICS", TACTICS[technique])
    if technique != "with search":
        monkeypatch.setattr(searching.Searching, "_step", lambda _: False)
    has_mip = TACTICS[technique].mip > 0
    for seed in range(list(TACTICS).index(technique), SEEDS, len(TACTICS)):
        case = rides_mix(seed, 4 if has_mip else 3)
        result, best = solve(problem_of(case), threads=1, time_limit=60), brute.optimum(case)
        if result.stopped_by == "exhausted" and not has_mip:  # rows cannot tell reloads apart
            assert result.problem.rules.reload, seed
            assert not best or result.bound <= best[0][0], seed
            continue
        assert result.status == ("optimal" if best else "infeasible"), seed
        if best:
            assert tuple(own.value for own in result.objectives) == best[0], seed
            assert brute.replay(case, result.routes) == best[0], seed
            assert verify(Result.from_json(result.to_json())), seed


def four_pairs(rng, is_metric):
    points = 10 * rng.random((SIZE, 2))
    times = np.hypot(*(points[:, None] - points).T)
    times = times if is_metric else times * rng.choice([0.2, 1, 4], times.shape)
    stops = Instance(
        times,
        pickup=[0, *rng.integers(2, 6, 4), 0, 0, 0, 0],
        deliver_to={at: at + 4 for at in range(1, 5)},
        deadline=[45, *rng.integers(15, 40, SIZE - 1)],
    )
    return Routing(stops, capacity=9).rules


def every_route(rules, stops=(), time=0.0):
    """Cut short only where a deadline has passed."""
    if stops and is_feasible_route(rules, route := Route(0, stops)):
        yield route
    for stop in set(range(1, SIZE)) - set(stops):
        arrival = time + rules.travel[stops[-1] if stops else 0, stop]
        if (stop < 5 or stop - 4 in stops) and arrival <= rules.deadline[stop]:
            yield from every_route(rules, (*stops, stop), arrival)


@pytest.mark.parametrize("breaker", ["duals", "branching", "cuts", "matrix"])
def test_pricing_stays_exact_where_the_triangle_inequality_at_deliveries_breaks(
    breaker, monkeypatch
):
    monkeypatch.setattr(program, "NEIGHBOURS", SIZE)
    for seed in range(6):
        rng = np.random.default_rng(seed)
        rules = four_pairs(rng, breaker != "matrix")
        built, routes = program.route_program(rules, cuts=False), list(every_route(rules))
        skippable = built.pricers[0].space.routes.network.pairs.skippable
        assert skippable[1:].all() == (breaker != "matrix")
        columns = list(map(built.routes.column, routes))
        for _ in range(12):
            rows, cuts = np.zeros(len(built.model.constraints)), []
            rows[built.routes.client_rows] = rng.uniform(-10, 25, SIZE - 1)
            for at in range(8 * (breaker in ("branching", "cuts"))):
                members = rng.choice(range(1, SIZE), 4, replace=False).tolist()
                arc = Crossing(flags(SIZE, members[:1]), flags(SIZE, members[1:2]))
                odd = odd_set_row(SIZE, members[:3], members + [*range(5, SIZE)] * (seed % 2))
                cuts.append(odd if breaker == "cuts" else branching_rows((at,), arc, 0.5)[at % 2])
            values = np.array([20 * rng.random() * (1 if c.lower > 0 else -1) for c in cuts])
            earned = values @ built.routes.coefficients(cuts, routes) if cuts else 0.0
            best = (np.array([c.cost - rows[c.rows].sum() for c in columns]) - earned).min(
                initial=0
            )
            found = price(built, Duals(rows, tuple(cuts), values), EXACT, Clock())
            assert found.priced[0].limit == pytest.approx(best), seed
