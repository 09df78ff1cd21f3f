"""The search for any rules, on random mixes of them, against a brute force."""

import itertools

import numpy as np
import pytest

from routebound import FleetRegret, Instance, LatencyRouting, Orienteering, Routing, Vehicle
from routebound.formulations.contract import Context
from routebound.problems import objectives
from routebound.problems.plan import Plan, Route
from routebound.problems.scoreboard import Scoreboard
from routebound.search.general import GeneralSearch
from routebound.search.general.packing import Packing
from routebound.search.pyvrp_model import fits_pyvrp
from routebound.search.pyvrp_search import PyvrpSearch
from routebound.search.routes import RouteSearch
from routebound.solver.choice import first_fitting
from tests import routing_brute as brute
from tests.routing_cases import mix, problem_of
from tests.search.test_route_search import scattered, searched


class Strict(Scoreboard):
    """A search knows every rule, so the evaluator must never have to refuse its routes."""

    def offer(self, plan):
        evaluation = super().offer(plan)
        assert not (plan.routes and evaluation.faults)
        return evaluation


def misses(search, case, pieces):
    """Whether a search fails to reach the best value of some objective, from nothing."""
    problem, best = problem_of(case), brute.optimum(case)
    if best is None:
        return searched(search, Strict(problem), 1).plan is not None
    for value in best[0]:
        if searched(search, Strict(problem), pieces, value + 1e-6).cost > value + 1e-6:
            return True
        if problem.rules.then:
            problem = problem.restated(objectives.after(problem.rules, value))
    return False


def test_the_general_search_keeps_every_rule_and_finds_each_optimum_in_turn():
    missed = [seed for seed in range(200) if misses(GeneralSearch(), mix(seed, 5), 4)]
    assert len(missed) <= 1, missed


def test_pyvrp_keeps_every_rule_that_it_is_given_and_nearly_always_finds_the_optimum():
    cases = [mix(seed, 5) | {"minimize": ["cost"]} for seed in range(120)]
    cases = [case for case in cases if fits_pyvrp(problem_of(case).rules)]
    missed = [case for case in cases if misses(PyvrpSearch(strictness=30), case, 3)]
    assert len(cases) > 40
    assert len(missed) <= len(cases) / 10, missed


def all_plans(rules):
    """With two fleets of one vehicle each."""
    for count in range(len(rules.clients) + 1):
        for order in itertools.permutations(rules.clients.tolist(), count):
            for cut in range(count + 1):
                routes = Route(0, order[:cut]), Route(1, order[cut:])
                yield Plan(tuple(route for route in routes if route.stops))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        (LatencyRouting, {"count_return": True}),
        (LatencyRouting, {"direction": "inbound"}),
        (Orienteering, {"budget": 18}),
        *((FleetRegret, {"minimize": name}) for name in ("max", "sum", "max_factor", "sum_factor")),
    ],
)
def test_the_other_kinds_have_a_search_under_general_rules(kind, keys, seed):
    rng = np.random.default_rng(seed)
    times, demand = rng.integers(1, 12, (6, 6)) * (1 - np.eye(6)), [0, *rng.integers(1, 4, 5)]
    instance = Instance(times, demand=demand, service=[0, *rng.integers(0, 3, 5)])
    fleet = [Vehicle(count=1, capacity=9, max_stops=3), Vehicle(count=1, capacity=6)]
    problem = kind(instance, fleet=fleet, **keys)
    values = map(problem.evaluate, all_plans(problem.rules))
    best = min(problem.sign * value.objective for value in values if value.feasible)
    board = searched(first_fitting("search", problem).method, Scoreboard(problem), 30, best + 1e-9)
    assert board.cost == pytest.approx(best)


def test_a_fleet_that_is_full_to_the_last_unit_gets_a_plan():
    instance = scattered(41)
    sizes = instance.demand[1:].reshape(8, 5).sum(axis=1)
    fleet = [Vehicle(count=1, capacity=size, fixed_cost=size) for size in sizes]
    assert searched(GeneralSearch(), Strict(Routing(instance, fleet=fleet)), 5, 1e9).plan


def test_the_first_step_finds_a_plan_and_a_seed_repeats_it():
    fleet = [Vehicle(capacity=30, max_stops=5), Vehicle(capacity=60, fixed_cost=40)]
    problem = Routing(scattered(80), fleet=fleet, max_ride=150)
    first, second, other = (
        searched(RouteSearch(), Scoreboard(problem), 1, seed=seed).plan for seed in (5, 5, 6)
    )
    assert first == second != other


def test_packing_alone_takes_a_plan_down_to_the_fewest_routes():
    demand = [0, *np.random.default_rng(0).multinomial(37, [1 / 3] * 3, 8).ravel() + 1]
    stops = Instance.from_coordinates(scattered(25).coordinates, demand=demand)
    board = Strict(Routing(stops, capacity=40, minimize="vehicles"))
    board.offer(Plan(tuple(Route(0, (stop,)) for stop in range(1, 25))))
    packing = Packing(board.problem.rules, Context(board))
    for _ in range(30):
        list(packing.turn(8000))
    assert board.cost == sum(demand) / 40 == 8


def test_a_lead_is_completed_and_mended():
    problem = Routing(scattered(60), fleet=[Vehicle(capacity=40, max_stops=8)])
    best = searched(GeneralSearch(), Scoreboard(problem), 12)
    led = Scoreboard(problem)
    (fleet, stops), *others = best.plan.routes
    led.lead = Plan((Route(fleet, stops[1:]), *others))
    alone, led = (searched(GeneralSearch(), own, 1, seed=1) for own in (Scoreboard(problem), led))
    assert led.cost <= best.cost + 1e-9 < alone.cost


def test_a_penalty_alone_is_searched_with_the_routes_length():
    """The best plan leaves out only what the capacities force it to: the largest of the stops that
    matter little. Without the length, the same work leaves out four more."""
    rng = np.random.default_rng(1)
    demand, opens = (np.append(0, rng.integers(low, high, 60)) for low, high in ((1, 10), (0, 400)))
    penalty, points = rng.choice([1, 100], 61), rng.integers(0, 100, (61, 2))
    windows = {"release": opens, "deadline": opens + np.append(1e4, [160] * 60)}
    stops = Instance.from_coordinates(points, demand=demand, penalty=penalty, **windows)
    problem = Routing(stops, capacity=45, vehicles=5, minimize="penalty")
    spared = np.sort(demand[penalty == 1])[::-1].cumsum()
    least = 1 + np.searchsorted(spared, demand.sum() - 5 * 45)
    assert searched(RouteSearch(), Scoreboard(problem), 6, least).cost == least
