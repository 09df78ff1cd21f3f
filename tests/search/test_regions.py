"""The search by regions, and the moves for long routes."""

from itertools import islice, permutations

import numpy as np
import pytest

from routebound import CapacitatedRouting, Instance, RegretRouting, solve
from routebound.base.clock import Clock
from routebound.base.threads import rationing
from routebound.formulations.contract import Context
from routebound.problems.evaluator import is_feasible_route
from routebound.problems.plan import Plan, Route
from routebound.problems.scoreboard import Scoreboard
from routebound.search.regions import search
from routebound.search.regions.patchwork import Patchwork
from routebound.search.regions.region import Region
from routebound.search.regions.savings import savings
from routebound.search.routes import RouteSearch
from routebound.search.strings.records import make_setting
from routebound.search.strings.turning import can_turn, turned
from tests.climbing import town

GOING = np.zeros(1, np.uint8)


def windowed(clients, seed, width=250):
    opens = np.append(0, np.random.default_rng(seed).integers(0, 500, clients))
    closes = np.append(1000, opens[1:] + width)
    stops = town(clients, seed, release=opens, deadline=closes, service=opens % 4)
    return CapacitatedRouting(stops, capacity=150)


@pytest.mark.parametrize("seed", range(5))
def test_savings_keep_every_rule_and_beat_single_trips(seed):
    for problem in (windowed(80, seed), RegretRouting(town(80, seed), max_regret=25)):
        routes = savings(problem.rules, Clock())
        assert problem.evaluate(Plan(tuple(routes))).feasible
        assert len(routes) < 30


@pytest.mark.parametrize("seed", range(5))
def test_a_stretch_stands_for_its_stops_in_any_order_of_the_rest(seed):
    problem, verdicts, offsets = windowed(7, seed, 450), set(), set()
    route = solve(problem, threads=1).plan().routes[0]
    region = Region(problem.rules, [route], [], {route.stops[0], route.stops[-1]})
    small = problem.restated(region.rules)
    for order in permutations(region.start.routes[0].stops):
        [whole] = region.routes_of(own := Plan((Route(0, order),)))
        is_feasible = is_feasible_route(problem.rules, whole)
        assert small.evaluate(own).feasible == is_feasible
        verdicts.add(is_feasible)
        offsets.add(problem.evaluate(Plan((whole,))).objective - small.evaluate(own).objective)
    assert True in verdicts
    assert len(offsets) == 1


def test_a_region_with_a_fault_is_not_taken_back():
    problem = CapacitatedRouting(town(40), capacity=30)
    work = Patchwork(problem.rules, savings(problem.rules, Clock()), np.random.default_rng(0))
    before, loan = set(work.plan.routes), work.lend(20, 60)
    work.settle(loan, Plan((Route(0, tuple(loan.region.rules.clients.tolist())),)))
    assert set(work.plan.routes) == before


@pytest.mark.parametrize("threads", [1, 2])
def test_regions_come_near_the_optimum(threads, monkeypatch):
    problem = CapacitatedRouting(town(50, 1), capacity=25)
    best, board = solve(problem).objective, Scoreboard(problem)
    monkeypatch.setattr(search, "_SOME", 0)
    monkeypatch.setattr(search, "_SIZE", 25)
    monkeypatch.setattr(search, "_ROUTES", 1)
    first = problem.evaluate(Plan(tuple(savings(problem.rules, Clock())))).objective
    with rationing(threads):
        list(islice(RouteSearch().steps(problem, Context(board, threads=threads)), 70))
    assert board.cost <= 1.01 * best < first


@pytest.mark.parametrize("seed", range(4))
def test_turning_keeps_every_stop_and_load_and_finds_the_optimum(seed):
    problem = CapacitatedRouting(town(12, seed, depots=(0, 1)[: 1 + seed % 2]), capacity=45)
    rules, best = problem.rules, solve(problem, threads=1)
    setting = make_setting(rules, np.random.default_rng(seed))
    routes = [Route(fleet, (stop,)) for fleet, stops in best.plan().routes for stop in stops]
    costs = []
    for heat in np.geomspace(20, 0.5, 30):
        setting.state["random"] += 1
        routes = list(turned(setting, [*routes], 300, heat, GOING))
        evaluation = problem.evaluate(Plan(tuple(routes)))
        assert evaluation.feasible
        costs.append(evaluation.objective)
    assert min(costs) == best.objective


def test_only_routes_that_are_as_good_backwards_are_turned():
    one_way = Instance(np.triu(np.ones((4, 4)), 1) + 1 - np.eye(4), demand=[0, 1, 1, 1])
    assert can_turn(CapacitatedRouting(town(5), capacity=20).rules)
    assert not can_turn(CapacitatedRouting(one_way, capacity=2).rules)
    assert not can_turn(windowed(5, 0).rules)
    assert not can_turn(CapacitatedRouting(town(5), capacity=20, closed=False).rules)
