"""`routebound solve`."""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from routebound.base.errors import InputError
from routebound.base.files import check_writable
from routebound.cli.arguments import KEYS_HELP, AsJson, Changes, Quiet, Source, config_from
from routebound.cli.exits import exit_code
from routebound.cli.progress import showing_progress
from routebound.cli.signals import hold_signals
from routebound.cli.summary import summary

if TYPE_CHECKING:
    from routebound.solver.config import Config

_PLOTTED = (".png", ".svg", ".pdf", ".html", ".xlsx", ".csv", ".gpx", ".geojson")
_KEEPING_HELP = (
    "--proof FILE writes a proof that verify can check. --checkpoint FILE saves the search, and "
    "resumes it if the file exists. --scheduler ADDRESS spreads it over a Dask cluster."
)


def solve(
    context: typer.Context,
    source: Source,
    changes: Changes = None,
    as_json: AsJson = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Write the result as JSON, or its routes as a .sol."),
    ] = None,
    vroom: Annotated[
        bool, typer.Option("--vroom", help="For a request of VROOM: print a reply in its shape.")
    ] = False,
    quiet: Quiet = False,
) -> None:
    """Plan routes, and prove how good they are."""
    from routebound.report.vroom_reply import to_vroom
    from routebound.solver.api import solve_config

    config = config_from([source, *context.args], changes)
    if output:
        check_output(output, config)
    request = _request_in(config, as_json) if vroom else None
    with showing_progress(quiet) as show, redirect_stdout(sys.stderr):
        result = solve_config(config, progress=show)
        hold_signals()
    try:
        if output:
            result.save(output)
    finally:
        if request:
            print(json.dumps(to_vroom(result, request)))
        else:
            print(result.to_json().rstrip() if as_json else summary(result))
    if output and output.suffix.lower() == ".sol" and (result.objective is None or result.sets):
        print(f"there are no routes, so {output} was not written", file=sys.stderr)
    for text in result.warnings if as_json or vroom else ():
        print(f"warning: {text}", file=sys.stderr)
    if as_json and result.message:
        print(f"{result.status}: {result.message}", file=sys.stderr)
    raise typer.Exit(exit_code(result))


def check_output(output: Path, config: "Config") -> None:
    if output.resolve() in config.files():
        raise InputError(f"--output {output} would overwrite an input; choose another name")
    settings = config.settings()
    if output.resolve() in {
        path.resolve() for path in (settings.proof, settings.checkpoint) if path
    }:
        raise InputError(f"--output {output} is also the proof or checkpoint; choose another name")
    if output.suffix.lower() in _PLOTTED:
        raise InputError(
            f"--output {output}: solve writes .json or .sol; write plan.json, and then run "
            f"`routebound plot plan.json --output {output}`"
        )
    check_writable(output)


def _request_in(config: "Config", as_json: bool) -> Path:
    """Checked before any time is spent on it."""
    from routebound.formats.vroom import Request

    if as_json:
        raise InputError(
            "--vroom and --json each print the answer; give one, and --output for more"
        )
    path = dict(config.named_files()).get("instance", Path())
    Request.of(path)
    return path


solve.__doc__ = f"{solve.__doc__}\n\n{KEYS_HELP}\n\n{_KEEPING_HELP}"
