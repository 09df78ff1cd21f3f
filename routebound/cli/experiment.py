"""`routebound experiment`."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console

from routebound.base.errors import InputError
from routebound.cli.arguments import Changes, Quiet, config_from
from routebound.cli.exits import Exit

if TYPE_CHECKING:
    from routebound.experiments.running import Advance, Experiment
    from routebound.report.runs import Run

_FAILURES_SHOWN = 10


def experiment(
    config: Annotated[str, typer.Argument(metavar="CONFIG", help="A TOML config with a grid.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the results.")],
    workers: Annotated[
        int | None, typer.Option(help="Local processes.", show_default="one for each core")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Take over the folder of another experiment.")
    ] = False,
    changes: Changes = None,
    quiet: Quiet = False,
) -> None:
    """Run a grid of solves and write a report. Run it again to resume."""
    from routebound.experiments.running import run_experiment

    if not config.lower().endswith(".toml"):
        raise InputError(f"{config} is no .toml config; see docs/experiments.md")
    stated = config_from([config], changes)
    with _showing_advance(quiet) as show:
        done = run_experiment(
            stated, output, workers=workers, scheduler=scheduler, force=force, progress=show
        )
    _print_outcome(done)
    if done.interrupted:
        raise typer.Exit(Exit.INTERRUPTED)
    raise typer.Exit(Exit.ANSWER if any(run.file for run in done.runs) else Exit.FAILED)


@contextmanager
def _showing_advance(quiet: bool) -> Iterator[Callable[["Advance"], None]]:
    """A line for each run, and on a terminal a bar below them."""
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    console = Console(stderr=True, highlight=False, markup=False, emoji=False, quiet=quiet)
    columns = (TimeElapsedColumn(), BarColumn(), "{task.description}")
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("checking the grid", total=None)

        def show(advance: "Advance") -> None:
            state = f"{advance.done}/{advance.total}"
            if advance.seconds_left:
                state += f", about {timedelta(seconds=round(advance.seconds_left))} remaining"
            bar.update(task, completed=advance.done, total=advance.total, description=state)
            if advance.run is None:
                console.print(f"{advance.total} to run, {advance.reused} already done")
            else:
                console.print(f"[{state}] {_line(advance.run)}", soft_wrap=True)

        yield show


def _line(run: "Run") -> str:
    from routebound.report.cells import text

    name = ", ".join([text(run.instance), *(f"{k} {text(v)}" for k, v in run.keys.items())])
    detail = f": {text(run.message)}" if run.seconds is None else f" in {run.seconds:.1f} s"
    return f"{name}: {run.status}{detail}"


def _print_outcome(done: "Experiment") -> None:
    from routebound.report.cells import text

    failed = [run for run in done.runs if run.status == "failed"]
    for run in failed[:_FAILURES_SHOWN]:
        print(_line(run))
    warned = dict.fromkeys((run.instance, words) for run in done.runs for words in run.warnings)
    for instance, words in list(warned)[:_FAILURES_SHOWN]:
        print(f"warning: {text(instance)}: {words}")
    statuses = Counter(run.status for run in done.runs).most_common()
    print(f"{len(done.runs)} runs: " + ", ".join(f"{n} {status}" for status, n in statuses))
    figures = "no figures" if done.interrupted else "figures/"
    print(f"wrote {done.folder / 'report.html'}, with results.csv, results.tex and {figures}")
    if done.interrupted:
        print("It was interrupted; the same command resumes it.")
