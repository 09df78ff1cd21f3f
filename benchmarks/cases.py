"""The problems that several benchmarks share, and a solve that leaves compilation out."""

from pathlib import PurePath

import routebound
from benchmarks.harness import DATA, known_values

REGRET = {
    f"{name}/{regret}": (name, regret)
    for name, regrets in {
        "eil51": (10, 20, 40),
        "berlin52": (200, 500),
        "kroA100": (300, 600, 1200),
        "rat195": (20, 40),
    }.items()
    for regret in regrets
}
CVRP = {
    "A-n32-k5": "cvrplib/A/A-n32-k5.vrp",
    "A-n45-k7": "cvrplib/A/A-n45-k7.vrp",
    "A-n60-k9": "cvrplib/A/A-n60-k9.vrp",
    "A-n80-k10": "cvrplib/A/A-n80-k10.vrp",
    "E-n51-k5": "cvrplib/E/E-n51-k5.vrp",
    "X-n101-k25": "cvrplib/X/X-n101-k25.vrp",
    "p01": "cordeau/p01",
}


def regret_problem(name: str, regret: float) -> routebound.RegretRouting:
    return routebound.RegretRouting(routebound.read(DATA / f"tsplib/{name}.tsp"), max_regret=regret)


def cvrp_problem(file: str, **keys: object) -> routebound.CapacitatedRouting:
    return routebound.CapacitatedRouting(routebound.read(DATA / file), **keys)


def latency_problem(row: dict[str, str]) -> routebound.LatencyRouting:
    """From a row of latency_published.csv."""
    return routebound.LatencyRouting(
        routebound.read(DATA / row["file"], distances=row["distances"]),
        vehicles=int(row["vehicles"]),
        capacity=row["capacity"],
        weights=row["weights"],
        count_return=row["count_return"] == "true",
        ignore=("max_length", "service"),
    )


def latency_cases(single: bool, sizes: range) -> list[tuple[str, routebound.LatencyRouting, float]]:
    """The published ones of these sizes, for one vehicle or for several."""
    found = []
    for row in known_values("latency_published.csv"):
        if (row["vehicles"] == "1") == single and len(routebound.read(DATA / row["file"])) in sizes:
            keys = (row[key] for key in ("vehicles", "capacity", "weights"))
            back = ["with the return"] * (row["count_return"] == "true")
            name = ", ".join([PurePath(row["file"]).stem, *keys, *back])
            found.append((name, latency_problem(row), float(row["value"])))
    return found


def best_known() -> dict[str, float]:
    return {row["file"]: float(row["value"]) for row in known_values("best_known.csv")}


def warm_up() -> None:
    """Load the kernels from their cache, which takes a moment once in each process."""
    routebound.solve(cvrp_problem(CVRP["A-n45-k7"]), time_limit=5)
    routebound.solve(regret_problem("eil51", 10))
