"""The Python front door."""

import logging
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Unpack

from routebound.base import threads
from routebound.base.clock import Clock
from routebound.base.errors import InputError
from routebound.base.files import check_writable, replacing
from routebound.base.memory import trim_heap
from routebound.engine import to_pyomo
from routebound.problems.problem import Problem
from routebound.solver.arguments import SolverKeys
from routebound.solver.choice import choose, fitting
from routebound.solver.config import Config
from routebound.solver.handle import Handle
from routebound.solver.pipeline import Pipeline
from routebound.solver.result import Progress, Result
from routebound.solver.settings import KEEPING, Settings
from routebound.solver.shapes import with_shapes

Listener = Callable[[Progress], None]

_GRACE = 0.7
"""Seconds that an interrupted solve gets to wind up before its best answer is taken as it is."""
_LATE, _LATE_SHARE = 2.0, 0.03
"""Likewise past its time limit: seconds, or a share of the limit if that is more."""
_BRIEF = 0.05
"""Seconds. A shorter solve frees too little to be worth giving back."""
_UNKEPT = dict.fromkeys(KEEPING)
_log = logging.getLogger(__name__)


def solve(
    problem: Problem, *, progress: Listener | None = None, **settings: Unpack[SolverKeys]
) -> Result:
    """Plan routes and prove how good they are. The settings are the keys of `[solver]`.

    `progress` is called, from another thread, as the bounds move. Ctrl-C ends the solve and
    returns the best answer so far, with `stopped_by = "interrupt"`.
    """
    return _result(Pipeline(_checked(problem), Settings(**settings), progress))


def start(
    problem: Problem, *, progress: Listener | None = None, **settings: Unpack[SolverKeys]
) -> Handle:
    """Begin to `solve` in the background, and return at once. A wrong setting is an error here."""
    return Handle(Pipeline(_checked(problem), Settings(**settings), progress), _result)


def solve_config(
    path: str | os.PathLike[str] | Config,
    *,
    progress: Listener | None = None,
    **settings: Unpack[SolverKeys],
) -> Result:
    """Solve what a config file describes. Settings given here override the file's."""
    config = path if isinstance(path, Config) else Config.load(path)
    chosen = config.settings().replace(**settings)
    clock = Clock(chosen.time_limit)
    with config.plug_ins_importable():
        problem = config.problem()
        if "roads" in config.tables["problem"]:  # preparing them is no part of the limit
            clock = Clock(chosen.time_limit)
        config.check_kept(chosen)
        return _result(Pipeline(problem, chosen, progress, clock))


def compare_bounds(
    problem: Problem, *, progress: Listener | None = None, **settings: Unpack[SolverKeys]
) -> list[Result]:
    """One result for each formulation that fits, with its rounding unless `goal` is "bound".

    Each has the whole `time_limit`. One that refuses the problem's size is listed with its reason.
    """
    results = []
    try:
        for own in _comparisons(_checked(problem), Settings(**settings).replace(**_UNKEPT)):
            results.append(_result_or_refusal(Pipeline(problem, own, progress)))
            if results[-1].stopped_by == "interrupt":
                break
    except KeyboardInterrupt:  # between two formulations
        if not results:
            raise
        results[-1] = results[-1].model_copy(update={"stopped_by": "interrupt"})
    return results


def export(
    problem: Problem,
    path: str | os.PathLike[str] | None = None,
    *,
    progress: Listener | None = None,
    **settings: Unpack[SolverKeys],
) -> Any:
    """Solve the root LP and return its final master as a Pyomo model, columns and cuts included.

    With a `path` that ends in .lp or .mps, write the model there too.
    """
    target = None if path is None else Path(path)
    if target:
        if target.suffix not in (".lp", ".mps"):
            raise InputError(f"cannot tell the format of {target}; end its name in .lp or .mps")
        check_writable(target)
    chosen = Settings(**settings).replace(goal="bound", rounding=None, start=None, **_UNKEPT)
    pipeline = _finish(Pipeline(_checked(problem), chosen, progress))
    relaxation = pipeline.first.relaxation
    if pipeline.interrupted:
        raise KeyboardInterrupt
    if relaxation is None or relaxation.generation is None:
        name = pipeline.first.choice.formulation.name
        reason = pipeline.result().message or f"formulation '{name}' solves no single LP here"
        raise InputError(f"there is no master to export: {reason}")
    model = to_pyomo(relaxation.generation.master)
    if target:
        import pyomo.environ  # noqa: F401 - registers the writers

        with replacing(target) as draft:
            model.write(str(draft), io_options={"symbolic_solver_labels": True})
    return model


def _result(pipeline: Pipeline) -> Result:
    with closing(pipeline):
        result = _finish(pipeline).result()
    if result.seconds > _BRIEF:
        trim_heap()
    figures = result.status, result.objective, result.bound, result.seconds, result.stopped_by
    _log.info("%s: plan %s, bound %s, after %.2f s, stopped by %s", *figures)
    return with_shapes(result)


def _result_or_refusal(pipeline: Pipeline) -> Result:
    try:
        return _finish(pipeline).result()
    except InputError as refusal:
        refused = {"status": "unknown", "stopped_by": "exhausted", "message": str(refusal)}
        return pipeline.result().model_copy(update=refused)


def _comparisons(problem: Problem, settings: Settings) -> Iterator[Settings]:
    chosen = choose(problem, settings.replace(goal="bound"))
    methods = [method for method in fitting("formulation", problem) if method.compared]
    oracles = {method.name: settings.oracle if method.takes_oracle else None for method in methods}
    for name, oracle in oracles.items():
        named = name == chosen.formulation.name
        own = settings.replace(
            formulation=name,
            oracle=oracle,
            rounding=settings.rounding if named else None,
            separators=settings.separators if named else (),
            start=None,
        )
        yield _with_goal(problem, own)
    if chosen.formulation.name not in oracles:
        yield _with_goal(problem, settings.replace(start=None))


def _with_goal(problem: Problem, settings: Settings) -> Settings:
    rounds = settings.goal != "bound" and choose(problem, settings.replace(goal="best")).rounding
    return settings.replace(goal="round" if rounds else "bound")


def _checked(problem: Problem) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(
            f"{type(problem).__name__} is not a problem; give one such as "
            "RegretRouting(instance, max_regret=10)"
        )
    return problem


def _is_overdue(pipeline: Pipeline) -> bool:
    """Whether it has a plan, and is still in some step that does not heed the clock."""
    allowed = max(_LATE, _LATE_SHARE * pipeline.settings.time_limit)
    return pipeline.clock.overrun > allowed and pipeline.first.board.plan is not None


def _finish(pipeline: Pipeline) -> Pipeline:
    """Run on another thread, so that Ctrl-C lands here and never inside the solver."""
    outcome: Future[None] = Future()
    try:
        worker = threads.start(pipeline.run, pipeline.interrupt, outcome)
        while not (outcome.done() or pipeline.interrupted or _is_overdue(pipeline)):
            wait([outcome], timeout=0.05)
        worker.join(_GRACE if outcome.done() or pipeline.interrupted else 0.0)
        if outcome.done():
            outcome.result()
    except KeyboardInterrupt:
        pipeline.interrupt()
        with suppress(KeyboardInterrupt):  # a second one only ends the wait
            wait([outcome], timeout=_GRACE)
    finally:
        if not outcome.done():
            pipeline.abandon()
    return pipeline
