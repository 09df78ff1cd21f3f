"""Plans and proofs with goal = "best". No known value is given to the solver.

The parts, for --only, are: peer, cvrplib, fleets, regret and middle.
"""

import argparse
import re
import statistics
from pathlib import PurePath

import routebound
from benchmarks import cases, harness, peers

PEER_LIMIT = 120


class Bench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.threads = int(options.threads or 2)

    def solve(
        self,
        name: str,
        problem: object,
        limit: float,
        known: float | None = None,
        **settings: float,
    ) -> routebound.Result:
        limit = min(limit, float(self.options.limit or limit))
        result = routebound.solve(problem, time_limit=limit, threads=self.threads, **settings)
        gap = None if result.gap is None else f"{result.gap:.2%}"
        harness.row(name, known, result.objective, result.bound, gap, result.seconds)
        if known is not None and result.bound > known + 0.011:  # some are given to two decimals
            harness.verdict("no bound passes a published value", name, False)
        return result

    def beside_the_peer(self) -> None:
        python = peers.interpreter(self.options.peers)
        harness.header("case", "optimum", "two threads", "one thread", "VRPSolverEasy")
        ratios, proved = [], True
        for name, file in cases.CVRP.items():
            problem = cases.cvrp_problem(file)
            ours = [routebound.solve(problem, time_limit=PEER_LIMIT, threads=t) for t in (2, 1)]
            peer = peers.run_peer(
                python, "with_vrpsolvereasy.py", problem, PEER_LIMIT, r"^proved (\S+)"
            )
            proved &= ours[0].status == "optimal"
            ratios.append([peer.seconds / result.seconds for result in ours])
            times = (r.seconds if r.status == "optimal" else "not proved" for r in ours)
            harness.row(
                name,
                ours[0].objective,
                *times,
                peer.seconds if peer.finished else f"over {PEER_LIMIT}",
            )
        two, one = map(harness.geometric_mean, zip(*ratios, strict=True))
        figure = f"{two:.1f} times as fast with two threads, {one:.1f} with one"
        harness.verdict("all proved, no slower than VRPSolverEasy", figure, proved and two >= 1)

    def cvrplib(self) -> None:
        results = []
        for file, known in cases.best_known().items():
            match = re.fullmatch(r"cvrplib/[ABEP]/(.-n(\d+)-k(\d+))\.vrp", file)
            if match and int(match[2]) <= 80:
                problem = cases.cvrp_problem(file, vehicles=int(match[3]))
                results.append(self.solve(match[1], problem, 120, known))
        _share_proved("sets A, B, E and P up to 80 nodes: 90% within 120 s", results, 0.9)

    def fleets(self) -> None:
        results = [
            self.solve(*case, 60, known) for *case, known in cases.latency_cases(False, range(61))
        ]
        _share_proved("latency, several vehicles, up to 60 nodes: 90% within 60 s", results, 0.9)

    def regret(self) -> None:
        problems = {name: cases.regret_problem(*case) for name, case in cases.REGRET.items()}
        results = [self.solve(name, problem, 120) for name, problem in problems.items()]
        _share_proved("regret: 9 of 10 within 120 s", results, 0.9)

    def middle(self) -> None:
        known = {
            file: value
            for file, value in sorted(cases.best_known().items())
            if re.match(r"cvrplib/X/X-n2\d\d-", file)
        }
        files = list(known)[:: max(1, len(known) // 10)][:10]
        gaps = [
            self.solve(PurePath(f).stem, cases.cvrp_problem(f), 120, known[f]).gap for f in files
        ]
        mean = statistics.mean(1.0 if gap is None else gap for gap in gaps)
        harness.verdict(
            "X, 200 to 300 nodes: mean gap under 4% in 120 s", f"{mean:.2%}", mean < 0.04
        )


def _share_proved(target: str, results: list[routebound.Result], share: float) -> None:
    times = [result.seconds for result in results if result.status == "optimal"]
    figure = f"{len(times)} of {len(results)}, median {statistics.median(times or [0]):.1f} s"
    harness.verdict(target, figure, len(times) >= share * len(results))


def main() -> None:
    options = harness.options(
        __doc__,
        peers="the Python that has the peers",
        threads="default 2",
        limit="seconds for each case, if fewer than its target allows",
    )
    bench = Bench(options)
    cases.warm_up()
    if harness.chosen("peer", options.only):
        bench.beside_the_peer()
    for part in (
        bench.cvrplib,
        bench.fleets,
        bench.regret,
        bench.middle,
    ):
        if harness.chosen(part.__name__, options.only):
            harness.header(part.__name__, "published", "plan", "bound", "gap", "seconds")
            part()
    peak = harness.measure(int).megabytes
    harness.verdict("under 4 GB", f"{peak:.0f} MB", peak < 4096)


if __name__ == "__main__":
    main()
