"""routebound inside a service: small calls, planning again, cancelling, and many solves.

The parts are `small`, `change`, `cancel`, `together` and `hundred`. Each has its own process.
"""

import gc
import statistics
import threading
import time
from collections.abc import Callable

import numpy as np
import psutil

import routebound
from benchmarks import harness
from routebound import CapacitatedRouting, Instance, LatencyRouting, RegretRouting, Routing, Vehicle
from routebound.problems.problem import Problem

VANS = [Vehicle(capacity=30, fixed_cost=100), Vehicle(capacity=50, fixed_cost=200)]


def stops(count: int, seed: int, has_windows: bool = False, without: int = -1) -> Instance:
    rng = np.random.default_rng(seed)
    points, opens = rng.integers(0, 1000, (count + 1, 2)), rng.integers(0, 3000, count + 1)
    columns = {"ids": np.arange(count + 1), "demand": np.append(0, rng.integers(1, 10, count))}
    if has_windows:
        columns |= {
            "release": np.append(0, opens[1:]),
            "deadline": np.append(6000, opens[1:] + 1500),
        }
    kept = columns["ids"] != without
    keys = {name: own[kept] for name, own in columns.items()}
    return Instance.from_coordinates(points[kept], distances="round", **keys)


def kinds(capacity: int) -> dict[str, Callable[..., Problem]]:
    return {
        "capacities": lambda *own, **keys: Routing(stops(*own, **keys), capacity=capacity),
        "windows": lambda *own, **keys: Routing(stops(*own, True, **keys), capacity=capacity),
        "mixed fleet": lambda *own, **keys: Routing(stops(*own, **keys), fleet=VANS),
        "latency": lambda *own, **keys: LatencyRouting(stops(*own, **keys), vehicles=own[0] // 5),
        "regret": lambda *own, **keys: RegretRouting(stops(*own, **keys), max_regret=300),
    }


def small() -> None:
    """Making the problem is timed too. The presets are told to use formulation `subsets`."""
    harness.header("15 stops", "threads", "median, ms", "slowest, ms")
    medians = []
    for name, make in kinds(30).items():
        for threads in (1, 2):
            _proved(make, 999, threads)
            runs = [harness.measure(_proved, make, seed, threads).seconds for seed in range(41)]
            medians.append(1000 * statistics.median(runs))
            harness.row(name, threads, round(medians[-1]), round(1000 * max(runs)))
    figure = f"{min(medians):.0f} to {max(medians):.0f} ms"
    harness.verdict("15 stops proved in a median of 30 ms", figure, max(medians) <= 30)


def _proved(make: Callable[..., Problem], seed: int, threads: int) -> None:
    problem = make(15, seed)
    asked = None if problem.kind == "routing" else "subsets"
    if routebound.solve(problem, threads=threads, formulation=asked).status != "optimal":
        raise SystemExit(f"seed {seed} was not proved")


def change() -> None:
    """The best known plan, with the stop and without, is the better of 15 s from nothing and 15 s
    from the other's. The limit is 0.8 s, so that the whole call has its second."""
    harness.header("200 stops", "change", "above the best known", "seconds", "proved gap")
    worst, slowest = 0.0, 0.0
    for seed, name in enumerate(("capacities", "windows", "mixed fleet")):
        problems = [kinds(60)[name](201, seed, without=own) for own in (77, -1)]
        fewer, more = (routebound.solve(own, time_limit=15) for own in problems)
        crossed = [
            routebound.solve(one.problem, start=other, time_limit=15)
            for one, other in ((fewer, more), (more, fewer))
        ]
        fewer, more = (
            min(pair, key=lambda own: own.objective)
            for pair in zip((fewer, more), crossed, strict=True)
        )
        for what, start, known in (("a stop comes", fewer, more), ("a stop goes", more, fewer)):
            routebound.solve(known.problem, start=start, time_limit=0.1)  # loads the kernels
            result, seconds, _ = harness.measure(
                routebound.solve, known.problem, start=start, time_limit=0.8
            )
            above = result.objective / min(result.objective, known.objective) - 1
            harness.row(name, what, f"{above:.2%}", seconds, f"{result.gap:.1%}")
            worst, slowest = max(worst, above), max(slowest, seconds)
    figure = f"{worst:.2%} and {slowest:.2f} s at worst"
    harness.verdict("one stop changed: within 0.5% in 1 s", figure, worst <= 0.005 and slowest <= 1)


def cancel() -> None:
    harness.header("case", "cancelled after", "seconds to answer", "seconds to the last thread")
    cases = {name: make(150, 0) for name, make in kinds(100).items()}
    cases["10,000 stops"] = CapacitatedRouting(stops(10_000, 0), capacity=100)
    answers, ends, idle = [], [], threading.active_count()
    for name, problem in cases.items():
        routebound.solve(problem, time_limit=2)
        for delay in (0.05, 0.7, 4):
            handle = routebound.start(problem, time_limit=600)
            time.sleep(delay)
            began = time.perf_counter()
            handle.cancel()
            answers.append(time.perf_counter() - began)
            while threading.active_count() > idle:
                time.sleep(0.005)
            ends.append(time.perf_counter() - began)
            harness.row(name, delay, answers[-1], ends[-1])
    figure = f"{max(answers):.2f} s, and {max(ends):.2f} s to the last thread"
    harness.verdict("cancelling takes a second, with no thread left", figure, max(ends) <= 1)


def together() -> None:
    """On two cores, only a solve with one thread can be seen to keep to it."""
    for name, make in kinds(100).items():
        routebound.solve(problem := make(150, 0), time_limit=0.5, threads=1)
        began = time.process_time()
        seconds = harness.measure(routebound.start(problem, time_limit=3, threads=1).result).seconds
        cores = (time.process_time() - began) / seconds
        harness.verdict(f"{name} keeps to one thread", f"{cores:.2f} cores", cores <= 1.05)
    handles = [
        routebound.start(make(150, 0), time_limit=3, threads=1) for make in kinds(100).values()
    ]
    late = max(handle.result().seconds for handle in handles) - 3
    harness.verdict("five at once keep their time limits", f"{late:+.2f} s", late <= 1)


def hundred() -> None:
    makers, sizes = list(kinds(40).values()), []
    for seed in range(130):
        handle = routebound.start(makers[seed % len(makers)](30, seed), time_limit=0.5)
        handle.cancel() if seed % 7 == 0 else handle.result()
        if seed in (29, 129):
            gc.collect()
            sizes.append((psutil.Process().memory_info().rss / 2**20, threading.active_count()))
    (before, few), (after, many) = sizes
    figure = f"{before:.0f} to {after:.0f} MB, {few} to {many} threads"
    is_level = after <= 1.05 * before and many <= few
    harness.verdict("a hundred solves, after thirty, do not grow the process", figure, is_level)


def main() -> None:
    only = harness.options(__doc__).only
    for part in (small, change, cancel, together, hundred):
        if harness.chosen(part.__name__, only):
            harness.isolated(part)


if __name__ == "__main__":
    main()
