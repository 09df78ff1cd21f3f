"""`routebound assess`."""

import json
import math
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from routebound.base.errors import InputError
from routebound.cli.arguments import KEYS_HELP, AsJson, Changes, Quiet, Source, config_and_plan
from routebound.cli.exits import Exit
from routebound.cli.progress import showing_progress
from routebound.cli.signals import hold_signals
from routebound.cli.solve import check_output
from routebound.cli.summary import number

if TYPE_CHECKING:
    from routebound.solver.assessment import Assessment
    from routebound.solver.result import Result

_FAULTS_SHOWN = 20


def assess(
    context: typer.Context,
    source: Source,
    plan: Annotated[
        str,
        typer.Argument(
            metavar="PLAN", help="A table, a .sol, or routes or a VROOM reply as .json."
        ),
    ],
    changes: Changes = None,
    as_json: AsJson = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the best plan, as solve does.")
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Find a plan's faults, prove how far it is from the best, and look for a better one."""
    from routebound.solver import assessment

    config, path = config_and_plan([source, plan, *context.args], changes)
    if output:
        check_output(output, config)
        if output.resolve() == path.resolve():
            raise InputError(f"--output {output} would overwrite the plan; choose another name")
    settings = config.settings()
    config.check_kept(settings, path)
    with showing_progress(quiet) as show, redirect_stdout(sys.stderr), config.plug_ins_importable():
        found = assessment.assess(config.problem(), path, progress=show, **dict(settings))
        hold_signals()
    try:
        if output:
            found.result.save(output)
    finally:
        print(json.dumps(found.to_dict()) if as_json else "\n".join(_report(found, output)))
    for text in found.result.warnings if as_json else ():
        print(f"warning: {text}", file=sys.stderr)
    raise typer.Exit(Exit.INTERRUPTED if found.result.stopped_by == "interrupt" else Exit.ANSWER)


def _report(found: "Assessment", output: Path | None) -> Iterator[str]:
    from routebound.problems.scoreboard import gap_between

    result, count = found.result, len(found.faults)
    yield from (*result.reading, "")
    yield from (f"Fault: {fault}." for fault in found.faults[:_FAULTS_SHOWN])
    yield from [f"And {count - _FAULTS_SHOWN} more, which --json lists."] * (count > _FAULTS_SHOWN)
    yield from (f"warning: {text}" for text in result.warnings)
    state = f"has {count} fault{'s' * (count > 1)}" if count else "keeps every rule"
    yield f"The plan {state}: {_figures(found, with_bounds=not count)}."
    if found.better:
        better = f"A {'plan that keeps the rules' if count else 'better plan'} was found"
        where = f"It is in {output}." if output else "Add --output FILE to keep it."
        yield f"{better}: {_figures(result)}. {where}"
    if found.bound is None:
        yield f"No plan can keep the rules: {result.message}."
    elif all(own.value == own.bound for own in found.objectives) and not count:
        yield "No plan can do better."
    elif not count:
        own = next(own for own in found.objectives if own.value != own.bound)
        if own.value is not None and own.bound is not None:
            sign = result.problem.sign
            share = math.ceil(1e4 * (gap_between(sign * own.value, sign * own.bound) or 0.0)) / 100
            what = f" on {own.name.replace('_', ' ')}" * (len(found.objectives) > 1)
            yield f"The best possible plan is at most {share:g}% better than yours{what}."


def _figures(found: "Assessment | Result", with_bounds: bool = True) -> str:
    return "; then ".join(
        f"{own.name.replace('_', ' ')} {number(own.value)}"
        + f", bound {number(own.bound)}" * (with_bounds and own.bound is not None)
        for own in found.objectives
    )


assess.__doc__ = f"{assess.__doc__}\n\n{KEYS_HELP}"
