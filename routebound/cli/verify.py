"""`routebound verify`."""

import json
import math
from pathlib import Path
from typing import Annotated

import typer

from routebound.cli.arguments import AsJson, Quiet
from routebound.cli.exits import Exit
from routebound.cli.progress import showing_steps


def verify(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A saved result.")],
    config: Annotated[
        Path | None, typer.Option(help="Also check that the result answers this config's problem.")
    ] = None,
    proof: Annotated[
        Path | None,
        typer.Option(help="Check this file from `solve --proof`, and so the whole bound."),
    ] = None,
    time_limit: Annotated[
        float, typer.Option(help="Seconds for checking the bound.", show_default="no limit")
    ] = math.inf,
    as_json: AsJson = False,
    quiet: Quiet = False,
) -> None:
    """Check a result's plan, and derive its bound again. Exit 1 if a check fails."""
    from routebound.solver import verification
    from routebound.solver.config import Config

    problem = Config.load(config).problem() if config else None
    with showing_steps(quiet or not proof) as show:
        found = verification.verify(
            result, problem=problem, time_limit=time_limit, proof=proof, progress=show
        )
    if as_json:
        findings = [finding._asdict() for finding in found.findings]
        print(json.dumps({"passed": found.passed, **vars(found), "findings": findings}, indent=2))
    else:
        print(found)
    raise typer.Exit(Exit.ANSWER if found.passed else Exit.FAILED)
