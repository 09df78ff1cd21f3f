"""Pickups, pairs, reloads and breaks against a brute force. Set ROUTING_SEEDS for a longer run."""

import os
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from routebound import Instance, Result, Routing, Vehicle, solve, verify
from routebound.base.clock import Clock
from routebound.engine import Column, Duals, Solution
from routebound.engine.pricing import price
from routebound.formulations.contract import Context
from routebound.formulations.routes import closing, easier, formulation, program, trips
from routebound.formulations.routes.formulation import RouteFormulation
from routebound.formulations.routes.leads import lead_of
from routebound.formulations.routes.model import RouteModel
from routebound.formulations.routes.rows import Crossing, branching_rows, flags, rank_one_row
from routebound.problems.evaluator import is_feasible_route
from routebound.problems.plan import Plan, Route
from routebound.problems.scoreboard import Scoreboard
from routebound.separation.tallies import RankOne
from routebound.solver import searching
from tests import rides_brute as brute
from tests.formulations.test_pricing import EXACT
from tests.formulations.test_routes_general import TACTICS
from tests.routing_cases import problem_of, rides_mix

SEEDS = int(os.environ.get("ROUTING_SEEDS", "50"))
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
                odd = rank_one_row(
                    RankOne(
                        tuple(members[:3]), (1, 1, 1), 2, (*members, *range(5, SIZE * (seed % 2)))
                    )
                )
                cuts.append(odd if breaker == "cuts" else branching_rows((at,), arc, 0.5)[at % 2])
            values = np.array([20 * rng.random() * (1 if c.lower > 0 else -1) for c in cuts])
            earned = values @ built.routes.coefficients(cuts, routes) if cuts else 0.0
            best = (np.array([c.cost - rows[c.rows].sum() for c in columns]) - earned).min(
                initial=0
            )
            found = price(built, Duals(rows, tuple(cuts), values), EXACT, Clock())
            assert found.priced[0].limit == pytest.approx(best), seed


@pytest.mark.parametrize("rule", ["reload", "deliver_to"])
def test_an_easier_problem_bounds_the_true_one_and_often_proves_it(rule, monkeypatch):
    monkeypatch.setattr(easier, "MANY_CLIENTS", 0)
    tight = []
    for seed in range(2 * SEEDS):
        case = rides_mix(seed) | {"minimize": ["cost" if rule == "reload" else "vehicles"]}
        for keys in case["fleet"]:
            keys.pop("fixed_cost", None)
        problem = problem_of(case)
        relaxed = easier.easier_than(problem.rules)
        if relaxed and not problem.obstacle() and (best := brute.optimum(case)):
            board = Scoreboard(problem)
            easier.bound_by(relaxed, problem, Context(board), RouteFormulation())
            assert board.bound <= best[0][0] <= board.cost, seed
            tight.append(board.bound == best[0][0])
    assert len(tight) >= 10
    assert sum(tight) > len(tight) / 2


def test_trips_are_strung_into_a_plan_that_their_bound_proves():
    rng = np.random.default_rng(0)
    stops = Instance.from_coordinates(100 * rng.random((25, 2)), demand=[0, *[3] * 24])
    problem = Routing(stops, fleet=[Vehicle(capacity=10, reload=True, count=1)])
    board = Scoreboard(problem)
    relaxation = RouteFormulation().relax(problem, Context(board, goal="best"))
    assert relaxation.notes == ("the bound gives each trip a vehicle of its own",)
    assert board.bound == board.cost == pytest.approx(solve(Routing(stops, capacity=10)).objective)
    assert len(board.plan.routes) == 1


def test_search_plunges_among_trips_and_gets_their_leads(monkeypatch):
    rng = np.random.default_rng(0)
    stops = Instance.from_coordinates(
        100 * rng.random((30, 2)), demand=[0, *rng.integers(1, 9, 29)]
    )
    problem = Routing(stops, fleet=[Vehicle(capacity=25, reload=True, count=1)])
    board, suggested, heard = Scoreboard(problem), Plan((Route(0, (1, 2)), Route(0, (3,)))), []

    def plunge(plunging, *_):
        plunging._board.lead = suggested
        yield

    def restored(plan):
        heard.append(plan)
        return trips.strung(problem.rules, plan)

    monkeypatch.setattr(closing.Plunging, "steps", plunge)
    relaxed = replace(easier.easier_than(problem.rules), restored=restored)
    context = Context(board, cuts=False, search=lambda: next(board.errand or iter(()), None))
    easier.bound_by(relaxed, problem, context, RouteFormulation())
    assert suggested in heard
    assert len(list(islice(board.errand, 10))) < 10


def test_a_lead_takes_the_most_used_routes_and_each_client_once():
    stops = Instance.from_coordinates(np.arange(14).reshape(7, 2), demand=[0, *[1] * 6])
    model = RouteModel(Routing(stops, fleet=[Vehicle(capacity=2, reload=True, count=3)]).rules)
    used = {(3, 0, 4, 5, 0, 6, 4): 0.6, (1, 2, 0, 3): 0.8, (1, 2, 0, 4): 0.7}
    columns = tuple(Column(Route(0, own), 0.0, []) for own in used)
    solution = Solution(0.0, np.zeros(0), columns, np.array([*used.values()]), None, 0.0)
    assert [own.stops for own in lead_of(model, solution).routes] == [(1, 2, 0, 3), (4, 5, 0, 6)]


def test_the_true_lp_is_not_built_once_an_easier_one_has_taken_its_time(monkeypatch):
    points = np.random.default_rng(0).random((400, 2))
    stops = Instance.from_coordinates(points, demand=[0, *[1] * 399])
    problem = Routing(stops, fleet=[Vehicle(capacity=10, reload=True, count=1)])
    context = Context(Scoreboard(problem), Clock(), goal="best")
    monkeypatch.setattr(formulation, "bound_by", lambda *_: context.clock.stop())
    (note,) = RouteFormulation().relax(problem, context).notes
    assert "no time for the LP" in note
