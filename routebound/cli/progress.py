"""Showing progress on standard error."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from routebound.cli.summary import number

if TYPE_CHECKING:
    from routebound.solver.result import Progress

_LOG_SECONDS = 2.0


@contextmanager
def showing_progress(quiet: bool) -> Iterator[Callable[["Progress"], None] | None]:
    """One line that keeps changing on a terminal; elsewhere a new line now and then."""
    if quiet:
        yield None
        return
    console, spinner = Console(stderr=True, highlight=False), Spinner("dots", "starting")
    logged, told = 0.0, False

    def show(progress: "Progress") -> None:
        nonlocal logged, told
        if progress.stage == "compiling":
            if not told:
                console.print(_compiling(), soft_wrap=True)
            told = True
        elif console.is_terminal:
            spinner.update(text=_line(progress))
        elif abs(progress.seconds - logged) >= _LOG_SECONDS:
            logged = progress.seconds
            console.print(_line(progress), soft_wrap=True)

    live = Live(spinner, console=console, transient=True, redirect_stdout=False)
    with _telling_of_roads(console, spinner), live if console.is_terminal else nullcontext():
        yield show


class _Teller(logging.Handler):
    """Each step gets a line. Its details go to the spinner, or to a line now and then."""

    def __init__(self, console: Console, spinner: Spinner) -> None:
        super().__init__()
        self._console, self._spinner, self._told = console, spinner, time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        self._spinner.update(text=Text(record.getMessage()))
        is_due = not self._console.is_terminal and time.monotonic() >= self._told + _LOG_SECONDS
        if record.levelno > logging.DEBUG or is_due:
            self._told = time.monotonic()
            self._console.print(Text(record.getMessage()), soft_wrap=True)


@contextmanager
def _telling_of_roads(console: Console, spinner: Spinner) -> Iterator[None]:
    log, teller = logging.getLogger("routebound.roads"), _Teller(console, spinner)
    level = log.level
    log.addHandler(teller)
    log.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        log.setLevel(level)
        log.removeHandler(teller)


@contextmanager
def showing_steps(quiet: bool) -> Iterator[Callable[[int, int], None]]:
    """The same, for the check of a proof."""
    console, spinner = Console(stderr=True, highlight=False), Spinner("dots", "reading the proof")
    logged, is_live = time.monotonic(), console.is_terminal and not quiet

    def show(done: int, most: int) -> None:
        nonlocal logged
        spinner.update(text=(line := f"checking step {done:,} of at most {most:,}"))
        if not (quiet or is_live) and time.monotonic() >= logged + _LOG_SECONDS:
            logged = time.monotonic()
            console.print(line)

    with (
        Live(spinner, console=console, transient=True, redirect_stdout=False)
        if is_live
        else nullcontext()
    ):
        yield show


def _compiling() -> str:
    from routebound.base.compiled import uncached

    outlook = "Each is kept for later runs."
    if uncached:
        outlook = "To keep them for later runs, set NUMBA_CACHE_DIR to a folder that you can write."
    return f"Compiling the fast loops that this job needs. {outlook}"


def _line(progress: "Progress") -> str:
    line = f"{progress.seconds:6.1f} s  {progress.stage:<10}"
    line += f"  plan {number(progress.objective)}  bound {number(progress.bound)}"
    return line if progress.master is None else f"{line}  master {number(progress.master)}"
