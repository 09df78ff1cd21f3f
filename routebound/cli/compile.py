"""`routebound compile`."""

import sys
import time
from typing import Annotated

import typer

from routebound.base.errors import InputError
from routebound.cli.arguments import Quiet


def compile_kernels(
    papers: Annotated[
        bool, typer.Option("--papers", help="Also the papers' LPs, roundings and oracles.")
    ] = False,
    quiet: Quiet = False,
) -> None:
    """Compile the fast loops now and keep them, as when building a container image."""
    from routebound.base.compiled import uncached
    from routebound.solver.warming import steps

    began = time.monotonic()
    for name, step in steps(papers):
        if not quiet:
            print(f"{time.monotonic() - began:5.0f} s  {name}", file=sys.stderr)
        step()
        if uncached:
            raise InputError(
                "the compiled loops cannot be kept; set NUMBA_CACHE_DIR to a folder that you can "
                "write, here and wherever routebound runs"
            )
    print(f"compiled in {time.monotonic() - began:.0f} s")
