"""A real Dask scheduler and two workers, as processes on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

import routebound
from routebound import InputError, Result
from routebound.experiments import cluster
from tests.experiment_cases import MOODY, write_experiment

distributed = pytest.importorskip("distributed", reason="the extra 'cluster' is not installed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def dask(tmp_path):
    """The scheduler's address, and its process followed by those of the workers."""
    home, card = tmp_path / "elsewhere", tmp_path / "scheduler.json"
    home.mkdir()
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, "--scheduler-file", card, *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, cwd=home))
            stack.callback(process.kill)
            return process

        processes = [start("scheduler", "--port", "0")]
        processes += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(scheduler_file=str(card), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        yield json.loads(card.read_text())["address"], processes


def test_a_grid_survives_a_lost_worker_and_gives_up_without_any(dask, tmp_path, monkeypatch):
    address, (scheduler, *workers) = dask
    text = f'[experiment]\ninstances = ["slow.csv", "raises.csv"]\nseeds = 8\n{MOODY}'
    config, output = write_experiment(tmp_path / "own", text, ("slow", "raises")), tmp_path / "out"

    def meddle(advance):
        if advance.done == 0:  # there is no disk to share
            for name in ("slow.csv", "raises.csv", "moody.py"):
                (config.parent / name).unlink()
        elif workers[0].poll() is None and advance.run.file and parent_of(advance.run) == 0:
            time.sleep(0.1)  # into its next run
            workers[0].kill()
            workers[0].wait()

    def parent_of(run):
        parent = int(Result.load(output / run.file).relaxation.notes[0])
        return [worker.pid for worker in workers].index(parent)

    done = routebound.run_experiment(config, output, scheduler=address, progress=meddle)
    assert [run.status for run in done.runs] == ["bounded"] * 8 + ["failed"] * 8
    assert all("on purpose" in run.message for run in done.runs[8:])
    assert workers[0].poll() is not None
    assert sorted(map(parent_of, done.runs[:8])) == [0] + [1] * 7

    workers[1].kill()
    monkeypatch.setattr(cluster, "_PATIENCE", 1.0)
    write_experiment(config.parent, text, ("slow", "raises"))
    done = routebound.run_experiment(config, output, scheduler=address)
    assert [run.status for run in done.runs] == ["bounded"] * 8 + ["failed"] * 8
    assert all("has no workers" in run.message for run in done.runs[8:])
    assert scheduler.poll() is None


def test_a_run_past_the_workers_memory_limit_fails_alone(tmp_path):
    text = f'[experiment]\ninstances = ["a.csv", "grows.csv", "z.csv"]\n{MOODY}'
    config = write_experiment(tmp_path, text, ("a", "grows", "z"))
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        memory_limit="750MB",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as local:
        done = routebound.run_experiment(
            config, tmp_path / "out", scheduler=local.scheduler_address
        )
    assert [run.status for run in done.runs] == ["bounded", "failed", "bounded"]
    assert "raise --memory-limit" in done.runs[1].message


def test_an_absent_scheduler_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setattr("routebound.base.cluster._CONNECTING", 0.2)
    config = write_experiment(tmp_path, f'[experiment]\ninstances = ["a.csv"]\n{MOODY}')
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            routebound.run_experiment(config, tmp_path / "out", scheduler=address)
