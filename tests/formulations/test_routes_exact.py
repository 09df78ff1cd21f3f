"""Branch-cut-and-price against brute force, with each technique forced on in turn.

No local search runs here, since it would find these small optima and hide a wrong cut. Set
EXACT_SEEDS for a longer run.
"""

import math
import os
from dataclasses import replace
from functools import cache

import pytest

from routebound import solve
from routebound.formulations.contract import Context
from routebound.formulations.routes import RouteFormulation, closing, loads, program
from routebound.formulations.routes.tactics import Tactics
from routebound.problems.scoreboard import Scoreboard
from tests import brute
from tests.random_problems import KINDS, random_problem

SEEDS = int(os.environ.get("EXACT_SEEDS", "15"))
BARE = Tactics(
    neighbours=0, rank_ones=0, fixing=False, listing=0, mip=-1, trials=1, companions=False
)
TACTICS = {
    "branching": BARE,
    "strong branching": replace(BARE, trials=6),
    "neighbourhoods": replace(BARE, neighbours=64, rank_ones=1),
    "rank-1 cuts": replace(BARE, rank_ones=20, progress=0.0001),
    "arc fixing": replace(BARE, fixing=True, rank_ones=5),
    "listing": replace(BARE, fixing=True, rank_ones=5, listing=10_000),
    "listing and branching": replace(BARE, fixing=True, listing=60),
    "mip": replace(BARE, fixing=True, listing=10_000, mip=10_000),
    "defaults": Tactics(),
    "memories of edges": replace(BARE, fixing=True, rank_ones=20, long_route=0, progress=0.0001),
    "companions": replace(BARE, fixing=True, listing=10_000, trials=40, companions=True),
    "few halves": replace(BARE, fixing=True, listing=10_000, halves=12),
    "two threads": replace(BARE, fixing=True, listing=20, trials=6),
    "rough pricing": replace(BARE, fixing=True, rank_ones=5, rough=1e9, fine=0.9),
    "no loads": replace(BARE, fixing=True, rank_ones=5, listing=30),
}


class RunnerUp(Scoreboard):
    """Starts with a cost just above the optimum, which makes reduced-cost fixing bite hardest."""

    def __init__(self, problem, best):
        super().__init__(problem)
        self.cost = best + (problem.cost_step or 1e-3)


@cache
def case(kind, seed):
    problem = random_problem(kind, seed, clients=6 if kind == "latency" else 7)
    objective = brute.optimum(problem)
    return problem, math.inf if objective is None else problem.sign * objective


@pytest.mark.parametrize("technique", TACTICS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_proved_optimum_is_that_of_brute_force(kind, technique, monkeypatch):
    # Such small neighbourhoods leave a gap for the techniques to close.
    monkeypatch.setattr(program, "NEIGHBOURS", 2)
    monkeypatch.setattr(closing, "TACTICS", TACTICS[technique])
    if technique == "no loads":
        monkeypatch.setattr(loads, "ROOMY", 2.0)
    turn = list(TACTICS).index(technique)
    for seed in range(turn % 5, SEEDS, 5):
        problem, best = case(kind, seed)
        if problem.obstacle():
            assert best == math.inf, seed
            continue
        board = RunnerUp(problem, best) if turn > 3 else Scoreboard(problem)
        board.raise_bound(problem.least_cost)  # as a solve does
        context = Context(
            board, cuts=technique != "branching", threads=1 + (technique == "two threads")
        )
        relaxation = RouteFormulation().relax(problem, context)
        assert relaxation.converged, seed
        assert relaxation.bound <= best + 1e-6, seed
        relaxation.close(context)
        assert (board.cost, board.bound) == pytest.approx((best, best)), seed


def test_an_optimum_of_zero_is_proved_though_the_lp_bound_is_a_hair_below():
    problem, best = case("latency", 479)
    result = solve(problem, threads=1)
    assert (result.status, result.objective, result.bound) == ("optimal", best, 0)
