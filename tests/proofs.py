"""Proof files as lists of records, and a solve that leaves every part of the work to the tree."""

import gzip
import itertools
import json

import numpy as np

from routebound import CapacitatedRouting, Instance, Result, solve, verify
from routebound.formulations.routes import closing
from routebound.problems.plan import Plan, Route
from routebound.solver import stage


def scattered(clients, seed):
    rng = np.random.default_rng(seed)
    points, demand = 1000 * rng.random((clients + 1, 2)), rng.integers(5, 15, clients + 1)
    matrix, demand[0] = np.linalg.norm(points[:, None] - points, axis=2).round(), 0
    return CapacitatedRouting(Instance(matrix, demand=demand), capacity=40)


def runner_up(problem):
    """A plan just above the optimum, against which most routes are discarded."""
    best = solve(problem, threads=1)
    routes, plans = best.plan().routes, []
    for at, (fleet, stops) in enumerate(routes):
        for order in itertools.permutations(stops[:4]):
            plans.append(
                Plan((*routes[:at], Route(fleet, (*order, *stops[4:])), *routes[at + 1 :]))
            )
    costs = [problem.evaluate(plan).objective for plan in plans]
    return plans[costs.index(min(cost for cost in costs if cost > best.objective))]


def lines_in(path):
    return [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


def write_lines(path, lines):
    text = "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines)
    path.write_bytes(gzip.compress(text.encode()))
    return path


def by_the_tree(monkeypatch, tactics):
    """Local search and rounding would find a small optimum, and so hide a fault of the tree."""
    fitting = stage.first_fitting
    monkeypatch.setattr(closing, "TACTICS", tactics)
    monkeypatch.setattr(closing.Plunging, "steps", lambda *_: iter(()))
    monkeypatch.setattr(stage.Stage, "_round", lambda *_: stage.Rounded(None, reason="none"))
    monkeypatch.setattr(
        stage, "first_fitting", lambda role, own: None if role == "search" else fitting(role, own)
    )


def certified(problem, path, **settings):
    """The result, as it is stored, and its verification."""
    result = solve(problem, proof=path, **{"threads": 1} | settings)
    result = Result.from_json(result.to_json())
    return result, verify(result, proof=path)


def uncertified(found):
    bounds = (own for own in found.findings if own.subject.startswith(("bound", "infeasibility")))
    return [own for own in bounds if own.outcome != "checked"]
