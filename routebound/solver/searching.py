"""Running local search beside the proof: on a thread of its own, or in turns with it."""

import math
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace

from routebound.base.threads import Cores, Pool, core, lending, rationing
from routebound.formulations.contract import Context
from routebound.search.contract import Search

_DONE = object()
_PATIENCE = 0.5
"""It has stalled after this share of the time that its last plan took."""
_NEAR = 0.03
_NEAR_REST, _FAR_REST = 5.0, 1.0
"""Seconds that it owes the proof for each of its own, with a gap below `_NEAR` and above."""
_SLICE = 0.5
"""It gives its core up once it owes so many."""
_NAP = 0.005


class Searching:
    """One search, with its own clock and random numbers."""

    def __init__(self, search: Search | None, context: Context) -> None:
        self.clock = context.clock.within()
        own = replace(context, clock=self.clock, rng=context.rng.spawn(1)[0])
        self._steps = search.steps(context.board.problem, own) if search else iter(())
        self._board, self._threads = context.board, context.threads
        self._background: Future[None] | None = None
        self._errand: Iterator[None] | None = None
        self._is_own_turn = False

    def turn(self) -> None:
        """Search briefly, unless a thread does so already."""
        if self._background is None:
            self._step()
        elif self._background.done():
            self._background.result()  # a failure there is a failure of the solve

    @contextmanager
    def beside(self) -> Iterator[None]:
        """Search in the background meanwhile, if there is a thread to spare."""
        with rationing(self._threads) as cores, Pool(1, "routebound-search") as pool:
            self._background = pool.submit(self._run_beside, cores) if self._threads > 1 else None
            try:
                yield
            finally:
                self.clock.stop()
        if self._background:
            self._background.result()

    def finish(self) -> None:
        """Search until the clock stops, or the search has no more to try."""
        if self._background:
            with lending():
                self._background.result()
        else:
            self._run()

    def _run(self) -> None:
        while self._step():
            pass

    def _run_beside(self, cores: Cores) -> None:
        """Once it has stalled, it shares its core with a proof that has work for it."""
        board, clock, began = self._board, self.clock, self.clock.elapsed
        cost, improved, owed, going = board.cost, began, 0.0, True
        asked = began
        while going:
            with core():
                owed -= clock.elapsed - asked
                while owed < _SLICE and going:
                    before, going = clock.elapsed, self._step()
                    if board.cost < cost:
                        cost, improved = board.cost, clock.elapsed
                    is_stalled = clock.elapsed - improved > _PATIENCE * (improved - began)
                    rest = _NEAR_REST if (board.gap or math.inf) < _NEAR else _FAR_REST
                    owed += rest * (clock.elapsed - before) * (is_stalled and cores.is_short)
                asked = clock.elapsed
            while going and clock.elapsed < asked + owed and not clock.expired:
                time.sleep(_NAP)

    def _step(self) -> bool:
        """Every other one is for the proof's errand, while there is one."""
        if self.clock.expired:
            return False
        if self._errand is None:
            self._errand, self._board.errand = self._board.errand, None
        self._is_own_turn = not (self._errand and self._is_own_turn)
        if self._is_own_turn:
            return next(self._steps, _DONE) is not _DONE
        if self._errand and next(self._errand, _DONE) is _DONE:
            self._errand = None
        return True
