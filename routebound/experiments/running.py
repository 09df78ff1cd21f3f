"""One experiment, from its config to its report."""

import os
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from routebound.base.errors import InputError
from routebound.experiments.cluster import run_on_cluster
from routebound.experiments.design import Design
from routebound.experiments.folder import Folder
from routebound.experiments.jobs import Job, Reply
from routebound.experiments.local import run_locally
from routebound.experiments.planning import Planned, Planner
from routebound.report.runs import Run, Study
from routebound.solver.config import Config


class Advance(NamedTuple):
    """Where an experiment stands: once before its first run, and then after each."""

    done: int
    total: int
    """Of the runs that had no result yet."""
    reused: int
    seconds_left: float | None = None
    run: Run | None = None
    """The one that has just finished."""


@dataclass(frozen=True)
class Experiment:
    """A row for each run, in the order of the grid, and where the files are."""

    runs: tuple[Run, ...]
    folder: Path
    interrupted: bool = False


def run_experiment(
    config: str | os.PathLike[str] | Config,
    output: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Callable[[Advance], None] | None = None,
) -> Experiment:
    """Run whatever a config's grid has no result for in `output`, and write the report there.

    The runs go to `workers` local processes, or to the Dask `scheduler` at that address. `force`
    takes over the folder of another experiment. After Ctrl-C the report has the tables of what was
    finished, and no figures, which take seconds to draw.
    """
    if workers is not None and (workers < 1 or scheduler is not None):
        raise InputError(f"workers = {workers}: give at least 1, and not with a scheduler")
    design = Design.of(config if isinstance(config, Config) else Config.load(config))
    planner, folder = Planner(design), Folder(Path(output))
    planned = planner.plan()
    folder.claim(design.config.source, planned, force)
    ledger, interrupted = _Ledger(planned, folder, progress or (lambda _: None)), False
    if jobs := list(ledger.waiting):
        replies = (
            run_locally(jobs, design.config.folder, workers)
            if scheduler is None
            else run_on_cluster(jobs, planner.modules, scheduler)
        )
        try:
            with closing(replies):
                for job, reply in replies:
                    ledger.enter(job, reply)
        except KeyboardInterrupt:
            interrupted = True
    from routebound.report.study import write_report  # matplotlib need not delay the first run

    write_report(Study(design.name, ledger.runs), folder.path, figures=not interrupted)
    return Experiment(tuple(ledger.runs), folder.path, interrupted)


class _Ledger:
    """Every run's state. Cells that come to the same job share its one result."""

    def __init__(
        self, planned: list[Planned], folder: Folder, listener: Callable[[Advance], None]
    ) -> None:
        self.runs = [(job and folder.recall(run, job)) or run for run, job in planned]
        self.waiting: dict[Job, list[int]] = defaultdict(list)
        first: dict[str, Job] = {}
        for position, (_, job) in enumerate(planned):
            if job and not self.runs[position].file:
                self.waiting[first.setdefault(job.key, job)].append(position)
        self._folder, self._listener, self._began = folder, listener, time.monotonic()
        self._start = Advance(0, len(self.waiting), sum(bool(run.file) for run in self.runs))
        listener(self._start)

    def enter(self, job: Job, reply: Reply) -> None:
        reply = self._folder.keep(job, reply)
        for position in self.waiting.pop(job):
            run = self.runs[position]
            failed = replace(run, status="failed", message=reply.error.partition("\n")[0])
            self.runs[position] = run = self._folder.recall(run, job) or failed
        done = self._start.total - len(self.waiting)
        left = (time.monotonic() - self._began) / done * len(self.waiting)
        self._listener(self._start._replace(done=done, seconds_left=left, run=run))
