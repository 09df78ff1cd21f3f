"""The speed of proofs on hard public instances. No known value is given to the solver.

The parts, for --only, are: sixty, shuffled, longer, peer, solomon, xml, repairman, far, chao and
plans.
"""

import argparse
import statistics
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyvrp

import routebound
from benchmarks import cases, harness, peers
from benchmarks.routing import LAST_DIGIT, proved, published

PARTS = "sixty", "shuffled", "longer", "peer", "solomon", "xml", "repairman", "far", "chao", "plans"
ROUTEOPT = (101, 106, 110, 115, 125, 129, 148, 157, 172, 195)
"""The nodes of those that RouteOpt 2 proves in 60 s."""
BESIDE_THE_PEER = (101, 106, 110, 115, 125, 148, 157, 172)
PEER_LIMIT = 600
FOR_PLANS = (101, 110, 129, 153, 176, 200, 223, 251, 280, 308, 344, 393)

Case = tuple[str, object, float | None]


class Bench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options

    def solve(self, given: Iterable[Case], limit: float) -> dict[str, routebound.Result]:
        harness.header("case", "published", "plan", "bound", "gap", "seconds")
        results = {}
        for name, problem, known in given:
            if harness.chosen(name, self.options.cases or ()):
                results[name] = result = routebound.solve(problem, time_limit=limit, threads=2)
                gap = None if result.gap is None else f"{result.gap:.2%}"
                harness.row(name, known, result.objective, result.bound, gap, result.seconds)
                if known is not None and result.bound > known + LAST_DIGIT:
                    harness.verdict("no bound passes a published value", name, False)
        return results

    def sixty(self) -> None:
        _judge_x("X up to 200 nodes in 60 s", self.solve(_x(range(201)), 60))

    def shuffled(self) -> None:
        given = ((name, _shuffled(problem), known) for name, problem, known in _x(range(201)))
        _judge_x("the same, shuffled", self.solve(given, 60))

    def longer(self) -> None:
        proved("X up to 200 nodes: 15 in 300 s", [*self.solve(_x(range(201)), 300).values()], 15)

    def peer(self) -> None:
        """A bound one above the optimum leaves it to the peer to find a plan of that cost."""
        python, ratios = peers.interpreter(self.options.peers), []
        harness.header("case", "optimum", "one thread", "VRPSolverEasy")
        for name, problem, known in _x(BESIDE_THE_PEER):
            if not harness.chosen(name, self.options.cases or ()):
                continue
            ours = routebound.solve(problem, time_limit=PEER_LIMIT, threads=1)
            given = problem, PEER_LIMIT, r"^proved (\S+)", known + 1
            peer = peers.run_peer(python, "with_vrpsolvereasy.py", *given)
            ratios.append(peer.seconds / ours.seconds)
            times = ((ours.seconds, ours.status == "optimal"), (peer.seconds, peer.finished))
            harness.row(name, known, *(s if done else f"over {PEER_LIMIT}" for s, done in times))
        mean = harness.geometric_mean(ratios)
        harness.verdict("4 times as fast as VRPSolverEasy", f"{mean:.1f} times", mean >= 4)

    def solomon(self) -> None:
        proved("solomon100: 52 of 56 in 60 s", self._folder("solomon100", "*.txt"), 52)

    def xml(self) -> None:
        proved("xml100: 30 of 42 in 60 s", self._folder("xml100", "*.vrp"), 30)

    def repairman(self) -> None:
        results = [*self.solve(cases.latency_cases(True, range(108)), 120).values()]
        proved("latency, one vehicle, up to 107 nodes: all in 120 s", results, len(results))

    def far(self) -> None:
        results = [*self.solve(_tours(range(120, 153)), 600).values()]
        proved("latency, one vehicle, 120 to 152 nodes: three in 600 s", results, 3)
        for result in self.solve(_tours([202]), 600).values():
            harness.verdict("gr202 within 1% in 600 s", f"{result.gap:.2%}", result.gap <= 0.01)

    def chao(self) -> None:
        paths = sorted((harness.DATA / "chao/top/Set4").glob("*.txt"))[::3]
        given = ((p.stem, routebound.Orienteering(routebound.read(p)), None) for p in paths)
        results = self.solve(given, 60).values()
        # In a few files no vehicle can reach the end, which is proved too.
        count = sum(result.status in ("optimal", "infeasible") for result in results)
        harness.verdict("Chao's set 4: 15 of 20 in 60 s", f"{count} of {len(results)}", count >= 15)

    def plans(self) -> None:
        harness.header("case", "published", "plan", "PyVRP", "behind")
        excesses = []
        for name, problem, known in _x(FOR_PLANS):
            ours = routebound.solve(problem, time_limit=10, threads=1).objective
            theirs = _by_pyvrp(harness.DATA / f"cvrplib/X/{name}.vrp", 10)
            excesses.append(ours / theirs - 1)
            harness.row(name, known, ours, theirs, f"{excesses[-1]:.2%}")
        mean, worst = statistics.mean(excesses), max(excesses)
        target = "plans within 0.1% of PyVRP's in the mean, and 0.5% at worst"
        harness.verdict(target, f"{mean:.2%} and {worst:.2%}", mean <= 0.001 and worst <= 0.005)

    def _folder(self, name: str, pattern: str) -> list[routebound.Result]:
        known, paths = published(name), sorted((harness.DATA / name).glob(pattern))
        given = ((path.stem, cases.cvrp_problem(path), known[path.stem]) for path in paths)
        return [*self.solve(given, 60).values()]


def _x(sizes: Iterable[int]) -> list[Case]:
    known = cases.best_known()
    files = [file for size in sizes for file in known if file.startswith(f"cvrplib/X/X-n{size}-")]
    return [(Path(file).stem, cases.cvrp_problem(file), known[file]) for file in files]


def _judge_x(what: str, results: dict[str, routebound.Result]) -> None:
    in_time = (n for n, own in results.items() if own.status == "optimal" and own.seconds <= 60)
    sizes = [int(name[3:6]) for name in in_time]
    shared = len(set(sizes) & set(ROUTEOPT))
    figure = f"{len(sizes)} of {len(results)}, with {shared} of RouteOpt's"
    harness.verdict(
        f"{what}: 11, with 9 of RouteOpt's 10", figure, len(sizes) >= 11 and shared >= 9
    )


def _shuffled(problem: routebound.CapacitatedRouting) -> routebound.CapacitatedRouting:
    rules = problem.rules
    order = np.append(rules.depots, np.random.default_rng(0).permutation(rules.clients))
    stops = routebound.Instance(rules.travel[np.ix_(order, order)], demand=rules.demand[order])
    return routebound.CapacitatedRouting(stops, capacity=rules.fleets[0].capacity)


def _tours(sizes: Iterable[int]) -> Iterable[Case]:
    for row in harness.known_values("latency_120_to_318.csv"):
        stops = routebound.read(harness.DATA / f"tsplib/{row['instance']}.tsp")
        if len(stops) in sizes:
            problem = routebound.LatencyRouting(stops, vehicles=1, count_return=True)
            yield row["instance"], problem, float(row["value"])


def _by_pyvrp(path: Path, seconds: float) -> float:
    with warnings.catch_warnings(action="ignore"):
        data = pyvrp.read(path, round_func="round")
        return pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), collect_stats=False).cost()


def main() -> None:
    options = harness.options(
        __doc__,
        cases="only those named like these, with commas between",
        peers="the Python that has the peers",
    )
    options.cases = options.cases and options.cases.split(",")
    bench = Bench(options)
    cases.warm_up()
    for part in PARTS:
        if harness.chosen(part, options.only):
            getattr(bench, part)()
    peak = harness.measure(int).megabytes
    harness.verdict("under 6 GB", f"{peak:.0f} MB", peak < 6144)


if __name__ == "__main__":
    main()
