"""The start and the end of the process. It imports little, to be listening for signals early."""

import os
import sys

from routebound.cli.exits import Exit
from routebound.cli.signals import listen_for_signals


def main() -> None:
    listen_for_signals()
    try:
        code = _run()
    except KeyboardInterrupt:
        code = Exit.INTERRUPTED
    if code == Exit.INTERRUPTED:
        # The answer is written. Do not wait for a thread that is compiling or deep in a solver.
        try:
            sys.stdout.flush()
        finally:
            os._exit(code)
    sys.exit(code)


def _run() -> int:
    from routebound.base.startup import lighten_pyomo, print_any_character
    from routebound.cli.app import run

    print_any_character()
    lighten_pyomo()
    return run(sys.argv[1:])
