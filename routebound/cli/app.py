"""The commands, and the exit code of each way that they can end."""

import sys
import traceback
from typing import Any

import typer
from typer.core import TyperGroup

from routebound.base.errors import InputError, RouteboundError
from routebound.cli import (
    assess,
    bounds,
    experiment,
    export,
    init,
    matrix,
    methods,
    plot,
    schema,
    solve,
    verify,
)
from routebound.cli.compile import compile_kernels
from routebound.cli.exits import Exit

_ANY_KEY = {"allow_extra_args": True, "ignore_unknown_options": True}


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        """No command prompts, but typer takes any `EOFError` for a user who closed the input."""
        try:
            return super().invoke(ctx)
        except EOFError as error:
            raise RuntimeError("something that was being read ended too soon") from error


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(init.init)
app.command(context_settings=_ANY_KEY)(solve.solve)
app.command(context_settings=_ANY_KEY)(assess.assess)
app.command(context_settings=_ANY_KEY)(bounds.bounds)
app.command(context_settings=_ANY_KEY)(export.export)
app.command(context_settings=_ANY_KEY)(matrix.matrix)
app.command()(experiment.experiment)
app.command()(verify.verify)
app.command()(plot.plot)
app.command()(methods.methods)
app.command()(schema.schema)
app.command("compile")(compile_kernels)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("routebound"))
        raise typer.Exit


@app.callback()
def _routebound(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, help="Show the version."
    ),
) -> None:
    """Plans vehicle routes and proves how good they are."""


def run(arguments: list[str]) -> int:
    """Run one command and return its exit code."""
    try:
        app(arguments, prog_name="routebound")
    except SystemExit as ending:
        return int(ending.code or 0)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return Exit.BAD_INPUT
    except RouteboundError as error:
        print(f"error: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except Exception:
        traceback.print_exc()
        print("error: an internal fault, which says nothing about the problem", file=sys.stderr)
    return Exit.FAILED
