"""Running local search beside the proof: on a thread of its own, or in turns with it."""

from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace

from routebound.base.threads import Pool
from routebound.formulations.contract import Context
from routebound.search.contract import Search

_DONE = object()


class Searching:
    """One search, with its own clock and random numbers."""

    def __init__(self, search: Search | None, context: Context) -> None:
        self.clock = context.clock.within()
        own = replace(context, clock=self.clock, rng=context.rng.spawn(1)[0])
        self._steps = search.steps(context.board.problem, own) if search else iter(())
        self._threaded = context.threads > 1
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
        with Pool(1, "routebound-search") as pool:
            self._background = pool.submit(self._run) if self._threaded else None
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

    def _step(self) -> bool:
        return not self.clock.expired and next(self._steps, _DONE) is not _DONE
