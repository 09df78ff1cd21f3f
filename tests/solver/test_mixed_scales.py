"""A tolerance follows the quantity that it guards, whatever else the instance holds."""

import math
from dataclasses import replace

import numpy as np
import pytest

from routebound import (
    CapacitatedRouting,
    FleetRegret,
    Instance,
    LatencyRouting,
    Orienteering,
    solve,
    verify,
)
from routebound.base.tolerances import loosened, tightened
from routebound.formulations.contract import Context
from routebound.formulations.routes import RouteFormulation, closing, program
from routebound.problems.metric import why_not_metric
from routebound.problems.scoreboard import Scoreboard
from tests import brute
from tests.rescaled import any_problem, rebuilt


def on_a_line(*places, **fields):
    places = np.array(places, dtype=float)
    return Instance(abs(places[:, None] - places), **fields)


def noisy(seed, clients, base=0.0, noise=1.0):
    rng = np.random.default_rng(seed)
    times = base + noise * rng.integers(1, 30, (clients + 1, clients + 1))
    return times, rng.integers(1, 6, clients + 1)


def test_tightening_undoes_loosening():
    amounts = np.append(0.0, 10 ** np.random.default_rng(0).uniform(-20, 20, 2000))
    allowed = loosened(tightened(amounts))
    assert (amounts <= allowed).all()
    assert (allowed <= amounts * (1 + 2e-15)).all()
    assert tightened(math.inf) == math.inf


@pytest.mark.parametrize(
    ("far", "worse", "best"), [(1e5, 10.00009, 10.00003), (1e9, 21, 20), (1e9, 22, 20)]
)
def test_small_regrets_on_long_rides(far, worse, best):
    instance = Instance([[0, far, far], [far, 0, worse], [far, best, 0]])
    result = solve(FleetRegret(instance, vehicles=1), threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-9))


def test_a_regret_that_round_off_blurs_still_gets_a_close_and_true_bound():
    instance = Instance([[0, 1e9, 1e9], [1e9, 0, 10.009], [1e9, 10.003, 0]])
    problem = FleetRegret(instance, vehicles=1)
    result = solve(problem, threads=1, time_limit=1)
    assert 10 < result.bound < result.objective == pytest.approx(10.003)


def test_a_sum_of_regrets_that_is_zero_but_for_round_off_is_proved():
    instance = on_a_line(0, 0.1, 0.3, 0.7, 1.9, -0.2, -0.9)
    result = solve(FleetRegret(instance, vehicles=2, minimize="sum"), threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-14))
    assert verify(result)


@pytest.mark.parametrize("rounding", ["rectangles", "grouped_rectangles"])
@pytest.mark.parametrize("leg", [1e-6, 3600, 1e10])
def test_rectangles_meet_a_deadline_to_the_moment(rounding, leg):
    problem = Orienteering(on_a_line(0, leg, deadline=[math.inf, leg]))
    result = solve(problem, rounding=rounding, goal="round", threads=1)
    assert (result.objective, result.rounding.guarantee) == (1, 1)


@pytest.mark.parametrize("rounding", ["pipage", "greedy"])
def test_a_huge_prize_out_of_reach_hides_no_other(rounding):
    instance = on_a_line(0, 1, 2, -1, -2, 1000, prize=[0, 1, 1, 1, 1, 1e9])
    problem = Orienteering(instance, budget=2, vehicles=2)
    result = solve(problem, formulation="mcg", rounding=rounding, goal="round", threads=1)
    assert result.objective == result.bound == 4
    assert result.rounding.guarantee


def test_heavy_clients_at_one_remote_address():
    problem = LatencyRouting(on_a_line(0, *[1e9] * 4, weight=[1e6] * 5))
    result = solve(problem, threads=1)
    assert (result.status, result.objective) == ("optimal", 4e15)


@pytest.mark.parametrize("marker", [1e15, 2.0**63, 1e20, 1e30])
@pytest.mark.parametrize(("kind", "capacity"), [(CapacitatedRouting, 9), (LatencyRouting, "none")])
def test_a_stop_that_only_a_marker_reaches(kind, capacity, marker):
    times, demand = noisy(0, 6)
    times[5] = times[:, 5] = marker
    problem = kind(Instance(times, demand=demand), capacity=capacity)
    result = solve(problem, threads=1)
    assert result.objective == result.bound == pytest.approx(brute.optimum(problem), rel=1e-7)
    (warning,) = result.warnings
    assert f"{marker:g} the short legs may not count; if it marks a missing road" in warning


@pytest.mark.parametrize("marker", [1e15, 1e30])
def test_the_multi_depot_lp_pays_for_a_marker_that_it_cannot_avoid(marker):
    times, demand = noisy(0, 6)
    times[5] = times[:, 5] = marker
    problem = CapacitatedRouting(Instance(times, demand=demand), capacity=9)
    result = solve(problem, formulation="lp_cvrp_md", goal="bound", threads=1)
    assert result.bound == pytest.approx(2 * marker, rel=1e-5)
    assert verify(result)


def test_markers_that_can_be_avoided_change_no_bound():
    times, demand = noisy(1, 6)
    absent = np.zeros(times.shape, dtype=bool)
    absent[[0, 0, 1, 2, 3], [3, 5, 2, 6, 4]] = True
    marked, missing = (
        solve(
            CapacitatedRouting(
                Instance(np.where(absent | absent.T, far, times), demand=demand), capacity=12
            ),
            formulation="lp_cvrp_md",
            threads=1,
        )
        for far in (1e30, math.inf)
    )
    assert (marked.status, marked.objective, marked.warnings) == ("optimal", missing.objective, ())
    assert marked.relaxation.bound == pytest.approx(missing.relaxation.bound)


def test_a_tiny_gap_in_tiny_numbers_is_still_a_gap():
    rng = np.random.default_rng(0)
    points, weights = rng.random((7, 2)) * 1e-6, rng.uniform(1, 2, 7) * 1e-7
    problem = LatencyRouting(Instance.from_coordinates(points, weight=weights))
    result = solve(problem, formulation="lp_p", goal="round", threads=1)
    assert result.status == "feasible"
    assert result.bound < brute.optimum(problem) < result.objective
    assert not verify(result.model_copy(update={"objective": result.objective * 1.1}))


def test_listing_tells_routes_apart_beside_one_dear_arc(monkeypatch):
    """No local search runs, and the incumbent is so poor that the dear arc stays in the network."""
    monkeypatch.setattr(program, "NEIGHBOURS", 2)
    monkeypatch.setattr(closing, "TACTICS", replace(closing.TACTICS, mip=10_000))
    for seed in range(8):
        times, demand = noisy(seed, 6)
        times[2, 3] = 1e12
        problem = CapacitatedRouting(Instance(times, demand=demand), capacity=12)
        board = Scoreboard(problem)
        board.cost = 3e12
        monkeypatch.setattr(closing.RouteExplorer, "harvest", lambda *_: None)
        RouteFormulation().relax(problem, Context(board)).close(Context(board))
        assert board.cost == board.bound == brute.optimum(problem), seed


@pytest.mark.parametrize("weight", [1e6, 1e15])
def test_a_heavy_client_at_the_depot_does_not_hide_the_waiting_of_others(weight):
    def relaxed(first):
        instance = on_a_line(0, 0, 7, -9, 16, -20, 31, weight=[0, first, 3, 5, 2, 8, 1])
        return solve(LatencyRouting(instance), formulation="mcg", goal="bound", threads=1)

    plain, heavy = relaxed(1).relaxation, relaxed(weight).relaxation
    assert heavy.bound <= plain.master * (1 + 1e-9)
    assert heavy.converged == (heavy.bound == pytest.approx(plain.bound, rel=1e-5))
    assert heavy.converged or weight > 1e6


@pytest.mark.parametrize(("base", "noise"), [(50, 3e-4), (50, 1e-5), (1e7, 1)])
@pytest.mark.parametrize("clients", [7, 12])
def test_nearly_equal_distances_are_proved(clients, base, noise):
    """Each plan has as many legs as the next, so the base adds the same to all."""
    for seed in range(3):
        plain, flat = (
            CapacitatedRouting(
                Instance(noisy(seed, clients, *keys)[0]),
                demands="unit",
                capacity=5,
                vehicles=math.ceil(clients / 5),
            )
            for keys in ((), (base, noise))
        )
        best = base * (clients + flat.vehicles) + noise * solve(plain, threads=1).objective
        result = solve(flat, threads=1, time_limit=30)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(best, rel=0 if noise == 1 else 1e-7)


def test_whole_distances_must_be_a_metric_exactly():
    matrix = on_a_line(0, 1e13, 2e13).distances.copy()
    assert why_not_metric(matrix) is None
    matrix[0, 2] = matrix[2, 0] = 2e13 + 1
    assert "triangle" in why_not_metric(matrix)


def test_a_matching_is_not_called_exact_when_round_off_hides_its_savings():
    for marker, guarantee in ((1e3, 1), (1e30, None)):
        times, _ = noisy(0, 6)
        times[0, 5] = marker
        problem = CapacitatedRouting(Instance(times), demands="unit", capacity=2)
        result = solve(problem, formulation="lp_cvrp_md", goal="round", threads=1)
        assert result.rounding.guarantee == guarantee
        assert guarantee is None or result.objective == brute.optimum(problem)


def test_a_bound_from_huge_multipliers_that_cancel_is_derived_again():
    problem = any_problem("sum_factor", 6)
    times = problem.instance.distances.copy()
    times[1:, 1:][np.random.default_rng(6).random(times.shape)[1:, 1:] < 0.35] = 1e12
    problem = rebuilt(problem, Instance(times))
    result = solve(problem, formulation="p4", goal="bound", threads=1)
    assert 0 < result.bound <= brute.optimum(problem)
    assert verify(result)
