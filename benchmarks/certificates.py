"""Proof files: what it costs to write and to check them, and one tree on several workers.

The parts, for --only, are: cvrplib, regret, latency, solomon, fleets, pairs, workers and records.
"""

import heapq
import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import routebound
from benchmarks import cases, harness
from benchmarks.routing import problem_in
from routebound.engine import tree

LIMIT = 120
SOLOMON = "C101", "C104", "C201", "R101", "R105", "R109", "R201", "RC101", "RC105", "RC201"
PAIRS = "AA30", "BB30", "CC30", "DD30", "AA35"
SPREAD = "cvrplib/E/E-n76-k14.vrp"
"""Without cuts, its tree has over a thousand nodes."""
RECORDS = "B-n57-k7, 7, file, unit", "P-n76-k5, 5, file, unit"
"""The latency problems whose plans beat their published values."""

Cases = Iterator[tuple[str, object]]


class Run(NamedTuple):
    is_optimal: bool
    is_certified: bool
    solving: float
    """With the proof, over without."""
    checking: float
    """Over solving with it."""
    megabytes: float


def cvrplib() -> Cases:
    for file in cases.best_known():
        match = re.fullmatch(r"cvrplib/[ABEP]/(.-n(\d+)-k(\d+))\.vrp", file)
        if match and int(match[2]) <= 80:
            yield match[1], cases.cvrp_problem(file, vehicles=int(match[3]))


def regret() -> Cases:
    return ((name, cases.regret_problem(*case)) for name, case in cases.REGRET.items())


def latency() -> Cases:
    """Three for one vehicle, and every fifth for several."""
    alone, fleets = (cases.latency_cases(single, range(61)) for single in (True, False))
    return (case[:2] for case in (*alone[:3], *fleets[::5][:17]))


def solomon() -> Cases:
    return ((name, cases.cvrp_problem(f"solomon100/{name}.txt")) for name in SOLOMON)


def fleets() -> Cases:
    paths = sorted((harness.DATA / "hfvrp_classic").glob("c50_1[35]*.txt"))
    return ((path.stem, problem_in(path)) for path in paths)


def pairs() -> Cases:
    return ((name, problem_in(harness.DATA / f"pdptw_ropke/{name}.txt")) for name in PAIRS)


def certify(name: str, problem: object, proof: Path, plain: float | None, limit: float) -> Run:
    solved = harness.measure(routebound.solve, problem, time_limit=limit, threads=2, proof=proof)
    checked, result = harness.measure(routebound.verify, solved.value, proof=proof), solved.value
    bound, size = checked.value.certified_bound, proof.stat().st_size / 1e6
    allowed = 0 if problem.whole_costs else 1e-6 * abs(result.bound)
    is_certified = checked.value.passed and abs(bound - result.bound) <= allowed
    harness.row(
        name, result.objective, result.bound, bound, plain, solved.seconds, checked.seconds, size
    )
    ratios = solved.seconds / (plain or 1), checked.seconds / solved.seconds
    return Run(result.status == "optimal", is_certified, *ratios, size)


def judge(runs: list[Run]) -> None:
    optimal, certified = (sum(own) for own in list(zip(*runs, strict=True))[:2])
    figure = f"{certified} of {len(runs)} bounds, of which {optimal} are optima"
    harness.verdict("every optimum certified", figure, certified == optimal == len(runs))
    for what, most in (("solving", 1.5), ("checking", 2)):
        ratios = [getattr(run, what) for run in runs]
        mean = harness.geometric_mean(ratios)
        figure = f"{mean:.2f} times, and {max(ratios):.1f} at worst"
        harness.verdict(f"{what} at most {most} times as long", figure, mean <= most)
    largest = max(run.megabytes for run in runs)
    harness.verdict("files under 20 MB", f"{largest:.1f} MB", largest < 20)


def workers(proof: Path) -> None:
    """The solve itself has one thread, and waits while its workers have the nodes."""
    from distributed import LocalCluster

    problem, seconds, trees = cases.cvrp_problem(SPREAD), [], []
    keys = {"time_limit": 900, "threads": 1, "cuts": False, "proof": proof}
    harness.header("workers", "plan", "certified", "seconds", "nodes")
    for count in (1, 2):
        local = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with LocalCluster(n_workers=count, **local) as cluster:
            result, nodes = _with_nodes(problem, scheduler=cluster.scheduler_address, **keys)
        seconds.append(result.seconds)
        trees.append(nodes)
        bound = routebound.verify(result, proof=proof).certified_bound
        harness.row(count, result.objective, bound, result.seconds, len(nodes))
    gain = seconds[0] / seconds[1]
    harness.verdict("two workers 1.6 times as fast as one", f"{gain:.2f} times", gain >= 1.6)
    harness.header("simulated workers", "seconds", "times as fast")
    for count in (1, 2, 16, 128):
        took = simulated(trees[0], count) + seconds[0] - simulated(trees[0], 1)
        harness.row(count, took, seconds[0] / took)


Timed = dict[tree.Node, tuple[float, list[tree.Node]]]
"""By node, in the order of their ends: the seconds that it took, and its children."""


def _with_nodes(problem: object, **keys: object) -> tuple[routebound.Result, Timed]:
    nodes, began, take, replace = {}, {}, tree.Tree.take, tree.Tree.replace

    def taken(*given: object) -> tree.Node | None:
        began[node := take(*given)] = time.perf_counter()
        return node

    def replaced(own: tree.Tree, node: tree.Node, children: list[tree.Node]) -> None:
        nodes[node] = time.perf_counter() - began[node], children
        replace(own, node, children)

    with mock.patch.multiple(tree.Tree, take=taken, replace=replaced):
        return routebound.solve(problem, **keys), nodes


def simulated(nodes: Timed, count: int) -> float:
    """Seconds for the same tree, if each free worker took the next node whose parent is done. It
    leaves out taking a path again, and plans that would be found sooner or later."""
    order = {node: at for at, node in enumerate(nodes)}
    ready, running, now = [(0, next(iter(nodes)))], [], 0.0
    while ready or running:
        while ready and len(running) < count:
            at, node = heapq.heappop(ready)
            heapq.heappush(running, (now + nodes[node][0], at, node))
        now, _, node = heapq.heappop(running)
        for child in (child for child in nodes[node][1] if child in nodes):
            heapq.heappush(ready, (order[child], child))
    return now


def main() -> None:
    options = harness.options(__doc__, cases="only those named like these, with commas between")
    names, runs = options.cases.split(",") if options.cases else (), []
    columns = "case", "plan", "bound", "certified", "plain", "with proof", "check", "MB"
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "plan.proof")
        cases.warm_up()
        routebound.verify(routebound.solve(next(cvrplib())[1], proof=proof), proof=proof)
        for part in (cvrplib, regret, latency, solomon, fleets, pairs):
            if harness.chosen(part.__name__, options.only):
                harness.header(*columns)
                for name, problem in (case for case in part() if harness.chosen(case[0], names)):
                    plain = harness.measure(routebound.solve, problem, time_limit=LIMIT, threads=2)
                    runs.append(certify(name, problem, proof, plain.seconds, LIMIT))
        if runs:
            judge(runs)
        if harness.chosen("workers", options.only):
            workers(proof)
        if harness.chosen("records", options.only):
            harness.header(*columns)
            for name, problem, _ in cases.latency_cases(False, range(57, 77)):
                if name in RECORDS and harness.chosen(name, names):
                    certify(name, problem, proof, None, 600)


if __name__ == "__main__":
    main()
