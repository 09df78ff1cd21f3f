"""`routebound matrix`."""

from pathlib import Path
from typing import Annotated

import typer

from routebound.base.errors import InputError
from routebound.base.files import check_writable
from routebound.cli.arguments import Changes, Quiet, Source, config_from
from routebound.cli.progress import showing_progress


def matrix(
    context: typer.Context,
    source: Source,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .csv for the times.")],
    distance_output: Annotated[Path | None, typer.Option(help="A .csv for the distances.")] = None,
    changes: Changes = None,
    quiet: Quiet = False,
) -> None:
    """Write the travel times between all stops in minutes, and the distances in kilometres.

    Any key of [problem] is also an option: --roads county.osm.pbf --profile bicycle.
    """
    from routebound.formats.matrix_export import distances_of, times_of, write_matrix

    config = config_from([source, *context.args], changes)
    wanted = [(output, times_of), *([(distance_output, distances_of)] if distance_output else [])]
    taken = config.files()
    for path, _ in wanted:
        if path.suffix.lower() != ".csv":
            raise InputError(f"cannot write a matrix as {path}; end its name in .csv")
        if path.resolve() in taken:
            raise InputError(f"{path} is an input, or the other output; choose another name")
        taken.add(path.resolve())
        check_writable(path)
    with showing_progress(quiet):
        instance = config.instance()
    for path, table in [(path, measured(instance)) for path, measured in wanted]:
        write_matrix(path, instance.ids, table)
        print(f"wrote {path}: {len(instance)} places, in {table.unit or 'the unit of the source'}")
    for doubt in instance.account.doubts:
        if not doubt.column and set(doubt.about) <= {"coordinates"}:
            print(f"warning: {doubt.text}")
