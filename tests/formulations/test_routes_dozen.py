"""Branch-cut-and-price against a dynamic program over subsets, on enough clients for rank-1 cuts,
long lists and deep trees to arise."""

import itertools
import os
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from routebound import CapacitatedRouting, Instance, Routing, Vehicle
from routebound.engine import tree
from routebound.engine.master import Master
from routebound.formulations.contract import Context
from routebound.formulations.routes import RouteFormulation, closing, plunging
from routebound.formulations.routes.course import Course
from routebound.formulations.routes.tactics import Tactics
from routebound.problems.scoreboard import Scoreboard
from routebound.separation.labelling import inspection
from tests.clocks import Countdown
from tests.formulations.test_routes_exact import BARE, RunnerUp

CLIENTS, SEEDS = 13, range(12)
CUT_SEEDS = int(os.environ.get("CUT_SEEDS", "1"))
CUTS = replace(BARE, rank_ones=30, widest=7, progress=-1.0)
LISTS = replace(BARE, fixing=True, listing=100_000)
TACTICS = {
    "nodes": (CUTS, "rank one"),
    "edges": (replace(CUTS, long_route=0), "rank one"),
    "listed cuts": (replace(LISTS, rank_ones=30), "rank one"),
    "companions": (replace(LISTS, trials=60, companions=True), "companions"),
    "clusters": (replace(BARE, trials=60), "cluster"),
    "late lists": (replace(LISTS, listing=40, trials=8), "arc"),
    "deepest first": (replace(LISTS, trials=1), "cluster"),
    "two threads": (replace(BARE, fixing=True, trials=3), "arc"),
    "defaults": (Tactics(), "thin capacity"),
}


@cache
def case(seed):
    """Symmetric for even seeds."""
    rng, size = np.random.default_rng(seed), CLIENTS + 1
    points = 100 * rng.random((size, 2))
    matrix = np.linalg.norm(points[:, None] - points, axis=2).round()
    matrix += seed % 2 * rng.integers(0, 9, matrix.shape) * (matrix > 0)
    demand, capacity = np.append(0, rng.integers(4, 12, CLIENTS)), 24 + 2 * (seed % 5)
    paths, routes = {(): {0: 0.0}}, {}
    for count in range(1, 9):
        for stops in itertools.combinations(range(1, size), count):
            if demand[list(stops)].sum() <= capacity:
                before = (paths[stops[:at] + stops[at + 1 :]].items() for at in range(count))
                paths[stops] = {
                    last: min(cost + matrix[end, last] for end, cost in ends)
                    for last, ends in zip(stops, before, strict=True)
                }
                mask = sum(1 << stop - 1 for stop in stops)
                routes[mask] = min(cost + matrix[end, 0] for end, cost in paths[stops].items())
    best, masks = np.full(1 << CLIENTS, np.inf), np.arange(1 << CLIENTS)
    best[0] = 0.0
    for mask, cost in routes.items():
        free = masks[masks & mask == 0]
        best[free | mask] = np.minimum(best[free | mask], best[free] + cost)
    return CapacitatedRouting(Instance(matrix, demand=demand), capacity=capacity), best[-1]


@pytest.mark.parametrize("technique", TACTICS)
def test_each_technique_is_used_and_keeps_the_optimum(technique, monkeypatch):
    (tactics, family), rows, add = TACTICS[technique], Counter(), Master.add_cuts
    monkeypatch.setattr(closing, "TACTICS", tactics)
    monkeypatch.setattr(inspection, "_LIKELY", 10)
    monkeypatch.setattr(
        Master, "add_cuts", lambda own, cuts: rows.update(c.key[0] for c in cuts) or add(own, cuts)
    )
    monkeypatch.setattr(tree, "_MOST_BYTES", 0 if technique == "deepest first" else 1 << 30)
    if family in ("companions", "cluster"):  # on so few clients an arc does as well
        usual = closing.candidates
        monkeypatch.setattr(closing, "candidates", lambda *given: given[-1] or usual(*given))
    for seed in SEEDS:
        problem, best = case(seed)
        board = RunnerUp(problem, best + seed % 3 * 10)
        context = Context(board, threads=1 + (technique == "two threads"))
        RouteFormulation().relax(problem, context).close(context)
        assert (board.cost, board.bound) == (best, best), seed
    assert rows[family] > 3


@pytest.mark.parametrize("technique", ["defaults", "late lists", "two threads"])
def test_a_search_cut_short_at_any_moment_claims_no_more_than_is_true(technique, monkeypatch):
    monkeypatch.setattr(closing, "TACTICS", TACTICS[technique][0])
    left_open = 0
    for seed, looks in itertools.product(SEEDS[:CUT_SEEDS], (1.35 ** np.arange(4, 22)).astype(int)):
        problem, best = case(seed)
        context = Context(RunnerUp(problem, best + 15), threads=1 + (technique == "two threads"))
        RouteFormulation().relax(problem, context).close(replace(context, clock=Countdown(looks)))
        assert context.board.bound <= best, (seed, looks)
        left_open += context.board.gap > 0
    assert left_open > 2 * CUT_SEEDS


def test_a_fleet_with_no_route_left_is_not_labelled_again(monkeypatch):
    monkeypatch.setattr(closing, "TACTICS", TACTICS["companions"][0])
    usual = closing.candidates
    monkeypatch.setattr(closing, "candidates", lambda *given: given[-1] or usual(*given))
    for plain, best in map(case, SEEDS):
        fleet = [Vehicle(capacity=plain.capacity, fixed_cost=cost) for cost in (0, 500)]
        problem = Routing(plain.instance, fleet=fleet)
        context = Context(RunnerUp(problem, best + 20))
        RouteFormulation().relax(problem, context).close(context)
        assert (context.board.cost, context.board.bound) == (best, best)


def test_cuts_that_leave_a_value_of_zero_as_it_is_lead_to_branching():
    problem, _ = case(0)
    root = RouteFormulation().relax(problem, Context(Scoreboard(problem))).generation
    course, solution = Course(root.program, Tactics(), 1, 0.0), root.outcome.solution
    for _ in range(3):
        course.note(replace(solution, value=0.0), 1.0, is_new=True)
    assert course.is_tired


def test_a_plunge_alone_finds_plans_near_the_optimum():
    excesses = []
    for problem, best in map(case, SEEDS):
        context = Context(Scoreboard(problem))
        root = RouteFormulation().relax(problem, context).generation
        spaces = [pricer.space for pricer in root.program.pricers]
        list(plunging.Plunging(root.program, context).steps(root.master.snapshot(), spaces))
        excesses.append(context.board.cost / best - 1)
    assert 0 <= min(excesses) <= np.median(excesses) < 0.01
