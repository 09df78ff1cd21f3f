"""The inside of a worker process. Jobs come in on standard input, and replies go out.

While a job runs, the process keeps saying how many seconds it has left. Only it knows when its
clock stands still for compilation.
"""

import json
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from typing import BinaryIO

from routebound.base.clock import Clock
from routebound.base.errors import InputError, RouteboundError
from routebound.base.startup import lighten_pyomo, print_any_character
from routebound.experiments.jobs import Job, Reply

_BEAT = 0.5


def serve() -> None:
    if hasattr(signal, "SIGBREAK"):  # Ctrl-Break on Windows reaches every process of the console
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)
    source, replies = _private_pipes()
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(source, jobs), daemon=True).start()
    _warm_up()
    while True:
        _send(replies, _attempt(jobs.get(), replies))


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the jobs and the replies off the standard streams, where no other code can meet them.

    A plug-in may print or read. And on Windows, loading NumPy or SciPy inspects standard input,
    which hangs for as long as another thread is reading that pipe.
    """
    source, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    print_any_character()
    return source, replies


def _listen(source: BinaryIO, jobs: "queue.SimpleQueue[Job]") -> None:
    """Once the parent is gone, so is this process, even in the middle of a job."""
    try:
        while True:
            jobs.put(pickle.load(source))
    finally:
        os._exit(0)


def _send(replies: BinaryIO, message: Reply | float) -> None:
    pickle.dump(message, replies)
    replies.flush()


def _warm_up() -> None:
    """Do now what would otherwise count in the seconds of this process's first run."""
    lighten_pyomo()
    from numba.core.registry import cpu_target

    import routebound.solver.api  # noqa: F401

    cpu_target.target_context.refresh()


def _attempt(job: Job, replies: BinaryIO) -> Reply:
    try:
        return Reply(_solve(job, replies))
    except RouteboundError as error:
        return Reply(error=str(error))
    except BaseException as error:
        return Reply(error=f"{type(error).__name__}: {error}\n\n{traceback.format_exc()}")
    finally:
        sys.stdout.flush()


def _solve(job: Job, replies: BinaryIO) -> str:
    from routebound.base.compile_watch import watching_compilation
    from routebound.solver.choice import choose
    from routebound.solver.pipeline import Pipeline
    from routebound.solver.settings import Settings
    from routebound.solver.stored import load_problem

    if (own := version("routebound")) != job.version:
        raise InputError(f"the worker has routebound {own}; install {job.version} there")
    problem, settings = load_problem(json.loads(job.problem)), Settings(**job.settings)
    choose(problem, settings)  # imports the methods, before any clock starts
    clock = Clock(job.timeout)
    with _beating(replies, clock), watching_compilation(clock, lambda: None):
        pipeline = Pipeline(problem, settings)
        pipeline.run()
        return pipeline.result().to_json()


@contextmanager
def _beating(replies: BinaryIO, clock: Clock) -> Iterator[None]:
    over = threading.Event()

    def beat() -> None:
        while not over.wait(_BEAT) and not clock.expired:
            _send(replies, clock.remaining)

    _send(replies, clock.remaining)
    heart = threading.Thread(target=beat, daemon=True)
    heart.start()
    try:
        yield
    finally:
        over.set()
        heart.join()


if __name__ == "__main__":
    serve()
