"""`routebound export`."""

from pathlib import Path
from typing import Annotated

import typer

from routebound.cli.arguments import Changes, Quiet, Source, config_from
from routebound.cli.progress import showing_progress


def export(
    context: typer.Context,
    source: Source,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .lp or .mps file.")],
    changes: Changes = None,
    quiet: Quiet = False,
) -> None:
    """Solve the root LP, and write its final master with the generated columns and cuts."""
    from routebound.solver import api

    config = config_from([source, *context.args], changes)
    settings = dict(config.settings())
    with showing_progress(quiet) as show, config.plug_ins_importable():
        problem = config.problem()
        model = api.export(problem, output, progress=show, **settings)
    columns, cuts = len(model.generated.column), len(model.generated.cut)
    print(f"wrote {output}, with {columns} generated columns and {cuts} cuts")
    for text in problem.warnings:
        print(f"warning: {text}")
