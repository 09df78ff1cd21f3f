"""An experiment's output folder. Its file names are digests, never names from a user's files."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from routebound.base.errors import InputError
from routebound.base.files import FileInUse, remove, write_text
from routebound.experiments.jobs import Job, Reply
from routebound.experiments.planning import Planned
from routebound.report.runs import Run

_MARKER = ".routebound-experiment"
_OURS = ("report.html", "results.csv", "results.tex", "figures", "run-*.json")
_EARLIER = "earlier"


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def claim(self, config: str, planned: Sequence[Planned], force: bool) -> None:
        """Make it this experiment's. Results that left the grid are moved aside, not deleted."""
        jobs = [job for _, job in planned if job]
        owner = {
            "config": self._way_to(Path(config).resolve()),
            "instances": sorted({run.instance for run, _ in planned}),
        }
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if not force:
                self._check_owner(owner, jobs)
            write_text(self.path / _MARKER, json.dumps(owner))
            self._sort_results({self._result(job).name for job in jobs})
        except OSError as error:
            raise InputError(
                f"cannot use {self.path} as a folder: {error.strerror}; choose another --output"
            ) from None

    def recall(self, run: Run, job: Job) -> Run | None:
        """The run with its saved result, unless that is missing or damaged."""
        path = self._result(job)
        try:
            return run.answered(json.loads(path.read_bytes()), path.name)
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return None

    def keep(self, job: Job, reply: Reply) -> Reply:
        """The reply as it was kept. A file in use fails its own run at most."""
        path = self._result(job)
        if reply.result is not None:
            try:
                write_text(path, reply.result)
            except FileInUse as refusal:
                reply = Reply(error=str(refusal))
        with suppress(FileInUse):  # the tables say which runs failed, and why
            if reply.result is None:
                write_text(path.with_suffix(".failed.txt"), reply.error + "\n")
            else:
                remove(path.with_suffix(".failed.txt"))
        return reply

    def _way_to(self, config: Path) -> str:
        """Relative, so that the two can be moved together, unless they are on different drives."""
        try:
            return os.path.relpath(config, self.path.resolve())
        except ValueError:
            return str(config)

    def _result(self, job: Job) -> Path:
        return self.path / f"run-{job.key}.json"

    def _check_owner(self, owner: dict[str, Sequence[str]], jobs: Sequence[Job]) -> None:
        """It is ours if the same config wrote it, or if this grid includes all of its results."""
        if not any(any(self.path.glob(pattern)) for pattern in _OURS):
            return
        results = set(self.path.glob("run-*.json"))
        if results and results <= set(map(self._result, jobs)):
            return
        try:
            before = json.loads((self.path / _MARKER).read_bytes())
            whose = f"another experiment ({os.path.normpath(self.path / before['config'])})"
            shared = set(before["instances"]) & set(owner["instances"])
            if before["config"] == owner["config"] and shared:
                return
        except (OSError, ValueError, LookupError, TypeError):
            whose = "something else"
        raise InputError(
            f"{self.path} holds the output of {whose}; choose another --output, or add --force "
            "to replace its report and tables"
        )

    def _sort_results(self, wanted: set[str]) -> None:
        earlier = self.path / _EARLIER
        for path in list(self.path.glob("run-*.json")):
            if path.name not in wanted:
                earlier.mkdir(exist_ok=True)
                path.replace(earlier / path.name)
        for path in list(earlier.glob("run-*.json")):
            if path.name in wanted and not (self.path / path.name).exists():
                path.replace(self.path / path.name)
        for path in list(self.path.glob("run-*.failed.txt")):
            if path.name.replace(".failed.txt", ".json") not in wanted:
                with suppress(FileInUse):
                    remove(path)
