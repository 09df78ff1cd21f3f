"""A search that is cut short and resumed, again and again, comes to the optimum and its proof."""

import gzip
import json
import os
import random
import subprocess
import sys
import time
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np
import pytest

from routebound import Coverage, InputError, LatencyRouting, Result, solve, verify
from routebound.formulations.routes.formulation import RESUMED
from routebound.problems.plan import Plan, Route
from routebound.solver.keeping import keeper
from routebound.solver.pipeline import Pipeline
from routebound.solver.settings import Settings
from tests import routing_brute, routing_cases
from tests.clocks import Countdown
from tests.formulations import test_routes_dozen as dozen
from tests.formulations.test_routes_exact import BARE
from tests.proofs import by_the_tree, lines_in, runner_up, scattered, uncertified, write_lines
from tests.rescaled import any_problem
from tests.test_stored_formats import DATA

LISTS = replace(BARE, fixing=True, rank_ones=2, listing=150, trials=20, companions=True)
LISTS = replace(LISTS, progress=1.0, listed_progress=1.0)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.state"


def in_pieces(problem, path, readings, growth=1.1, **settings):
    """The results of the runs that it takes, each a little longer than the last."""
    results = []
    while not results or results[-1].status not in ("optimal", "infeasible"):
        assert len(results) < 60
        given = Settings(checkpoint=path, threads=1, **settings)
        with closing(Pipeline(problem, given, clock=Countdown(readings))) as pipeline:
            pipeline.run()
            results.append(pipeline.result())
        readings = int(growth * readings) + 1
    return results


@pytest.mark.parametrize("has_proof", [False, True])
@pytest.mark.parametrize(("clients", "seed"), [(24, 3), (30, 4)])
def test_short_runs_add_up_to_the_whole(clients, seed, has_proof, path, monkeypatch):
    problem, proof = scattered(clients, seed), path.with_suffix(".proof") if has_proof else None
    best, start = solve(problem, threads=1).objective, runner_up(problem)
    by_the_tree(monkeypatch, LISTS)
    results = in_pieces(problem, path, 150, start=start, proof=proof)
    bounds = [result.bound for result in results]
    assert (bounds, bounds[-1]) == (sorted(bounds), best)
    assert len(set(bounds)) > 2
    assert RESUMED in results[-1].relaxation.notes
    assert not has_proof or verify(results[-1], proof=proof).certified_bound == best


@pytest.mark.parametrize("seed", range(4))
def test_no_plan_is_lost_between_runs(seed, path, monkeypatch):
    problem, best = dozen.case(seed)
    start = runner_up(problem)
    by_the_tree(monkeypatch, replace(LISTS, listing=100_000, rank_ones=0))
    assert in_pieces(problem, path, 40, start=start, cuts=False)[-1].objective == best


def test_the_roots_cuts_and_bound_are_kept(path, monkeypatch):
    problem = scattered(30, 4)
    by_the_tree(monkeypatch, LISTS)
    with closing(
        Pipeline(problem, Settings(checkpoint=path, threads=1), clock=Countdown(200))
    ) as first:
        first.run()
        bound = first.result().bound
    [standing] = (state := lines_in(path)[1])["standings"]
    [[_, _, depth, _, _, _, cuts, *_]] = standing[3][3]
    assert depth == 0
    assert {state["things"][at][0] for at in cuts} >= {"capacity"}
    assert solve(problem, checkpoint=path, time_limit=1e-6).bound == bound > 0


@pytest.mark.parametrize("seed", [2, 5, 7, 12, 19])
def test_every_objective_of_a_list_is_resumed(seed, path):
    case = routing_cases.mix(seed) | {"minimize": ["max_regret", "vehicles", "cost"][seed % 2 :]}
    problem, proof = routing_cases.problem_of(case), path.with_suffix(".proof")
    last = in_pieces(problem, path, 30, 1.6, proof=proof)[-1]
    best = routing_brute.optimum(case)
    assert [own.value for own in last.objectives] == pytest.approx(best[0])
    found, again = (
        verify(last, proof=proof),
        solve(problem, checkpoint=path, proof=proof, time_limit=1e-6),
    )
    assert (again.status, again.objectives) == ("optimal", last.objectives)
    assert found
    assert last.warnings or not uncertified(found)


def test_a_worst_case_goes_on_from_its_refuted_limits(path, monkeypatch):
    problem, proof = any_problem("max", 1, 9), path.with_suffix(".proof")
    best = solve(problem, threads=1).objective
    by_the_tree(monkeypatch, LISTS)
    results = in_pieces(problem, path, 60, 1.3, proof=proof)
    assert len(results) > 2
    assert verify(results[-1], proof=proof).certified_bound == best


def test_nodes_that_a_late_plan_has_closed_do_no_harm(path, monkeypatch):
    problem = scattered(20, 11)
    with monkeypatch.context() as patch:
        by_the_tree(patch, LISTS)
        best = solve(problem, checkpoint=path, threads=1).objective
    assert solve(problem, checkpoint=path).bound == best


def test_a_start_is_neither_overwritten_nor_too_odd_to_save(path):
    problem, sol = scattered(6, 0), path.with_suffix(".sol")
    solve(problem).save(sol)
    with pytest.raises(InputError, match="overwrite"):
        solve(problem, start=sol, proof=sol)
    routes = (Route(np.int64(0), (*np.array(own.stops),)) for own in solve(problem).plan().routes)
    assert not solve(problem, start=Plan((*routes,)), checkpoint=path).warnings


def test_other_methods_keep_their_plan_and_bound(path):
    problem = Coverage(
        groups=[[["a", "b"], ["c"]], [["a"], ["c"]]], weights={"a": 1, "b": 2, "c": 4}
    )
    first, again = solve(problem, checkpoint=path), solve(problem, checkpoint=path, time_limit=1e-6)
    assert (again.status, again.objective, again.sets) == ("optimal", 7, first.sets)


def test_after_a_kill_the_same_command_goes_on(tmp_path):
    points = np.random.default_rng(0).integers(0, 1000, (150, 3))
    rows = (f"{at},{x},{y},{bool(at) * (1 + load % 20)}" for at, (x, y, load) in enumerate(points))
    (tmp_path / "stops.csv").write_text("\n".join(["id,x,y,demand", *rows]))
    command = [sys.executable, "-m", "routebound", "solve", "stops.csv", "--kind", "cvrp"]
    command += ["--capacity", "150", "--checkpoint", "run.state", "--json", "-q", "--time-limit"]

    def saved():
        path = tmp_path / "run.state"
        return (
            path.exists()
            and (own := lines_in(path)[1]["standings"][0])[1]
            and own[2] > 0
            and own[2]
        )

    with subprocess.Popen([*command, "600"], cwd=tmp_path, stdout=subprocess.DEVNULL) as first:
        try:
            while not saved():
                assert first.poll() is None
                time.sleep(0.1)
        finally:
            first.kill()
    bound = saved()
    done = subprocess.run([*command, "1e-6"], cwd=tmp_path, capture_output=True, check=True)
    result = json.loads(done.stdout)
    assert result["objective"] > result["bound"] >= bound


def test_an_interrupt_saves(path, monkeypatch):
    monkeypatch.setattr(keeper, "FIRST_PAUSE", 1e3)
    problem = scattered(60, 0)

    def interrupt(progress):
        if progress.bound and progress.objective:
            pipeline.interrupt()

    with closing(Pipeline(problem, Settings(checkpoint=path), interrupt)) as pipeline:
        pipeline.run()
        first = pipeline.result()
    again = solve(problem, checkpoint=path, time_limit=1e-6)
    assert first.stopped_by == "interrupt"
    assert first.bound <= again.bound <= again.objective <= first.objective


def with_bound(lines):
    lines[1]["standings"][0][2] = 1e9


def with_stop(lines):
    lines[1]["standings"][0][1]["routes"][0][1][0] = 999


SPOILT = {
    "another problem": (lambda _: None, {}, "another problem"),
    "no proof": (lambda _: None, {"proof": "plan.proof"}, "saved without a proof"),
    "a later format": (lambda lines: lines[0].update(checkpoint=2), {}, "upgrade"),
    "a proof": (lambda lines: lines.insert(0, {"proof": 1}), {}, "no checkpoint"),
    "no state": (lambda lines: lines.pop(), {}, "damaged"),
    "a false bound": (with_bound, {}, "passes its plan"),
    "a false plan": (with_stop, {}, "in its plan"),
}


@pytest.mark.parametrize("how", SPOILT)
def test_a_wrong_checkpoint_is_refused_and_left_alone(how, path, monkeypatch):
    (change, settings, words), problem = SPOILT[how], scattered(6, 0)
    monkeypatch.chdir(path.parent)
    solve(problem, checkpoint=path)
    change(lines := lines_in(path))
    before = write_lines(path, lines).read_bytes()
    other = LatencyRouting(problem.instance) if how == "another problem" else problem
    with pytest.raises(InputError, match=words):
        solve(other, checkpoint=path, **settings)
    assert path.read_bytes() == before
    assert [own.name for own in path.parent.iterdir()] == [path.name]


@pytest.mark.parametrize(
    "data", [b"id,x,y\n", gzip.compress(b'{"checkpoint":1}\n{"prob', mtime=0)[:-9]]
)
def test_another_file_is_never_taken_for_one(data, path):
    path.write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        solve(scattered(6, 0), checkpoint=path)
    assert path.read_bytes() == data


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"proof": "a", "checkpoint": "a"}, "its own file"),
        ({"proof": "nowhere/a"}, "cannot write"),
        ({"checkpoint": "a", "goal": "bound"}, "goal"),
        ({"proof": "a", "formulation": "radial"}, "needs formulation 'routes'"),
    ],
)
def test_settings_that_cannot_be_kept_are_refused_at_once(settings, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=words):
        solve(scattered(6, 0), **settings)


def test_a_file_that_cannot_be_written_does_not_lose_the_result(tmp_path):
    (folder := tmp_path / "gone").mkdir()
    result = solve(
        scattered(6, 0), proof=folder / "a", progress=lambda _: folder.exists() and folder.rmdir()
    )
    assert result.status == "optimal"
    assert "the proof was not written" in result.warnings[0]


@pytest.mark.parametrize("seed", range(int(os.environ.get("DAMAGE_SEEDS", "12"))))
def test_any_value_may_be_damaged(seed, path):
    """It is refused or harmless, and a proof that goes on from it is never false."""
    stored, chance = Result.load(DATA / "proof-1/tree.json"), random.Random(seed)
    lines, proof = lines_in(DATA / "checkpoint-1/with-proof.state"), path.with_suffix(".proof")
    holder, key = lines[1], chance.choice(["standings", "numbers", "entries", "things"])
    while isinstance(own := holder[key], dict | list) and own and chance.random() < 0.93:
        holder, key = own, chance.choice([*own] if isinstance(own, dict) else range(len(own)))
    holder[key] = chance.choice([None, -1, 0, 10**6, 1e300, "NaN", "a", [], [[]], {}])
    keys = {"checkpoint": write_lines(path, lines), "proof": proof, "threads": 1, "time_limit": 2}
    with suppress(InputError):
        found = verify(solve(stored.problem, **keys), proof=proof)
        assert (found.certified_bound or 0) <= stored.bound
