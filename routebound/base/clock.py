"""The one clock of a solve."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

_RING = 0.05
"""Seconds between two looks at the clocks whose flags are lent."""


class Clock:
    """A deadline that can also be ended early, from any thread.

    Long work polls `expired` and returns what it has. Compiled kernels cannot read a clock,
    so they poll the flag that `alarm` lends them.
    """

    def __init__(self, seconds: float = math.inf, parent: "Clock | None" = None) -> None:
        self._parent = parent
        self._root: Clock = parent._root if parent else self
        self._started = time.monotonic()
        self._paused_at: float | None = None
        self._stopped = False
        self._alarms: dict[int, tuple[Clock, np.ndarray]] = {}
        self._lock = threading.Lock()
        self._ringer: threading.Thread | None = None
        self._wake = threading.Event()
        self._deadline = self.elapsed + seconds

    @property
    def elapsed(self) -> float:
        """Seconds since the whole solve began, less its pauses."""
        return (self._root._paused_at or time.monotonic()) - self._root._started

    @property
    def remaining(self) -> float:
        """Seconds left, never negative."""
        if self._stopped:
            return 0.0
        own = max(0.0, self._deadline - self.elapsed)
        return min(own, self._parent.remaining) if self._parent else own

    @property
    def expired(self) -> bool:
        return self.remaining <= 0.0

    @property
    def overrun(self) -> float:
        """Seconds since its own deadline, or 0."""
        return max(0.0, self.elapsed - self._deadline)

    def within(self, seconds: float = math.inf) -> "Clock":
        """A clock for one step: it ends after `seconds`, or when this one does."""
        return Clock(seconds, self)

    def share(self, fraction: float) -> "Clock":
        """A clock for one step that may use `fraction` of the time left."""
        return self.within(self.remaining * fraction)

    def stop(self) -> None:
        """End this clock, and all that came from it, now."""
        self._stopped = True

    def pause(self) -> None:
        """Stop counting, for time that the limit does not cover, such as compilation."""
        self._root._paused_at = time.monotonic()

    def resume(self) -> None:
        root = self._root
        if root._paused_at is not None:
            root._started += time.monotonic() - root._paused_at
            root._paused_at = None

    @contextmanager
    def ruling(self) -> Iterator[None]:
        """Meanwhile it is the `ruling_clock`, on this thread and in the pools that it uses."""
        token = _ruling.set(self)
        try:
            yield
        finally:
            _ruling.reset(token)

    @contextmanager
    def alarm(self) -> Iterator[np.ndarray]:
        """Lend a one-element flag that turns non-zero soon after this clock expires."""
        flag = np.full(1, self.expired, dtype=np.uint8)
        root = self._root
        with root._lock:
            root._alarms[id(flag)] = (self, flag)
            if root._ringer is None:
                root._ringer = threading.Thread(target=root._ring, daemon=True)
                root._ringer.start()
        try:
            yield flag
        finally:
            with root._lock:
                del root._alarms[id(flag)]

    def hang_up(self) -> None:
        """End the thread that sets the flags, unless some are still lent."""
        with self._lock:
            ringer = None if self._alarms else self._ringer
        if ringer:
            self._wake.set()
            ringer.join(_RING)

    def _ring(self) -> None:
        while True:
            self._wake.wait(_RING)
            self._wake.clear()
            with self._lock:
                if not self._alarms:
                    self._ringer = None
                    return
                for clock, flag in self._alarms.values():
                    if clock.expired:
                        flag[0] = 1


_ruling: ContextVar[Clock] = ContextVar("clock")


def ruling_clock() -> Clock:
    """That of the present solve, for long work behind an interface that passes none."""
    return _ruling.get(None) or Clock()
