"""`routebound bounds`."""

import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import TYPE_CHECKING

import typer

from routebound.cli.arguments import AsJson, Changes, Quiet, Source, config_from
from routebound.cli.exits import Exit, exit_code
from routebound.cli.progress import showing_progress
from routebound.cli.signals import hold_signals
from routebound.cli.summary import number
from routebound.cli.tables import print_table

if TYPE_CHECKING:
    from routebound.solver.result import Result


def bounds(
    context: typer.Context,
    source: Source,
    changes: Changes = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
) -> None:
    """Compare every LP that fits, each with its rounding. Each gets the whole time limit."""
    from routebound.solver.api import compare_bounds

    config = config_from([source, *context.args], changes)
    settings = dict(config.settings())
    with showing_progress(quiet) as show, redirect_stdout(sys.stderr), config.plug_ins_importable():
        results = compare_bounds(config.problem(), progress=show, **settings)
        hold_signals()
    if as_json:
        print("[" + ",\n".join(result.to_json().rstrip() for result in results) + "]")
    else:
        _print_comparison(results)
    decisive = {exit_code(result) for result in results} & {Exit.INTERRUPTED, Exit.INFEASIBLE}
    raise typer.Exit(max(decisive, default=Exit.ANSWER))


def _print_comparison(results: Sequence["Result"]) -> None:
    rows, notes = [], []
    for result in results:
        name, lp, rounding = result.settings["formulation"], result.relaxation, result.rounding
        cells = [name, "-", "-", "-", "-"]
        if lp:
            converged = "yes" if lp.converged else "no"
            cells[1:] = number(lp.bound), number(lp.master), converged, f"{lp.seconds:.2f}"
            notes += [f"{name}: {note}" for note in lp.notes]
        if rounding:
            cells += rounding.name, number(rounding.objective), number(rounding.guarantee)
            notes += [f"{rounding.name}: {rounding.reason}"] if rounding.reason else []
        elif result.message:
            notes.append(f"{name}: {result.status}: {result.message}")
        rows.append(cells)
    names = (
        "formulation",
        "bound",
        "master",
        "converged",
        "seconds",
        "rounding",
        "plan",
        "guarantee",
    )
    print_table(names, rows)
    if len(results) == 1 and results[0].problem.kind == "routing":
        notes.append("The papers' LPs are for the other kinds; name one, as in --kind cvrp.")
    notes += [f"warning: {text}" for result in results for text in result.warnings]
    print("", *dict.fromkeys(notes), sep="\n")
