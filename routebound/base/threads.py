"""The threads of a solve: they share its context, and do not outlive the interpreter."""

import atexit
import contextvars
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")
Value = TypeVar("Value")

_LAST_WAIT = 60.0
"""Seconds that the interpreter's exit waits. Only a plug-in that ignores its clock needs more."""
_running: dict[threading.Thread, Callable[[], None]] = {}


@dataclass
class Meter:
    """For how long one thread's calls of `mapped` have had work for all the threads."""

    thread: threading.Thread
    seconds: float = 0.0


_meter: contextvars.ContextVar[Meter] = contextvars.ContextVar("meter")


class Pool(ThreadPoolExecutor):
    """Its tasks see their caller's context variables, and so count as the same solve."""

    def submit(
        self, task: Callable[Arguments, Value], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Value]:
        context = contextvars.copy_context()
        return super().submit(lambda: context.run(task, *args, **kwargs))


def start(work: Callable[[], None], stop: Callable[[], None], outcome: Future[None]) -> None:
    """Do `work` on a thread that the caller may leave behind. At exit, `stop` it and wait.

    Python ends a daemon thread by unwinding its stack, and inside C++ that aborts the process.
    """

    def run() -> None:
        try:
            work()
            outcome.set_result(None)
        except BaseException as error:
            outcome.set_exception(error)
        finally:
            del _running[thread]

    thread = threading.Thread(target=run, name="routebound-solve", daemon=True)
    _running[thread] = stop
    thread.start()


@atexit.register
def _wind_up() -> None:
    left, deadline = _running.copy(), time.monotonic() + _LAST_WAIT
    for stop in left.values():
        stop()
    for thread in filter(threading.Thread.is_alive, left):
        thread.join(max(0.0, deadline - time.monotonic()))


def mapped(work: Callable[[Item], Value], items: Sequence[Item], threads: int) -> list[Value]:
    """The work done on each item, side by side if there are threads for that."""
    if threads < 2 or len(items) < 2:
        return list(map(work, items))
    began, meter = time.monotonic(), _meter.get(None)
    with Pool(threads) as pool:
        values = list(pool.map(work, items))
    if meter and len(items) >= threads and threading.current_thread() is meter.thread:
        meter.seconds += time.monotonic() - began
    return values


@contextmanager
def metering() -> Iterator[Meter]:
    token = _meter.set(meter := Meter(threading.current_thread()))
    try:
        yield meter
    finally:
        _meter.reset(token)
