"""A solve that runs in the background."""

from collections.abc import Callable, Generator
from concurrent.futures import Future, wait
from typing import Any, Self

from routebound.base import threads
from routebound.base.errors import InputError
from routebound.solver.pipeline import Pipeline
from routebound.solver.result import Result


class Handle:
    """What `routebound.start` returns. Its methods may be called from any thread.

    Awaiting it gives the result. If the awaiting task is cancelled, so is the solve. As a context
    manager, it cancels the solve on the way out.
    """

    def __init__(self, pipeline: Pipeline, finish: Callable[[Pipeline], Result]) -> None:
        self._pipeline: Pipeline | None = pipeline
        self._outcome: Future[Result] = Future()
        self._outcome.set_running_or_notify_cancel()  # so that asyncio cannot discard the answer
        self._outcome.add_done_callback(self._let_go)
        self._thread = threads.start(lambda: finish(pipeline), pipeline.interrupt, self._outcome)

    def done(self) -> bool:
        return self._outcome.done()

    def best(self) -> Result:
        """The best plan and bound so far, without waiting. Until the solve is done, its
        `stopped_by` is "running"."""
        pipeline = self._pipeline
        return self._outcome.result() if pipeline is None else pipeline.snapshot()

    def result(self, timeout: float | None = None) -> Result:
        """Wait for the end. After `timeout` seconds, raise `TimeoutError` and let it go on."""
        if self._is_within_progress:
            raise InputError("a solve cannot end while its progress is being told; call best()")
        if not wait([self._outcome], timeout).done:
            raise TimeoutError(f"the solve is still running after {timeout:g} s")
        self._thread.join()
        return self._outcome.result()

    def cancel(self) -> Result:
        """End the solve, and return its best answer within a second."""
        self._interrupt()
        return self.best() if self._is_within_progress else self.result()

    def __await__(self) -> Generator[Any, None, Result]:
        import asyncio

        try:
            return (yield from asyncio.wrap_future(self._outcome).__await__())
        except asyncio.CancelledError:
            self._interrupt()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._interrupt()
        self._thread.join()

    @property
    def _is_within_progress(self) -> bool:
        pipeline = self._pipeline
        return pipeline is not None and pipeline.first.journal.is_telling

    def _interrupt(self) -> None:
        if pipeline := self._pipeline:
            pipeline.interrupt()

    def _let_go(self, _: object) -> None:
        """Of the LPs and labels, however long the handle is kept."""
        self._pipeline = None
