"""Running other solvers on our problems. They live in an environment of their own.

    make peers    # creates .venv-peers

VRPSolverEasy's engine is closed, and licensed for research and testing only.
"""

import json
import math
import re
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from routebound.problems.problem import RoutingProblem

HERE = Path(__file__).parent
DEFAULT_PYTHON = HERE.parents[1] / ".venv-peers" / "bin" / "python"


class PeerRun(NamedTuple):
    seconds: float
    """From the start of its solve, without imports; the limit if it did not finish."""
    value: float | None
    finished: bool


def interpreter(given: str | None) -> str:
    path = Path(given) if given else DEFAULT_PYTHON
    if not path.exists():
        sys.exit(f"the peers' Python is not at {path}; run `make peers` or give --peers")
    return str(path.absolute())


def run_peer(
    python: str,
    script: str,
    problem: RoutingProblem,
    limit: float,
    until: str,
    upper_bound: float | None = None,
) -> PeerRun:
    """Time a script from its line "started" to the first line that matches `until`, whose one
    group is the value."""
    command = ["timeout", "--signal=KILL", f"{limit + 15:.0f}", "stdbuf", "-oL", python, "-u"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with (
        TemporaryDirectory() as scratch,  # VRPSolverEasy leaves files where it runs
        subprocess.Popen([*command, HERE / script], text=True, cwd=scratch, **pipes) as process,
    ):
        process.stdin.write(
            json.dumps(_plain(problem) | {"limit": limit, "upper_bound": upper_bound})
        )
        process.stdin.close()
        began = None
        try:
            for line in process.stdout:
                now = time.perf_counter()
                began = now if line.startswith("started") else began
                if (match := re.search(until, line)) and now - began <= limit:
                    return PeerRun(now - began, float(match[1]), True)
                if began and now - began > limit:
                    break
        finally:
            process.terminate()
    if began is None or time.perf_counter() - began < 0.9 * limit:
        raise RuntimeError(f"{script} ended early, without an answer")
    return PeerRun(limit, None, False)


def _plain(problem: RoutingProblem) -> dict:
    rules = problem.rules
    capacity = rules.fleets[0].capacity
    return {
        "kind": problem.kind,
        "travel": rules.travel.tolist(),
        "clients": rules.clients.tolist(),
        "fleets": [[fleet.depot, rules.most_routes_of(fleet)] for fleet in rules.fleets],
        "demand": rules.demand.tolist(),
        "capacity": None if math.isinf(capacity) else capacity,
        "deadline": [None if math.isinf(time) else time for time in rules.deadline.tolist()],
    }
