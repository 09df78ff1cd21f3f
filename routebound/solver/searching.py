"""Running local search beside the proof: on a thread of its own, or in turns with it."""

import math
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace

from routebound.base.threads import Meter, Pool, metering
from routebound.formulations.contract import Context
from routebound.search.contract import Search

_DONE = object()
_PATIENCE = 0.5
"""It has stalled after this share of the time that its last plan took."""
_NEAR = 0.03
_REST = 3.0
"""Seconds, for each in which the proof had work for every thread."""
_NAP = 0.005


class Searching:
    """One search, with its own clock and random numbers."""

    def __init__(self, search: Search | None, context: Context) -> None:
        self.clock = context.clock.within()
        own = replace(context, clock=self.clock, rng=context.rng.spawn(1)[0])
        self._steps = search.steps(context.board.problem, own) if search else iter(())
        self._board, self._threaded = context.board, context.threads > 1
        self._background: Future[None] | None = None

    def turn(self) -> None:
        """Search briefly, unless a thread does so already."""
        if self._background is None:
            self._step()
        elif self._background.done():
            self._background.result()  # a failure there is a failure of the solve

    @contextmanager
    def beside(self) -> Iterator[None]:
        """Search in the background meanwhile, if there is a thread to spare."""
        with Pool(1, "routebound-search") as pool, metering() as meter:
            self._background = pool.submit(self._run_beside, meter) if self._threaded else None
            try:
                yield
            finally:
                self.clock.stop()
        if self._background:
            self._background.result()

    def finish(self) -> None:
        """Search until the clock stops, or the search has no more to try."""
        if self._background:
            self._background.result()
        else:
            self._run()

    def _run(self) -> None:
        while self._step():
            pass

    def _run_beside(self, meter: Meter) -> None:
        """Once it has stalled near the bound, it leaves its core to a proof that can use it."""
        board, clock, began = self._board, self.clock, self.clock.elapsed
        cost, improved, used = board.cost, began, meter.seconds
        while self._step():
            if board.cost < cost:
                cost, improved = board.cost, clock.elapsed
            is_stalled = clock.elapsed - improved > _PATIENCE * (improved - began)
            if is_stalled and (board.gap or math.inf) < _NEAR:
                rest = clock.within(_REST * (meter.seconds - used))
                while not rest.expired:
                    time.sleep(min(_NAP, rest.remaining))
            used = meter.seconds

    def _step(self) -> bool:
        return not self.clock.expired and next(self._steps, _DONE) is not _DONE
