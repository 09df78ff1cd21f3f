"""The same problem in other numbers, for tests of what must not change."""

from dataclasses import replace

import numpy as np

from routebound import FleetRegret, Instance
from tests.random_problems import KINDS, random_problem
from tests.support import SHAPES, random_matrix

OBJECTIVES = ("max", "sum", "max_factor", "sum_factor")
ALL_KINDS = (*KINDS, *OBJECTIVES)
"""The last four are those of kind `fleet_regret`."""

_TIMES = ("distances", "service", "release", "deadline")
_LIMITS = ("max_regret", "max_length", "budget")


def any_problem(kind, seed, clients=5):
    if kind in KINDS:
        return random_problem(kind, seed, clients)
    rng = np.random.default_rng(seed)
    matrix = random_matrix(rng, clients + 1, SHAPES[seed % len(SHAPES)])
    matrix[0, 1:] = np.maximum(matrix[0, 1:], 1)
    return FleetRegret(Instance(matrix), vehicles=1 + seed % 2, minimize=kind)


def rebuilt(problem, instance, **changes):
    keys = {key: getattr(problem, key) for key in problem.model_fields_set - {"instance"}}
    return type(problem)(instance, **keys | changes)


def scaled(problem, factor):
    """All times multiplied, and the factor by which that multiplies the objective."""
    instance = problem.instance
    times = {key: getattr(instance, key) for key in _TIMES}
    times = {key: values * factor for key, values in times.items() if values is not None}
    limits = {key: getattr(problem, key, None) for key in _LIMITS}
    limits = {key: value * factor for key, value in limits.items() if isinstance(value, float)}
    is_time = problem.unit in ("total length", "total latency", "worst regret", "total regret")
    return rebuilt(problem, replace(instance, **times), **limits), factor if is_time else 1


def shifted(problem, delay):
    instance = problem.instance
    release = np.zeros(len(instance)) if instance.release is None else instance.release
    deadline = None if instance.deadline is None else instance.deadline + delay
    return rebuilt(problem, replace(instance, release=release + delay, deadline=deadline))


def with_far_node(problem, far):
    """One more node, `far` from all others: a prize out of reach, or else an idle depot."""
    instance, size = problem.instance, len(problem.instance)
    distances = np.pad(instance.distances, (0, 1), constant_values=far)
    added = {"demand": 0, "weight": 0, "service": 0, "release": 0, "deadline": np.inf, "prize": far}
    columns = {
        key: np.append(getattr(instance, key), value)
        for key, value in added.items()
        if getattr(instance, key) is not None
    }
    depots = instance.depots if problem.kind == "orienteering" else (*instance.depots, size)
    return rebuilt(
        problem, replace(instance, distances=distances, ids=(), depots=depots, **columns)
    )
