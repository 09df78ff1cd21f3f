"""Running jobs on a Dask cluster. Everything travels with the job, so no disk is shared."""

import queue
import tempfile
import threading
import time
from collections.abc import Generator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from routebound.base.cluster import connect, threads_by_worker
from routebound.experiments.jobs import Job, Reply
from routebound.experiments.worker import Worker

_PATIENCE = 300.0
"""Seconds to wait while the cluster has no worker at all."""
_IN_FLIGHT = 500
_THREAD = threading.local()


def run_on_cluster(
    jobs: Sequence[Job], modules: Mapping[str, bytes], address: str
) -> Generator[tuple[Job, Reply], None, None]:
    """Each job with its reply, as it finishes. Dask gives a lost worker's jobs to the others."""
    client, waiting = connect(address), iter(jobs)
    flying: dict[Any, Job] = {}
    landed: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        while True:
            for job in islice(waiting, _IN_FLIGHT - len(flying)):
                future = client.submit(_Task(job, modules), pure=False)
                flying[future] = job
                future.add_done_callback(landed.put)
            if not flying:
                return
            future = _next_landed(client, landed)
            if future is None:
                break
            yield flying.pop(future), _reply(future)
        for job in (*flying.values(), *waiting):
            yield job, Reply(error=f"the cluster at {address} was lost, or has no workers")
    finally:
        client.close()


class _Task:
    """What a Dask thread runs. It solves in a child process, which can be ended if it hangs."""

    def __init__(self, job: Job, modules: Mapping[str, bytes]) -> None:
        self._job, self._modules = job, modules

    def __call__(self) -> Reply:
        from routebound.experiments.memory import enforce_memory_limit  # it needs Dask

        if getattr(_THREAD, "modules", None) != self._modules:
            self._replace_worker()
        return _THREAD.worker.run(self._job, enforce_memory_limit)

    def _replace_worker(self) -> None:
        if hasattr(_THREAD, "worker"):
            _THREAD.worker.close()
            _THREAD.folder.cleanup()
        _THREAD.folder = folder = tempfile.TemporaryDirectory(prefix="routebound-")
        for name, source in self._modules.items():
            path = Path(folder.name, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(source)
        _THREAD.worker, _THREAD.modules = Worker(folder.name), self._modules


def _next_landed(client: Any, landed: "queue.SimpleQueue[Any]") -> Any:
    """None if the scheduler is gone, or has long been without workers."""
    staffed = time.monotonic()
    while client.status == "running" and time.monotonic() - staffed < _PATIENCE:
        try:
            future = landed.get(timeout=1.0)
            return future if client.status == "running" else None
        except queue.Empty:
            if threads_by_worker(client):
                staffed = time.monotonic()
    return None


def _reply(future: Any) -> Reply:
    try:
        return Reply(*future.result(timeout=_PATIENCE))
    except Exception as error:
        return Reply(error=f"the cluster could not run it: {type(error).__name__}: {error}")
    finally:
        future.release()
