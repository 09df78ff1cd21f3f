"""Lemma 6.1: (P2) with each kind of oracle, against the LP written out in full."""

import itertools

import numpy as np
import pytest

import routebound
from routebound import FleetRegret, Instance
from routebound.base.clock import Clock
from routebound.engine import Duals
from routebound.formulations.contract import Context
from routebound.formulations.regret.appending import appended_plan
from routebound.formulations.regret.cover import CoverRows
from routebound.formulations.regret.excess_columns import reduced_cost
from routebound.formulations.regret.excess_start import assignment_duals
from routebound.formulations.regret.least_excess import LeastExcessCover
from routebound.problems.generators import ladder
from routebound.problems.scoreboard import Scoreboard
from routebound.rounding.regret.covers import paths_and_cycles
from routebound.rounding.regret.space import RegretSpace
from routebound.separation.escalating import EscalatingOracle
from routebound.separation.heuristic import HeuristicOracle
from routebound.separation.oracle import Answer, Claim
from routebound.separation.trees import TreeOracle
from tests.clocks import cut_ever_later
from tests.formulations.regret.test_fleet import MIXED, least_cover, lp_of
from tests.regret_cases import fleet_problem, matrix_of, valued_routes

METRICS = ("metric", "fractional", "clustered")


class Poor:
    """A plug-in that gives the shortest start of the best path with 4/5 of its prize."""

    def claim(self, query):
        return Claim(rho=1.25)

    def solve(self, query, clock):
        for best in EscalatingOracle().solve(query, clock).paths[:1]:
            starts = (best[:count] for count in range(len(best) + 1))
            return Answer((next(p for p in starts if query.prize(p) >= 0.8 * query.prize(best)),))
        return Answer()


ORACLES = {"exact": EscalatingOracle, "poor": Poor, "trees": TreeOracle}


def written_out(problem):
    return least_cover(problem, valued_routes(problem))


@pytest.mark.parametrize("oracle", ORACLES)
@pytest.mark.parametrize(("variant", "shape"), MIXED)
def test_no_path_is_below_a_pricers_limit(oracle, variant, shape):
    problem = fleet_problem("sum", variant, shape, seed=3, size=6)
    context = Context(Scoreboard(problem), oracle=ORACLES[oracle]())
    pricers = LeastExcessCover().build(problem, context).pricers
    clients, values = problem.rules.clients.tolist(), valued_routes(problem)
    for seed, weight in enumerate([1.0, 1.0, 1.0, 0.0]):
        rng = np.random.default_rng(seed)
        prizes, vehicle = 12 * rng.random(len(clients)) ** 2, 5 * rng.random()
        duals = Duals(np.append(prizes, -vehicle), (), np.zeros(0), weight)
        least = vehicle + min(
            weight * value - sum(prizes[clients.index(stop)] for stop in own)
            for own, value in values.items()
        )
        answers = [pricer.price(duals, pricer.stages - 1, Clock()) for pricer in pricers]
        assert min(answer.limit for answer in answers) <= least + 1e-9
        if oracle == "exact" and shape in METRICS and least < 0:
            found = [reduced_cost(column, duals) for own in answers for column in own.columns]
            assert min(found) == pytest.approx(least)
            assert min(answer.limit for answer in answers) == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize("variant", ["plain", "one", "service", "seats", "depots"])
def test_an_exact_oracle_gives_the_value_of_the_lp(variant):
    problem = fleet_problem("sum", variant, METRICS[len(variant) % 3], seed=1)
    lp = lp_of(problem, "p2", oracle="auto")
    assert lp.converged
    assert lp.bound == pytest.approx(written_out(problem), abs=1e-4)


def with_a_destination(seed):
    instance = Instance(matrix_of(np.random.default_rng(seed), 7, "fractional"))
    return FleetRegret(instance, vehicles=2, minimize="sum", destinations=[1])


@pytest.mark.parametrize("variant", ["plain", "one", "service", "depots", "destination"])
def test_lemma_6_1_trees_come_within_2_on_k_paths(variant):
    for seed, shape in enumerate(METRICS):
        if variant == "destination":
            problem = with_a_destination(seed)
        else:
            problem = fleet_problem("sum", variant, shape, seed)
        context = Context(Scoreboard(problem), oracle=TreeOracle())
        lp, value = LeastExcessCover().relax(problem, context), written_out(problem)
        assert lp.fractional.size <= problem.vehicles + 1e-6
        assert lp.bound - 1e-6 <= value <= lp.master + 1e-6
        assert lp.master <= 2 * lp.bound + 1e-4


def test_a_bound_from_scaled_duals_is_verified_and_gives_a_guarantee():
    instance = Instance(matrix_of(np.random.default_rng(0), 16, "fractional"))
    problem = FleetRegret(instance, vehicles=2, minimize="sum")
    result = routebound.solve(problem, oracle="trees", goal="round")
    lp, exact = result.relaxation, lp_of(problem, "p2").bound
    assert (lp.formulation, lp.converged) == ("p2", False)
    assert lp.master / 2 <= lp.bound < exact <= lp.master + 1e-6
    assert result.rounding.guarantee == pytest.approx(52 * lp.master / lp.bound)
    assert "stored duals prove" in str(found := routebound.verify(result))
    assert found


def test_a_bound_that_walks_with_cycles_do_not_reach_is_verified():
    instance = Instance(matrix_of(np.random.default_rng(2), 16, "directed"))
    problem = FleetRegret(instance, vehicles=1, minimize="sum")
    result = routebound.solve(problem, oracle="trees", goal="bound", threads=1)
    assert "stored duals prove" in str(found := routebound.verify(result))
    assert found


def test_a_heuristic_proves_nothing_and_gives_no_guarantee():
    problem = FleetRegret(ladder(2, 2), vehicles=3, minimize="sum")
    result = routebound.solve(problem, oracle=HeuristicOracle(), formulation="p2", goal="round")
    assert (result.relaxation.bound, result.rounding.guarantee) == (0, None)
    assert "no bound above 0" in result.rounding.reason


@pytest.mark.parametrize(
    ("oracle", "shape"), [*itertools.product(ORACLES, ["metric", "nonmetric"])]
)
def test_the_bound_is_true_wherever_the_run_is_cut(oracle, shape):
    problem = fleet_problem("sum", "plain", shape, seed=4, size=6)
    value = written_out(problem)

    def run(clock):
        context = Context(Scoreboard(problem), clock, oracle=ORACLES[oracle]())
        return LeastExcessCover().relax(problem, context)

    for lp in cut_ever_later(run, growth=2):
        assert lp.bound <= value + 1e-6
        assert lp.master is None or lp.master >= value - 1e-6


@pytest.mark.parametrize("variant", ["plain", "one", "service", "depots"])
def test_the_first_duals_are_feasible_and_worth_the_cheapest_cover_by_paths_and_cycles(variant):
    for seed, shape in enumerate([*METRICS, "directed"]):
        problem = fleet_problem("sum", variant, shape, seed)
        clients, space = problem.rules.clients.tolist(), RegretSpace.of(problem)
        rows = CoverRows(problem.rules)
        duals = assignment_duals(rows, Clock())
        prizes, vehicle = rows.prizes(duals), rows.vehicle_price(duals, 0)
        for stops, regret in valued_routes(problem).items():
            assert prizes[list(stops)].sum() <= regret + vehicle + 1e-9
        costs = space.regrets[np.ix_(clients, clients)]
        paths, cycles = paths_and_cycles(clients, costs, problem.vehicles)
        cover = sum(map(space.regret, [*paths, *(cycle + cycle[:1] for cycle in cycles)]))
        assert prizes.sum() - problem.vehicles * vehicle == pytest.approx(cover, abs=1e-9)


@pytest.mark.parametrize("shape", ["metric", "asymmetric"])
def test_the_first_plan_keeps_the_fleet_and_the_destinations_or_is_none(shape):
    instance = Instance(matrix_of(np.random.default_rng(0), 12, shape))
    for keys in [
        {"vehicles": 2, "destinations": [1, 2]},
        {"vehicles_per_depot": 1, "depots": [0, 1]},
        {"vehicles": 3, "capacity": 4, "demands": "unit"},
    ]:
        problem = FleetRegret(instance, minimize="sum", **keys)
        assert problem.evaluate(appended_plan(problem.rules)).feasible
    assert appended_plan(problem.replace(vehicles=2).rules) is None
