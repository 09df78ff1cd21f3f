"""Holding the solves on a Dask worker to its memory limit. Dask measures only its own process."""

import threading
from contextlib import suppress
from weakref import WeakSet

import dask
import psutil
from dask.utils import format_bytes
from distributed import get_worker

from routebound.experiments.worker import Worker

_lock = threading.Lock()
_workers: WeakSet[Worker] = WeakSet()


def enforce_memory_limit(worker: Worker) -> None:
    """Count `worker` in. Where Dask would restart its process, end the largest solve instead."""
    limit = get_worker().memory_manager.memory_limit
    share = dask.config.get("distributed.worker.memory.terminate")
    if not limit or not share:
        return
    with _lock:
        _workers.add(worker)
        sizes = {each: _resident(pid) for each in _workers if (pid := each.pid)}
        if sizes and psutil.Process().memory_info().rss + sum(sizes.values()) > share * limit:
            largest = max(sizes, key=sizes.__getitem__)
            largest.end(
                f"it took {format_bytes(sizes[largest])}, which brought its Dask worker to the "
                f"limit of {format_bytes(limit)}; raise --memory-limit, or lower --nthreads"
            )


def _resident(pid: int) -> int:
    """With its descendants: in a Windows venv, the process that we start is only a launcher."""
    total = 0
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        for member in (process, *process.children(recursive=True)):
            total += member.memory_info().rss
    return total
