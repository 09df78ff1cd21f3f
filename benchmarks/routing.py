"""Kind `routing`: mixed fleets, shifts and rides. No known value is given to the solver.

The parts, for --only, are: brute, classic, cordeau, roads, large and schools.
"""

import argparse
import statistics
import warnings
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

import pyvrp

import routebound
from benchmarks import cases, harness
from tests import routing_brute, routing_cases

LARGE = {
    "hfvrp_xh": ("X101-FSMFD", "X110-HD", "X115-HVRP", "X120-FSMF"),
    "mdvrptw_vidal": ("PR11A", "PR11B", "PR17A"),
    "sdvrptw": ("PR03", "PR04", "PR13"),
}
SCHOOLS = 100
LAST_DIGIT = 0.011
"""Some values are published to two decimals."""


class Bench:
    parts = "brute", "classic", "cordeau", "roads", "large", "schools"

    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options

    def solve(
        self,
        name: str,
        problem: routebound.Routing,
        limit: float,
        known: float | None,
        *more: float,
    ) -> routebound.Result:
        result = routebound.solve(problem, time_limit=limit, threads=2)
        gap = None if result.gap is None else f"{result.gap:.2%}"
        harness.row(name, known, result.objective, result.bound, gap, result.seconds, *more)
        if known is not None and result.bound > known + LAST_DIGIT:
            harness.verdict("no bound passes a published value", name, False)
        return result

    def folder(self, name: str, pattern: str, limit: float) -> list[routebound.Result]:
        known = published(name)
        paths = sorted((harness.DATA / name).glob(pattern))
        paths = [path for path in paths if harness.chosen(path.stem, self.options.cases or ())]
        return [
            self.solve(path.stem, problem_in(path), limit, known.get(path.stem)) for path in paths
        ]

    def brute(self) -> None:
        self.mixes(routing_cases.mix, routing_brute)

    def mixes(self, mix: Callable[[int], dict], brute: ModuleType) -> None:
        wrong = []
        for seed in range(1000):
            case = mix(seed)
            result = routebound.solve(routing_cases.problem_of(case), time_limit=60, threads=1)
            best, found = brute.optimum(case), tuple(own.value for own in result.objectives)
            right = result.status == ("optimal" if best else "infeasible")
            if not right or (best and not best[0] == found == brute.replay(case, result.routes)):
                wrong.append(seed)
        figure = f"{1000 - len(wrong)} of 1,000 {wrong or ''}"
        harness.verdict("random mixes proved at the optimum of brute force", figure, not wrong)

    def classic(self) -> None:
        proved("hfvrp_classic: 24 of 40 in 60 s", self.folder("hfvrp_classic", "*.txt", 60), 24)

    def cordeau(self) -> None:
        results = self.folder("mdvrptw_cordeau", "pr*.txt", 60)
        small = [result for result in results if len(result.problem.rules.clients) <= 96]
        proved("mdvrptw_cordeau: proved in 60 s up to 96 clients", small, len(small))
        mean_gap("the rest", [r for r in results if len(r.problem.rules.clients) > 96], 0.03)

    def roads(self) -> None:
        proved("road/dlp: all four in 300 s", self.folder("road/dlp", "*.txt", 300), 4)

    def large(self) -> None:
        """The last column is PyVRP's own plan, from its own reading of the file."""
        results, excesses = [], []
        for folder, names in LARGE.items():
            for name in (n for n in names if harness.chosen(n, self.options.cases or ())):
                path = harness.DATA / folder / f"{name}.vrp"
                peer = _by_pyvrp(path, 30) / (100 if folder == "hfvrp_xh" else 1)
                results.append(
                    self.solve(name, problem_in(path), 30, published(folder)[name], peer)
                )
                excesses.append((results[-1].objective or float("inf")) / peer - 1)
        figure = f"{statistics.mean(excesses):+.2%} in the mean, {max(excesses):+.2%} at worst"
        harness.verdict("plans within 0.3% of PyVRP's in 30 s", figure, max(excesses) <= 0.003)
        mean_gap("those ten", results, 0.05)

    def schools(self) -> None:
        """The published trips were found under limits that nobody has checked, so are no optima."""
        rows = harness.known_values("schoolbus_park/trips_per_school.csv")
        results, theirs = [], []
        for row in (rows[at * len(rows) // SCHOOLS] for at in range(SCHOOLS)):
            stops = harness.DATA / "schoolbus_park" / row["instance"] / "Stops.txt"
            problem = routebound.Routing(
                routebound.read(stops, school=row["school"]),
                minimize="vehicles",
                direction="inbound",
                closed=False,
                max_ride=float(row["max_ride_s"]),
            )
            name = ", ".join(row[key] for key in ("instance", "school", "max_ride_s"))
            theirs.append(int(row["published_trips"]))
            results.append(self.solve(name, problem, 10, None, theirs[-1]))
        proved("schoolbus_park: 95 of 100 in 10 s", results, 95)
        pairs = [(r.objective, trips) for r, trips in zip(results, theirs, strict=True)]
        pairs = [(own, trips) for own, trips in pairs if own is not None]
        own, others = map(sum, zip(*pairs, strict=True))
        fewer, more = sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)
        print(
            f"{own} trips in {len(pairs)} cases, beside {others}: fewer in {fewer}, more in {more}"
        )


def problem_in(path: Path) -> routebound.Routing:
    return routebound.Routing(routebound.read(path))


def published(folder: str) -> dict[str, float]:
    table = f"{folder}/best_known.csv"
    rows = harness.known_values(table) if (harness.DATA / table).exists() else []
    return {row["instance"]: float(row["value"]) for row in rows if row["value"]}


def _by_pyvrp(path: Path, seconds: float) -> float:
    with warnings.catch_warnings(action="ignore"):
        data = pyvrp.read(path, round_func="exact")
        # With its own number for a barred arc, its costs overflow and its search never ends.
        data = data.replace(
            distance_matrices=[own.clip(max=10**9) for own in data.distance_matrices()],
            duration_matrices=[own.clip(max=10**9) for own in data.duration_matrices()],
        )
        return pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), collect_stats=False).cost() / 1000


def proved(target: str, results: list[routebound.Result], needed: int) -> None:
    times = [result.seconds for result in results if result.status == "optimal"]
    figure = f"{len(times)} of {len(results)}, median {statistics.median(times or [0]):.1f} s"
    harness.verdict(target, figure, len(times) >= needed)


def mean_gap(what: str, results: list[routebound.Result], most: float) -> None:
    mean = statistics.mean([1.0 if r.gap is None else r.gap for r in results] or [0.0])
    harness.verdict(f"a mean gap under {most:.0%} on {what}", f"{mean:.2%}", mean < most)


def main(kind: type[Bench], about: str, *to_compile: str) -> None:
    options = harness.options(about, cases="only the files named like these, with commas between")
    options.cases = options.cases and options.cases.split(",")
    bench = kind(options)
    cases.warm_up()
    for name in to_compile:
        routebound.solve(problem_in(harness.DATA / name), time_limit=2)
    for part in (getattr(bench, name) for name in bench.parts):
        if harness.chosen(part.__name__, options.only):
            harness.header(part.__name__, "published", "plan", "bound", "gap", "seconds", "other")
            part()
    peak = harness.measure(int).megabytes
    harness.verdict("under 4 GB", f"{peak:.0f} MB", peak < 4096)


if __name__ == "__main__":
    main(Bench, __doc__, "mdvrptw_cordeau/pr01.txt")
