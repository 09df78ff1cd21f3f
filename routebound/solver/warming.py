"""Compiling the fast loops ahead of their first use, by solving small problems that need them."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from routebound.base.clock import Clock
from routebound.base.errors import InputError
from routebound.formulations.latency.crews import Crews
from routebound.formulations.latency.frontier import quick_bound
from routebound.problems import matrices
from routebound.problems.cvrp import CapacitatedRouting
from routebound.problems.fleet_regret import FleetRegret
from routebound.problems.instance import Instance
from routebound.problems.latency import LatencyRouting
from routebound.problems.orienteering import Orienteering
from routebound.problems.problem import Problem
from routebound.problems.regret import RegretRouting
from routebound.problems.routing import Routing
from routebound.problems.vehicle import Vehicle
from routebound.separation.rank_one import Memory, Wish, violated_rank_ones
from routebound.separation.walks import Walks
from routebound.solver.api import solve
from routebound.solver.choice import fitting
from routebound.solver.verification import verify

Step = tuple[str, Callable[[], object]]

_SECONDS = 6.0
"""For each problem. Compiling does not count."""


def steps(papers: bool = False) -> Iterator[Step]:
    """What the default methods and the proof checker use, and with `papers`, the other methods."""
    vans = [Vehicle(capacity=40, max_duration=330), Vehicle(capacity=25, fixed_cost=9, reload=True)]
    pairs = {"deliver_to": {at: at + 1 for at in range(1, 20, 2)}, "pickup": np.ones(21)}
    timed = {"deadline": np.full(21, 250)}
    for name, problem in {
        "a few stops": Routing(_town(5), capacity=15),
        "a few stops with windows": Routing(_town(5, deadline=np.full(6, 400))),
        "capacities": CapacitatedRouting(_town(45), capacity=35),
        "further limits": Routing(_town(45), fleet=[Vehicle(capacity=35, max_stops=7)]),
        "a mixed fleet": Routing(_town(20), fleet=vans),
        "pairs": Routing(_town(20, **pairs, **timed), capacity=40),
        "latency": LatencyRouting(_town(20), vehicles=3),
        "one vehicle's latency": LatencyRouting(_town(45)),
        "orienteering": Orienteering(_town(45), budget=350),
        "many stops": CapacitatedRouting(_town(matrices.LARGE + 1), capacity=300),
    }.items():
        yield name, partial(_solve, problem)
    yield "cuts for hard problems", _separate_with_memory
    yield "latency on long routes", _bound_by_trees
    yield "proofs", partial(_certify, CapacitatedRouting(_town(40), capacity=35))
    yield "proofs of further rules", partial(_certify, Routing(_town(12), fleet=vans))
    yield "proofs by potentials", partial(_certify, Routing(_town(3000), capacity=50))
    for own in _textbook() if papers else ():
        yield f"the papers' methods for {own.kind}", partial(_by_every_method, own)


def _town(stops: int, **fields: Any) -> Instance:
    rng = np.random.default_rng(0)
    points, demand = rng.integers(0, 100, (stops + 1, 2)), np.append(0, rng.integers(1, 10, stops))
    return Instance.from_coordinates(points, demand=demand, **fields)


def _textbook() -> list[Problem]:
    stops = _town(9)
    return [
        RegretRouting(stops, max_regret=40),
        FleetRegret(stops, vehicles=2),
        LatencyRouting(stops, vehicles=2),
        LatencyRouting(_town(20), vehicles=2),
        CapacitatedRouting(stops, capacity=3, demands="unit"),
        Orienteering(stops, budget=150),
        Orienteering(stops, max_average_regret=30),
    ]


def _solve(problem: Problem) -> None:
    solve(problem, time_limit=_SECONDS, threads=1)


def _separate_with_memory() -> None:
    """No problem that is quick to solve gets this far."""
    halves = Walks.of([(1, 2), (2, 3), (1, 3)], [0] * 3), np.full(3, 0.5)
    violated_rank_ones(*halves, 4, [], Wish(1, 3, Memory.NODES))


def _bound_by_trees() -> None:
    quick_bound(Crews(LatencyRouting(_town(20)).rules), Clock())


def _certify(problem: Problem) -> None:
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder) / "proof"
        verify(solve(problem, time_limit=_SECONDS, threads=1, proof=proof), proof=proof)


def _by_every_method(problem: Problem) -> None:
    for role in ("formulation", "rounding", "oracle"):
        for method in fitting(role, problem):
            keys: Any = {role: method.name, "goal": "round" if role == "rounding" else "bound"}
            with suppress(InputError):  # it goes with no formulation of this problem
                solve(problem, time_limit=_SECONDS / 20, threads=1, **keys)
