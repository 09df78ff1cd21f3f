"""From cells to jobs. Every run is checked here, before any of them starts."""

import hashlib
import json
import os
from collections import defaultdict
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from routebound.base.errors import InputError
from routebound.experiments.design import Cell, Design
from routebound.experiments.generators import Generator
from routebound.experiments.jobs import Job
from routebound.experiments.known import KnownValues
from routebound.formats.solution import as_routing
from routebound.problems.problem import Problem, RoutingProblem
from routebound.report.runs import Run
from routebound.solver.choice import choose
from routebound.solver.given import start_given
from routebound.solver.settings import KEEPING, Settings
from routebound.solver.stored import dump_problem, question_in


class Planned(NamedTuple):
    run: Run
    job: Job | None
    """None if its file is malformed or its method does not fit. The run then says so."""


class _Posed(NamedTuple):
    problem: Problem
    stored: bytes
    digest: str


class Planner:
    """A wrong key or a missing file is an error. So is a value with which no run can start."""

    def __init__(self, design: Design) -> None:
        self.modules: dict[str, bytes] = {}
        """The source of the plug-ins beside the config, by relative path."""
        self._design, self._version = design, version("routebound")
        known = design.options.known
        self._known = None if known is None else KnownValues(design.config.folder / known)
        self._latest: tuple[Any, _Posed] | None = None
        self._stored: dict[bytes, bytes] = {}

    def plan(self) -> list[Planned]:
        cells = self._design.cells
        settings = [_checked(cell) for cell in cells]
        planned = list(map(self._plan, cells, settings))
        _refuse_dead_values(planned)
        if self._known and all(run.known is None for run, _ in planned):
            raise InputError(
                f"known = '{self._design.options.known}' has a value for no run; its rows must "
                "name the instance, and agree with [problem] on each key that is a column"
            )
        return planned

    def _plan(self, cell: Cell, settings: Settings) -> Planned:
        kind, known = cell.config.kind(), self._known.of(cell) if self._known else None
        run = Run(cell.instance, cell.keys, kind=kind.kind, sign=kind.sign, known=known)
        try:
            posed = self._posed(cell)
            with cell.config.plug_ins_importable():
                formulation = choose(posed.problem, settings).formulation.name
            job = self._job(posed, settings)
        except InputError as refusal:
            return Planned(replace(run, status="failed", message=str(refusal)), None)
        run = replace(run, problem=posed.digest, warnings=posed.problem.warnings)
        return Planned(replace(run, formulation=formulation), job)

    def _posed(self, cell: Cell) -> _Posed:
        """Only the latest problem is kept built, since its matrix may be large."""
        keys = cell.config.tables["problem"]
        if self._latest is None or repr(self._latest[0]) != repr(keys):
            problem = _problem(cell)
            whole = dump_problem(problem)
            digest = _digest(json.dumps(question_in(whole), sort_keys=True).encode())
            stored = json.dumps(whole, sort_keys=True).encode()
            self._latest = keys, _Posed(problem, self._stored.setdefault(stored, stored), digest)
        return self._latest[1]

    def _job(self, posed: _Posed, settings: Settings) -> Job:
        keys = settings.methods_and_limits()
        if "threads" not in settings.model_fields_set:
            keys["threads"] = 1  # runs go side by side instead
        if isinstance(settings.start, Path):
            start = start_given(as_routing(posed.problem), settings.start)
            keys["start"] = start if start.is_repaired else start.plan
        modules = _plug_in_sources(self._design.config.folder, settings)
        self.modules |= modules
        key = _digest(repr((posed.digest, keys, modules, self._version)).encode())
        timeout = self._design.options.timeout or 1.5 * settings.time_limit + 20
        return Job(key, posed.stored, keys, timeout, self._version)


def _checked(cell: Cell) -> Settings:
    config = cell.config
    config.kind()
    for key in sorted(config.tables["solver"].keys() & KEEPING):
        raise InputError(f"solver.{key} is for a single solve; remove it from the experiment")
    named = list(config.named_files())
    if isinstance(start := config.tables["solver"].get("start"), str):
        named.append(("start", config.folder / start))
    for key, path in named:
        if not os.path.isfile(path):
            raise InputError(f"{key} = '{path.name}': there is no file {path}")
    return config.settings()


def _problem(cell: Cell) -> Problem:
    if not isinstance(cell.source, Generator):
        return cell.config.problem()
    kind, keys = cell.config.kind(), cell.config.problem_keys()
    if not issubclass(kind, RoutingProblem):
        raise InputError(f"no generator makes instances of kind '{kind.kind}'; give files")
    measure = {key: keys.pop(key) for key in ("distances", "speed") if key in keys}
    return kind(cell.source.instance(**measure), **keys)


def _plug_in_sources(folder: Path, settings: Settings) -> dict[str, bytes]:
    named = [settings.formulation, settings.oracle, settings.rounding, *settings.separators]
    plug_ins = [name for name in named if isinstance(name, str) and ":" in name]
    files = []
    for top in (name.replace(":", ".").partition(".")[0] for name in plug_ins):
        files += [folder / f"{top}.py", *sorted((folder / top).glob("**/*.py"))]
    return {f.relative_to(folder).as_posix(): f.read_bytes() for f in files if f.is_file()}


def _refuse_dead_values(planned: list[Planned]) -> None:
    sharing: dict[str, list[Planned]] = defaultdict(list)
    for one in planned:
        for place in ("", *(f" with {key} = {value!r}" for key, value in one.run.keys.items())):
            sharing[place].append(one)
    for place, own in sharing.items():
        if not any(job for _, job in own):
            raise InputError(f"no run{place} can start: {own[0].run.message}")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
