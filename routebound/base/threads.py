"""The threads of a solve: they share its context, and do not outlive the interpreter."""

import atexit
import contextvars
import math
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import compress
from typing import ParamSpec, TypeVar

from routebound.base.clock import Clock

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")
Value = TypeVar("Value")

_LAST_WAIT = 60.0
"""Seconds that the interpreter's exit waits. Only a plug-in that ignores its clock needs more."""
_LATELY = 0.25
_FAIR_SHARES = 2
_running: dict[threading.Thread, Callable[[], None]] = {}


class Cores:
    """How many threads of one solve may work at once. The one that makes this has a core."""

    def __init__(self, count: int) -> None:
        self._free = count - 1
        self._queue: deque[threading.Event] = deque()
        self._refused_at = -math.inf
        self._lock = threading.Lock()

    @property
    def has_queue(self) -> bool:
        return bool(self._queue)

    @property
    def is_short(self) -> bool:
        """Whether a thread waits for a core, or has just had to do without."""
        return self.has_queue or time.monotonic() < self._refused_at + _LATELY

    def take(self) -> None:
        """Wait for a core. They go in the order of asking."""
        with self._lock:
            if self._free > 0:
                self._free -= 1
                return
            self._queue.append(turn := threading.Event())
        turn.wait()

    def take_free(self, most: int, insists: bool = True) -> int:
        """Take up to so many without waiting. Returns their number. If it `insists`, getting fewer
        counts as a shortage."""
        with self._lock:
            taken = max(0, min(most, self._free))
            self._free -= taken
            if taken < most and insists:
                self._refused_at = time.monotonic()
        return taken

    def give(self, count: int = 1) -> None:
        with self._lock:
            self._free += count
            while self._free > 0 and self._queue:
                self._free -= 1
                self._queue.popleft().set()


_cores: contextvars.ContextVar[Cores] = contextvars.ContextVar("cores")


class Pool(ThreadPoolExecutor):
    """Its tasks see their caller's context variables, and so count as the same solve."""

    def submit(
        self, task: Callable[Arguments, Value], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Value]:
        context = contextvars.copy_context()
        return super().submit(lambda: context.run(task, *args, **kwargs))


def start(
    work: Callable[[], Value], stop: Callable[[], None], outcome: Future[Value]
) -> threading.Thread:
    """Do `work` on a thread that the caller may leave behind. At exit, `stop` it and wait.

    Python ends a daemon thread by unwinding its stack, and inside C++ that aborts the process.
    """

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)
        finally:
            del _running[thread]

    thread = threading.Thread(target=run, name="routebound-solve", daemon=True)
    _running[thread] = stop
    thread.start()
    return thread


@atexit.register
def _wind_up() -> None:
    left, deadline = _running.copy(), time.monotonic() + _LAST_WAIT
    for stop in left.values():
        stop()
    for thread in filter(threading.Thread.is_alive, left):
        thread.join(max(0.0, deadline - time.monotonic()))


@contextmanager
def rationing(count: int) -> Iterator[Cores]:
    """Within this, the functions below keep the solve to so many cores."""
    token = _cores.set(cores := Cores(count))
    try:
        yield cores
    finally:
        _cores.reset(token)


def mapped(work: Callable[[Item], Value], items: Sequence[Item], threads: int) -> list[Value]:
    """The work done on each item, side by side if there are free cores for that."""
    cores = _rations()
    if (wanted := min(threads, len(items)) - 1) < 1 or not (more := cores.take_free(wanted)):
        return list(map(work, items))
    try:
        with Pool(1 + more) as pool:
            return list(pool.map(work, items))
    finally:
        cores.give(more)


def in_turns(
    work: Callable[[Item, Clock], object], items: Sequence[Item], clock: Clock, threads: int
) -> None:
    """Work on each item, but never so long that later ones go without. Those whose share of the
    time ran out get another turn."""

    def turn(at: int) -> bool:
        own = clock.share(min(1.0, _FAIR_SHARES * threads / (len(items) - at)))
        if not own.expired:
            work(items[at], own)
        return own.expired

    while items and not clock.expired:
        items = list(compress(items, mapped(turn, range(len(items)), threads)))


def together(tasks: Sequence[Callable[[], None]], stop: Callable[[], None]) -> None:
    """Run each on a thread of its own, and `stop` the others if one fails. The caller lends its
    core, and each task works only within `core`."""

    def run(task: Callable[[], None]) -> None:
        try:
            task()
        except BaseException:
            stop()
            raise

    with lending():
        with Pool(len(tasks)) as pool:
            others = [pool.submit(run, task) for task in tasks[1:]]
            run(tasks[0])
        for other in others:
            other.result()


@contextmanager
def lending() -> Iterator[None]:
    """Meanwhile the caller only waits, and others may have its core."""
    cores = _rations()
    cores.give()
    try:
        yield
    finally:
        cores.take()


@contextmanager
def spare_cores(most: int) -> Iterator[int]:
    """Up to so many that nobody else wants just now. Gives their number."""
    cores = _rations()
    taken = cores.take_free(most, insists=False)
    try:
        yield taken
    finally:
        cores.give(taken)


@contextmanager
def core() -> Iterator[None]:
    cores = _rations()
    cores.take()
    try:
        yield
    finally:
        cores.give()


def is_core_wanted() -> bool:
    return _rations().has_queue


def _rations() -> Cores:
    return _cores.get(None) or Cores(sys.maxsize)
