"""One tree on a local Dask cluster."""

import os
import signal

import pytest

from routebound import solve, verify
from routebound.solver.keeping import crew, worker
from tests.formulations.test_routes_exact import BARE
from tests.proofs import by_the_tree, certified, runner_up, scattered
from tests.rescaled import any_problem
from tests.solver.test_checkpoint import LISTS

distributed = pytest.importorskip("distributed")
LOCAL = {
    "protocol": "tcp",
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
}


@pytest.fixture
def replies(monkeypatch):
    """The worker of each reply so far."""
    workers, receive = [], crew._Shift._receive

    def noting(shift, future):
        workers.extend([shift._flying[future].worker] if future in shift._flying else [])
        receive(shift, future)

    monkeypatch.setattr(crew._Shift, "_receive", noting)
    return workers


@pytest.fixture(scope="module")
def threads():
    """Its workers are in this process, and so have the tests' tactics."""
    with distributed.LocalCluster(n_workers=2, processes=False, **LOCAL) as local:
        yield local


@pytest.mark.parametrize("is_forgetful", [False, True])
def test_the_workers_parts_join_into_one_proof(
    is_forgetful, threads, replies, tmp_path, monkeypatch
):
    problem = scattered(30, 4)
    best, start = solve(problem, threads=1).objective, runner_up(problem)
    by_the_tree(monkeypatch, LISTS)
    monkeypatch.setattr(worker, "_MOST_BYTES", 0 if is_forgetful else 1 << 30)
    result, found = certified(
        problem, tmp_path / "p", start=start, scheduler=threads.scheduler_address
    )
    assert (result.status, result.warnings, found.certified_bound) == ("optimal", (), best)
    assert len(set(replies)) == 2


def test_the_trials_of_a_worst_case_are_spread_too(threads, replies, tmp_path, monkeypatch):
    problem = any_problem("max", 1, 9)
    best = solve(problem, threads=1).objective
    by_the_tree(monkeypatch, BARE)
    monkeypatch.setattr("routebound.formulations.routes.program.NEIGHBOURS", 2)
    _, found = certified(problem, tmp_path / "p", scheduler=threads.scheduler_address)
    assert found.certified_bound == best
    assert replies


def test_a_cluster_that_fails_is_done_without(threads, tmp_path, monkeypatch):
    by_the_tree(monkeypatch, BARE)
    monkeypatch.setattr(crew, "version", lambda _: "0.0.0")
    result, found = certified(scattered(24, 3), tmp_path / "p", scheduler=threads.scheduler_address)
    assert found.certified_bound == result.objective
    assert "not 0.0.0" in result.warnings[0]


def test_without_workers_the_nodes_are_solved_here(monkeypatch):
    by_the_tree(monkeypatch, BARE)
    with distributed.LocalCluster(n_workers=0, processes=False, **LOCAL) as local:
        result = solve(scattered(24, 3), threads=1, scheduler=local.scheduler_address)
    assert result.status == "optimal"
    assert "no workers" in result.warnings[0]


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="it kills a process")
def test_a_lost_worker_costs_only_its_node(tmp_path, monkeypatch):
    problem, proof, killed, send = scattered(30, 4), tmp_path / "p", [], crew._Shift._send
    best = solve(problem, threads=1).objective
    by_the_tree(monkeypatch, BARE)

    def kill_one_in_flight(shift, address):
        send(shift, address)
        if shift._flying and not killed:
            killed.append(shift._crew.client.run(os.getpid)[address])
            os.kill(killed[0], signal.SIGKILL)

    monkeypatch.setattr(crew._Shift, "_send", kill_one_in_flight)
    with distributed.LocalCluster(n_workers=2, **LOCAL) as local:
        result = solve(
            problem, threads=1, proof=proof, scheduler=local.scheduler_address, time_limit=300
        )
    assert killed
    assert verify(result, proof=proof).certified_bound == best
