"""How long the command line takes to begin: the first time, later, and for --help."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import harness


def command(cache: str, *words: str) -> harness.Measured:
    run = [sys.executable, "-m", "routebound", *words]
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    return harness.measure(subprocess.run, run, env=environment, capture_output=True, check=True)


def main() -> None:
    harness.options(__doc__)
    job = [str(harness.DATA / "tsplib/kroA100.tsp"), "--kind", "regret", "--max-regret", "600"]
    with TemporaryDirectory() as cache:
        first, later = (command(cache, "solve", *job, "--json") for _ in range(2))
        helping = command(cache, "--help")
    extra, said = first.seconds - later.seconds, b"Compiling" in first.value.stderr
    harness.verdict(
        "the first run says so, and takes 45 s more", f"{extra:.1f} s", said and extra <= 45
    )
    around = later.seconds - json.loads(later.value.stdout)["seconds"]
    figure = f"{around:.2f} s outside the solve, of {later.seconds:.2f} s in all"
    harness.verdict("later runs start within 2 s", figure, around <= 2)
    harness.verdict("--help answers at once", f"{helping.seconds:.2f} s", helping.seconds < 0.5)
    ahead()


def ahead() -> None:
    """After `compile`, no example has anything left to compile."""
    configs = sorted(Path(__file__).parents[1].glob("configs/*.toml"))
    with TemporaryDirectory() as cache:
        seconds = command(cache, "compile", "--papers").seconds
        runs = {own.stem: command(cache, "solve", str(own), "--time-limit", "3") for own in configs}
    late = [name for name, run in runs.items() if b"Compiling" in run.value.stderr]
    figure = f"{seconds:.0f} s; {len(late)} of {len(runs)} examples still compile {late}"
    harness.verdict("compile leaves nothing for later", figure, not late)


if __name__ == "__main__":
    main()
