"""Pickups, pairs and reloads. No known value is given to the solver.

The parts, for --only, are: brute, ropke, lilim, dethloff and trips.
"""

import statistics
from pathlib import Path

import routebound
from benchmarks import harness, routing
from tests import rides_brute, routing_cases

DETHLOFF = [f"{kind}-{at}" for kind in ("CON3", "CON8", "SCA3", "SCA8") for at in (0, 4, 8)][:10]
TRIPS = (
    *("C201R0.25", "C204R0.5", "C207R0.75", "R201R0.5", "R204R0.75", "R207R0.25", "R210R0.5"),
    *("RC202R0.75", "RC205R0.25", "RC208R0.5"),
)
DETHLOFFS_UNIT = 10_000


class Bench(routing.Bench):
    parts = "brute", "ropke", "lilim", "dethloff", "trips"

    def brute(self) -> None:
        self.mixes(routing_cases.rides_mix, rides_brute)

    def ropke(self) -> None:
        routing.proved(
            "pdptw_ropke: 24 of 40 in 120 s", self.folder("pdptw_ropke", "*.txt", 120), 24
        )

    def lilim(self) -> None:
        """Those of series 1 that are not proved in 30 s run again, for 120 s."""
        names = sorted(path.stem for path in (harness.DATA / "pdptw_lilim100").glob("l*.txt"))
        found = self._li_lim(names, 30)
        best = sum(is_best for _, is_best in found.values())
        figure = f"{best} of {len(found)}"
        harness.verdict("pdptw_lilim100: 50 best known plans in 30 s", figure, best >= 50)
        series = [name for name in found if name[-3] == "1"]
        found |= self._li_lim([name for name in series if found[name][0].status != "optimal"], 120)
        results = [found[name][0] for name in series]
        routing.proved("pdptw_lilim100: the 29 of series 1 in 120 s", results, 29)

    def dethloff(self) -> None:
        """The last column is when the best known plan was found."""
        known, results, soon = routing.published("vrpspd"), [], 0
        for path in self._files("vrpspd", DETHLOFF, ".vrpspd"):
            best = known[path.stem] + routing.LAST_DIGIT
            result = routebound.solve(routing.problem_in(path), time_limit=120, threads=2)
            values = ((at.seconds, at.objective) for at in result.trace if at.objective)
            when = next((at for at, value in values if value <= best * DETHLOFFS_UNIT), None)
            figures = (own / DETHLOFFS_UNIT for own in (result.objective, result.bound))
            harness.row(
                path.stem, known[path.stem], *figures, f"{result.gap:.2%}", result.seconds, when
            )
            if result.bound > best * DETHLOFFS_UNIT:
                harness.verdict("no bound passes a published value", path.stem, False)
            results.append(result)
            soon += when is not None and when <= 10
        harness.verdict("vrpspd: the best known plans in 10 s", f"{soon} of 10", soon == 10)
        routing.proved("vrpspd: 7 of 10 in 120 s", results, 7)

    def trips(self) -> None:
        known, results, excesses = routing.published("multitrip"), [], []
        for path in self._files("multitrip", TRIPS, ".vrp"):
            results.append(self.solve(path.stem, routing.problem_in(path), 60, known[path.stem]))
            excesses.append((results[-1].objective or float("inf")) / known[path.stem] - 1)
        figure = f"{statistics.mean(excesses):+.2%} in the mean, {max(excesses):+.2%} at worst"
        harness.verdict("multitrip: plans within 0.5% in 60 s", figure, max(excesses) <= 0.005)
        routing.mean_gap("those ten", results, 0.03)

    def _files(self, folder: str, names: list[str], suffix: str) -> list[Path]:
        chosen = (name for name in names if harness.chosen(name, self.options.cases or ()))
        return [harness.DATA / folder / f"{name}{suffix}" for name in chosen]

    def _li_lim(self, names: list[str], limit: float) -> dict[str, tuple[routebound.Result, bool]]:
        """Each cell has the vehicles and then the distance."""
        rows = {
            row["instance"]: row for row in harness.known_values("pdptw_lilim100/best_known.csv")
        }
        found = {}
        for path in self._files("pdptw_lilim100", names, ".txt"):
            known = int(rows[path.stem]["vehicles"]), float(rows[path.stem]["value"])
            result = routebound.solve(routing.problem_in(path), time_limit=limit, threads=2)
            plan, bound = zip(*((own.value, own.bound) for own in result.objectives), strict=True)
            cells = (f"{count}, {length or 0:.2f}" for count, length in (known, plan, bound))
            harness.row(path.stem, *cells, result.status, result.seconds)
            best = known[0], known[1] + routing.LAST_DIGIT
            if bound > best:
                harness.verdict("no bound passes a published value", path.stem, False)
            found[path.stem] = result, None not in plan and plan <= best
        return found


if __name__ == "__main__":
    routing.main(Bench, __doc__, "pdptw_ropke/AA30.txt", "multitrip/C201R0.25.vrp")
