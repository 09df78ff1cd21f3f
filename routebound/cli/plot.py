"""`routebound plot`."""

from pathlib import Path
from typing import Annotated

import typer

from routebound.base.errors import InputError
from routebound.base.files import despite_files_in_use


def plot(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A saved result.")],
    output: Annotated[
        list[Path],
        typer.Option(
            "--output", "-o", help="A .html, .png, .svg, .pdf, .xlsx, .csv, .gpx or .geojson file."
        ),
    ],
    views: Annotated[
        list[str] | None,
        typer.Option(
            "--view",
            help="routes, fractional, stops, loads or bounds. Default: all of these. Or drivers, "
            "for an .html with a page for each driver.",
        ),
    ] = None,
) -> None:
    """Draw a result, or export its routes for drivers or a mapping tool. Options may repeat."""
    from routebound.report import single
    from routebound.solver.result import Result

    if result.resolve() in {path.resolve() for path in output}:
        raise InputError(f"--output {result} would overwrite the result; choose another name")
    loaded = Result.load(result)
    with despite_files_in_use() as attempt:
        for path in output:
            with attempt():
                single.plot(loaded, path, views=views or ())
                print(f"wrote {path}")
