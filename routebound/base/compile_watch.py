"""Telling a solve when compilation holds it up.

numba compiles one function at a time, under one lock, and tells every listener in the process. A
solve is held up if something is being compiled while one of its threads has or awaits that lock.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from numba.core import event

from routebound.base.clock import Clock

_COMPILE, _LOCK = "numba:compile", "numba:compiler_lock"


class Watch:
    """Keeps one clock paused while its solve is held up, and counts those `seconds`."""

    def __init__(self, clock: Clock, announce: Callable[[], None]) -> None:
        self.seconds = 0.0
        self.claims = 0
        """How often its threads have asked for numba's lock, and not yet given it back."""
        self._clock = clock
        self._announce: Callable[[], None] | None = announce
        self._since: float | None = None

    def set_held_up(self, held_up: bool) -> None:
        if held_up and self._since is None:
            self._since = time.monotonic()
            self._clock.pause()
        elif not held_up and self._since is not None:
            self._clock.resume()
            self.seconds += time.monotonic() - self._since
            self._since = None

    def announce_once(self) -> None:
        if self._since is not None and (announce := self._announce):
            self._announce = None
            announce()


_own: ContextVar[tuple[Watch, ...]] = ContextVar("watches", default=())


class _Listener(event.Listener):
    """There is one, for good, so that a new solve knows of a compilation that is under way."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._watches: list[Watch] = []
        self._compiling: list[bool] = []
        """For each nested compilation, whether it counts for every solve."""

    def add(self, watch: Watch) -> None:
        with self._lock:
            self._watches.append(watch)

    def remove(self, watch: Watch) -> None:
        with self._lock:
            self._watches.remove(watch)
            watch.set_held_up(False)

    def on_start(self, began: Any) -> None:
        own = _own.get()
        with self._lock:
            if began.kind == _COMPILE:
                # A plug-in may call our kernels from its own threads, which name no solve.
                self._compiling.append(not own and _is_kernel(began.data["dispatcher"]))
                own = tuple(self._watches) if self._compiling[-1] else own
            else:
                for watch in own:
                    watch.claims += 1
            self._update()
        for watch in own:
            watch.announce_once()

    def on_end(self, ended: Any) -> None:
        with self._lock:
            if ended.kind == _COMPILE:
                del self._compiling[-1:]
            else:
                for watch in _own.get():
                    watch.claims -= 1
            self._update()

    def _update(self) -> None:
        for watch in self._watches:
            watch.set_held_up(bool(self._compiling) and (watch.claims > 0 or self._compiling[0]))


def _is_kernel(dispatcher: Any) -> bool:
    return str(getattr(dispatcher, "__module__", "")).startswith("routebound.")


_listener = _Listener()
event.register(_COMPILE, _listener)
event.register(_LOCK, _listener)


@contextmanager
def watching_compilation(clock: Clock, announce: Callable[[], None]) -> Iterator[Watch]:
    """Pause the clock while compilation holds up this thread, or a task that it gave a `Pool`.

    `announce` is called the first time.
    """
    watch = Watch(clock, announce)
    _listener.add(watch)
    token = _own.set((*_own.get(), watch))
    try:
        yield watch
    finally:
        _own.reset(token)
        _listener.remove(watch)
