"""The seven CVRP proofs and the ten regret cases, beside another checkout of routebound.

Each side solves in a process of its own, and they take turns, seed by seed.
"""

import os
import statistics
import subprocess
import sys
from pathlib import Path

from benchmarks import cases, harness

SERVE = """
import sys, routebound
from benchmarks import cases
cases.warm_up()
for line in sys.stdin:
    name, seed = line.split()
    if name in cases.CVRP:
        problem = cases.cvrp_problem(cases.CVRP[name])
    else:
        problem = cases.regret_problem(*cases.REGRET[name])
    result = routebound.solve(problem, time_limit=120, threads=2, seed=int(seed))
    print(result.seconds if result.status == "optimal" else "inf", flush=True)
"""


def serving(checkout: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-c", SERVE],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def seconds(server: subprocess.Popen[str], name: str, seed: int) -> float:
    print(name, seed, file=server.stdin, flush=True)
    return float(server.stdout.readline())


def main() -> None:
    options = harness.options(
        __doc__, other="a checkout, with the public files beside it too", seeds="default 3"
    )
    if not options.other:
        sys.exit("give --other CHECKOUT")
    names = [name for name in (*cases.CVRP, *cases.REGRET) if harness.chosen(name, options.only)]
    with (
        serving(Path(__file__).parents[1]) as ours,
        serving(Path(options.other).resolve()) as other,
    ):
        for server in (ours, other):
            seconds(server, "A-n32-k5", 0)  # neither is timed while the other starts
        harness.header("case", "this", "other", "ratio")
        ratios = []
        for name in names:
            runs = [
                [seconds(server, name, seed) for server in (ours, other)]
                for seed in range(int(options.seeds or 3))
            ]
            this, that = map(statistics.geometric_mean, zip(*runs, strict=True))
            ratios.append(this / that)
            harness.row(name, this, that, ratios[-1])
    mean = harness.geometric_mean(ratios)
    harness.verdict("at most 5% slower", f"{mean:.3f} times as long", mean <= 1.05)


if __name__ == "__main__":
    main()
