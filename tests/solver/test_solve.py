"""The whole pipeline, from Python."""

import json
import logging
import random
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest

import routebound
from routebound import InputError, Instance, RegretRouting, Result, SolverError, solve
from routebound.solver.config import Config
from routebound.toolkit import Relaxation
from tests import brute
from tests.random_problems import KINDS, random_problem
from tests.support import TINY, public, random_matrix, tiny_cases


def cvrp(seed=1, size=25, scale=1.0):
    rng = np.random.default_rng(seed)
    instance = Instance(
        scale * random_matrix(rng, size, "rounded"), demand=rng.integers(1, 9, size)
    )
    return routebound.CapacitatedRouting(instance, capacity=25)


@pytest.mark.parametrize("case", tiny_cases("regret", "distance", "cvrp", "latency"))
def test_the_default_proves_each_tiny_optimum(case):
    result = routebound.solve_config(Config({"problem": case["problem"]}, TINY))
    assert (result.status, result.objective, result.bound) == ("optimal", *[case["optimum"]] * 2)


@pytest.mark.parametrize("kind", KINDS)
def test_odd_problems_match_brute_force_and_survive_json(kind):
    for seed in range(100, 112):
        problem = random_problem(kind, seed, clients=6)
        result, best = solve(problem, threads=1 + seed % 2), brute.optimum(problem)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert result.objective == pytest.approx(best), seed
        again = Result.from_json(result.to_json())
        assert again.to_dict() == json.loads(result.to_json(), parse_constant=pytest.fail)
        if best is not None:
            assert again.problem.evaluate(again.plan()).objective == pytest.approx(best)


@pytest.mark.parametrize(
    ("file", "keys", "value"),
    [
        ("tsplib/eil51.tsp", {"kind": "regret", "max_regret": 20}, 7.35),
        ("cvrplib/A/A-n32-k5.vrp", {"kind": "cvrp"}, 770.2857),
    ],
)
def test_the_plain_route_lp_has_its_published_value(file, keys, value):
    config = Config({"problem": {"instance": public(file), **keys}})
    result = routebound.solve_config(config, goal="bound", cuts=False)
    assert (result.status, result.routes, result.relaxation.converged) == ("bounded", (), True)
    assert result.relaxation.bound == pytest.approx(value, abs=0.005)


@pytest.mark.parametrize("kind", ["regret", "cvrp", "latency"])
def test_the_ascent_of_large_instances_gives_a_true_and_close_bound(kind, monkeypatch):
    monkeypatch.setattr("routebound.formulations.routes.root._MANY_CLIENTS", 0)
    monkeypatch.setattr("routebound.formulations.routes.root._STEPS", 30)
    shares = []
    for seed in range(6):
        problem = random_problem(kind, seed, clients=6)
        if best := brute.optimum(problem):
            trace = solve(problem, goal="bound", threads=1).trace
            assert trace[-1].bound <= best + 1e-6
            before_any_master = [step.bound or 0 for step in trace if step.master is None]
            shares.append(max(before_any_master) / best)
    assert 0.6 < np.mean(shares) <= 1 + 1e-9


@pytest.mark.parametrize("formulation", ["routes", "rvrp"])
def test_the_exported_model_solves_through_pyomo_to_the_same_value(formulation):
    ladder = RegretRouting(routebound.read(TINY / "ladder-2.vrp"), max_regret=1)
    problem = cvrp() if formulation == "routes" else ladder
    model = routebound.export(problem, formulation=formulation)
    pyo.SolverFactory("highs").solve(model)
    value = pyo.value(next(model.component_data_objects(pyo.Objective)))
    assert value == pytest.approx(
        solve(problem, formulation=formulation, goal="bound").relaxation.bound
    )
    assert bool(model.generated.cut) == (formulation == "routes")


@pytest.mark.parametrize("rounding", ["dive", "column_mip"])
def test_a_rounding_is_reported_apart_from_local_search(rounding):
    rounded, best = solve(cvrp(), goal="round", rounding=rounding), solve(cvrp())
    assert rounded.objective == rounded.rounding.objective >= best.objective
    assert rounded.rounding.guarantee is None
    assert "search" not in rounded.time_split


def test_an_inbound_route_is_listed_as_it_is_driven():
    times = [[0, 50, 50], [2, 0, 50], [6, 4, 0]]
    instance = Instance(times, ids=["school", "near", "far"], service=[0, 1, 1])
    [route] = solve(RegretRouting(instance, max_regret=1, direction="inbound")).routes
    assert (route.stops, route.end) == (("far", "near"), "school")
    assert (route.arrivals, route.regrets, route.duration) == ((0, 5), (1, 0), 8)


@pytest.mark.parametrize("scale", [1e-3, 1e9])
def test_scaling_the_distances_scales_the_answer(scale):
    result = solve(cvrp(size=16, scale=scale))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(scale * solve(cvrp(size=16)).objective, rel=1e-7)


def test_one_thread_and_a_seed_repeat_a_run():
    first, second = (solve(cvrp(3), threads=1, seed=5) for _ in range(2))
    assert first.routes == second.routes
    assert first.relaxation.certificate == second.relaxation.certificate


def test_a_wide_gap_stops_before_the_proof():
    result = solve(cvrp(3, size=45), gap=0.2, threads=1)
    assert (result.status, result.stopped_by) == ("feasible", "gap")
    assert 0 < result.gap <= 0.2


def test_a_given_plan_is_the_start_and_a_bad_one_is_refused(tmp_path):
    best = solve(cvrp())
    best.save(tmp_path / "plan.sol")
    assert solve(cvrp(), start=tmp_path / "plan.sol", time_limit=1e-9).objective == best.objective
    with pytest.raises(InputError, match="exceeds capacity 9"):
        solve(cvrp().replace(capacity=9), start=best.plan())


def test_a_bound_that_passes_a_plan_is_an_error_and_no_answer():
    class Boastful:
        def relax(self, problem, context):
            return Relaxation(bound=1e6)

    with pytest.raises(SolverError, match="passes a feasible plan"):
        solve(cvrp(), formulation=Boastful(), threads=1)


def test_it_is_a_good_guest(capfd):
    def state():
        numpy_state = np.random.get_state()[1].tobytes()  # noqa: NPY002
        return (
            random.getstate(),
            numpy_state,
            signal.getsignal(signal.SIGINT),
            [*logging.root.handlers],
        )

    before, problems = state(), [cvrp(1), cvrp(2)]
    with ThreadPoolExecutor(2) as pool:
        together = [result.objective for result in pool.map(solve, problems)]
    assert together == [solve(problem).objective for problem in problems]
    assert state() == before
    assert capfd.readouterr() == ("", "")


def test_the_public_names_all_exist():
    check = "from routebound import *; from routebound.toolkit import *; Instance, Plan"
    subprocess.run([sys.executable, "-c", check], check=True)


def test_a_newer_format_is_refused():
    with pytest.raises(InputError, match=r"format 3.*upgrade"):
        Result.from_json('{"format": 3}')
