"""Plans and bounds from 1,000 to 30,000 stops, on two threads. Each solve has a process of its own.

The parts are `thousand`, `windows`, `belgium`, `towns`, `growth` and `files`.
"""

import statistics
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pyvrp

import routebound
from benchmarks import cases, harness
from benchmarks.routing import published
from routebound.experiments.generators import Clustered, Uniform
from routebound.problems.problem import Problem

X = "cvrplib/X/X-n1001-k43.vrp"
TOWNS = {
    "uniform, short routes": (Uniform, 10),
    "uniform, long routes": (Uniform, 100),
    "clustered, short routes": (Clustered, 10),
    "clustered, long routes": (Clustered, 100),
}
"""Each with the stops that a route has."""

Maker = Callable[[], Problem]


class Run(NamedTuple):
    plan: float
    bound: float
    gap: float
    first_plan: float
    """Seconds, as is the next."""
    seconds: float
    megabytes: float = 0.0


def stops_of(town: str, clients: int) -> routebound.Instance:
    family = TOWNS[town][0]
    keys = {"clusters": 12} if family is Clustered else {}
    return family(clients=clients, side=10_000, max_demand=9, **keys).instance("round")


def town_problem(town: str, clients: int) -> Problem:
    return routebound.CapacitatedRouting(stops_of(town, clients), capacity=5 * TOWNS[town][1])


def latency_problem(town: str | None) -> Problem:
    if town is None:
        return routebound.LatencyRouting(_x(), vehicles=20, capacity="none")
    return routebound.LatencyRouting(stops_of(town, 1000), vehicles=1000 // TOWNS[town][1])


def regret_problem(town: str | None) -> Problem:
    if town is None:
        return routebound.RegretRouting(_x(), max_regret=100, capacity="none")
    return routebound.RegretRouting(stops_of(town, 1000), max_regret=20 * TOWNS[town][1])


def windows_problem(name: str) -> Problem:
    path = harness.DATA / f"homberger1000/{name}.vrp"
    return routebound.CapacitatedRouting(routebound.read(path, distances="tenths"), vehicles="none")


def solved(make: Maker, limit: float) -> Run:
    """Reading or generating the stops is not timed."""
    result = routebound.solve(make(), time_limit=limit, threads=2)
    first = next((own.seconds for own in result.trace if own.objective is not None), limit)
    gap = 1.0 if result.gap is None else result.gap
    return Run(result.objective, result.bound, gap, first, result.seconds)


def run(name: str, make: Maker, limit: float, known: float | None = None) -> Run:
    found, _, megabytes = harness.isolated(solved, make, limit)
    above = None if known is None else f"{found.plan / known - 1:.2%}"
    figures = f"{found.gap:.2%}", above, found.first_plan, found.seconds, round(megabytes)
    harness.row(name, limit, found.plan, found.bound, *figures)
    if known is not None and found.bound > known:
        raise SystemExit(f"{name}: the bound passes the published plan")
    return found._replace(megabytes=megabytes)


def judge_gaps(target: str, runs: list[Run], most: float, or_units: int = -1) -> None:
    met = [own.gap < most or own.plan - own.bound <= or_units for own in runs]
    figure = f"{sum(met)} of {len(runs)}, at worst {max(own.gap for own in runs):.2%}"
    harness.verdict(target, figure, all(met))


def thousand() -> None:
    known = cases.best_known()[X]
    for limit, most in ((10, 0.04), (120, 0.015)):
        runs = [run("X-n1001-k43", partial(cases.cvrp_problem, X), limit, known)]
        runs += [run(town, partial(town_problem, town, 1000), limit) for town in TOWNS]
        judge_gaps(f"1,000 stops: under {most:.1%} in {limit} s", runs, most)
    for kind, make in (("latency", latency_problem), ("regret", regret_problem)):
        towns = None, *TOWNS
        runs = [run(f"{kind}, {own or 'X-n1001-k43'}", partial(make, own), 30) for own in towns]
        judge_gaps(f"{kind}: under 5% or one route in 30 s", runs, 0.05, kind == "regret")


def windows() -> None:
    gaps, excesses = [], []
    for name, known in published("homberger1000").items():
        ours = run(name, partial(windows_problem, name), 120, known)
        theirs = _by_pyvrp(harness.DATA / f"homberger1000/{name}.vrp", 120)
        harness.row(f"{name} by PyVRP", 120, theirs, None, None, f"{theirs / known - 1:.2%}")
        gaps.append(ours.gap)
        excesses.append(ours.plan / theirs - 1)
    mean, worst = statistics.mean(gaps), max(excesses)
    harness.verdict("homberger1000: a mean gap under 6%", f"{mean:.2%}", mean < 0.06)
    figure = f"{statistics.mean(excesses):+.2%} in the mean, {worst:+.2%} at worst"
    harness.verdict("homberger1000: plans no worse than PyVRP's", figure, worst <= 1e-9)


def belgium() -> None:
    known = published("cvrp_xxl")

    def of(name: str, limit: float) -> Run:
        return run(name, partial(cases.cvrp_problem, f"cvrp_xxl/{name}.vrp"), limit, known[name])

    judge_gaps("Leuven1: under 3% in 60 s", [of("Leuven1", 60)], 0.03)
    for name in ("Antwerp1", "Ghent1"):
        own = of(name, 120)
        above = own.plan / known[name] - 1
        met = own.gap < 0.05 and above <= 0.015 and own.megabytes < 2048
        figure = f"{own.gap:.2%}, {above:.2%}, {own.megabytes:.0f} MB"
        harness.verdict(f"{name}: gap under 5%, plan within 1.5%, under 2 GB", figure, met)


def towns() -> None:
    runs = [run(town, partial(town_problem, town, 30_000), 300) for town in TOWNS]
    judge_gaps("30,000 stops: under 8% in 300 s", runs, 0.08)
    most, late = max(own.megabytes for own in runs), max(own.seconds for own in runs) / 300 - 1
    harness.verdict("30,000 stops: under 4 GB", f"{most:.0f} MB", most < 4096)
    harness.verdict("30,000 stops: the limit holds within 5%", f"{late:+.1%}", late <= 0.05)


def growth() -> None:
    town = next(iter(TOWNS))
    few, many = (run(f"{n:,} stops", partial(town_problem, town, n), 30) for n in (3000, 30_000))
    for what in ("megabytes", "first_plan"):
        ratio = getattr(many, what) / getattr(few, what)
        harness.verdict(f"{what} grows at most 15 times", f"{ratio:.1f}", ratio <= 15)


def files() -> None:
    """No target is set for these."""
    with tempfile.TemporaryDirectory() as folder:
        for step in (_save, _verify, _plot):
            text, seconds, megabytes = harness.isolated(step, Path(folder))
            harness.row(text, *[None] * 6, seconds, round(megabytes))


def _save(folder: Path) -> str:
    problem = town_problem("clustered, short routes", 30_000)
    routebound.solve(problem, time_limit=60, proof=folder / "proof").save(folder / "result.json")
    return f"30,000 stops, with a proof of {(folder / 'proof').stat().st_size / 2**20:.0f} MB"


def _verify(folder: Path) -> str:
    result = routebound.Result.load(folder / "result.json")
    found = routebound.verify(result, proof=folder / "proof")
    return f"verify, which certifies {found.certified_bound} of {result.bound}"


def _plot(folder: Path) -> str:
    routebound.plot(routebound.Result.load(folder / "result.json"), folder / "map.html")
    return f"plot, a page of {(folder / 'map.html').stat().st_size / 2**20:.1f} MB"


def _x() -> routebound.Instance:
    return routebound.read(harness.DATA / X)


def _by_pyvrp(path: Path, seconds: float) -> float:
    with warnings.catch_warnings(action="ignore"):
        data = pyvrp.read(path, round_func="dimacs")
        return pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), collect_stats=False).cost() / 10


def main() -> None:
    only = harness.options(__doc__).only
    for part in (thousand, windows, belgium, towns, growth, files):
        if harness.chosen(part.__name__, only):
            names = "case", "limit", "plan", "bound", "gap", "plan above the best known"
            harness.header(*names, "first plan", "seconds", "MB")
            part()


if __name__ == "__main__":
    main()
