"""The course of one solve: where its time went, and how its bounds moved."""

import logging
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from routebound.base.clock import Clock
from routebound.problems.problem import Problem
from routebound.problems.scoreboard import Scoreboard
from routebound.solver.records import objective_of
from routebound.solver.result import Progress

_CLOSEST = 0.005
"""Entries of the trace are this share of the elapsed time apart, unless the plan changes."""
_log = logging.getLogger(__name__)


class Journal:
    """Owns the scoreboard, stops the clock once the gap is closed, and reports progress."""

    def __init__(
        self,
        problem: Problem,
        clock: Clock,
        gap: float,
        listener: Callable[[Progress], None] | None,
    ) -> None:
        self.board = Scoreboard(problem, self.note)
        self.trace: list[Progress] = []
        self.time_split: dict[str, float] = defaultdict(float)
        self.when_closed: Callable[[], None] = lambda: None
        self._clock, self._gap, self._listener = clock, gap, listener
        self._stage = "set-up"
        self._lock = self.board.lock  # a second one would not let the listener read the board
        self._teller: int | None = None

    @property
    def closed(self) -> bool:
        """Whether the gap is as small as was asked, or there is proof that no plan exists."""
        gap = self.board.gap
        return self.board.bound == float("inf") or (gap is not None and gap <= self._gap)

    @property
    def is_telling(self) -> bool:
        """Whether this thread is inside the listener."""
        return self._teller == threading.get_ident()

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        began, self._stage = self._clock.elapsed, name
        _log.info("%s begins, after %.2f s", name, began)
        self.note()
        try:
            yield
        finally:
            self.time_split[name] += self._clock.elapsed - began

    def note(self, master: float | None = None) -> None:
        """Record the present state."""
        if self.closed:
            self.when_closed()
        with self._lock:
            now = self._state(self._stage, master)
            recent = self.trace[-2:]
            if not recent or (recent[-1].objective, recent[-1].bound) != (now.objective, now.bound):
                _log.debug("plan %s, bound %s, after %.2f s", now.objective, now.bound, now.seconds)
            same_plan = len(recent) == 2 and recent[0].objective == recent[1].objective
            if same_plan and recent[1].seconds - recent[0].seconds < _CLOSEST * now.seconds:
                self.trace.pop()
            self.trace.append(now)
            self._tell(now)

    def announce(self, stage: str) -> None:
        """Tell the listener of something that is no part of the trace."""
        with self._lock:
            self._tell(self._state(stage, None))

    def mute(self) -> None:
        """Tell the listener no more."""
        self._listener = None

    def _tell(self, progress: Progress) -> None:
        if listener := self._listener:
            before, self._teller = self._teller, threading.get_ident()
            try:
                listener(progress)
            finally:
                self._teller = before

    def _state(self, stage: str, master: float | None) -> Progress:
        problem = self.board.problem
        return Progress(
            seconds=round(self._clock.elapsed, 4),
            stage=stage,
            objective=objective_of(problem, self.board.cost),
            bound=objective_of(problem, self.board.bound),
            master=objective_of(problem, master),
        )
