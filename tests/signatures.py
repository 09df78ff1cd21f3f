"""Support for `rounding/signatures`, where each rounding shows something that only it gives.

A worst-case ratio is so loose that nearly any plan keeps it, so it cannot tell a paper's algorithm
from nearest neighbour. These tests state an LP point, or use an LP whose optimum is known, and
expect the plan or the distribution of plans that the paper's steps lead to.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
import pytest

from routebound import Instance
from routebound.formulations.contract import Context
from routebound.problems.scoreboard import Scoreboard
from routebound.problems.shortest import closure
from routebound.solver.catalogue import METHODS


class Registered(NamedTuple):
    """A rounding, as the catalogue offers it for one kind."""

    kind: str
    name: str

    def __str__(self):
        return f"{self.kind}-{self.name}"

    def round(self, problem, relaxation, **surroundings):
        """Its result, from one draw unless `samples` is given. The plan must be feasible."""
        assert problem.kind == self.kind
        context = Context(Scoreboard(problem), **{"goal": "round", "samples": 1, **surroundings})
        rounded = _made("rounding", self.name, problem).round(problem, relaxation, context)
        assert problem.evaluate(rounded.plan).feasible
        return rounded

    def routes(self, problem, relaxation, **surroundings):
        """Each route as its stops' ids, such as "a b c", in alphabetical order."""
        return routes_of(problem, self.round(problem, relaxation, **surroundings).plan)


def pins(name, *kinds):
    """Mark a test as the signature of a rounding, which it gets as `rounding` for each kind."""
    return pytest.mark.parametrize("rounding", [Registered(kind, name) for kind in kinds], ids=str)


def relaxed(problem, formulation, **surroundings):
    context = Context(Scoreboard(problem), **surroundings)
    return _made("formulation", formulation, problem).relax(problem, context)


def _made(role, name, problem):
    [row] = [m for m in METHODS if (m.role, m.name) == (role, name) and problem.kind in m.kinds]
    method = row.make()
    assert not (hasattr(method, "misfit") and method.misfit(problem))
    return method


def roads(text, *, one_way=False, **fields):
    """The shortest times along roads such as "r a 3, a b 1". The depot is the first place named.

    A field may be a dictionary by place, in which "*" stands for all other places.
    """
    legs = [leg.split() for leg in text.split(",")]
    ids = list(dict.fromkeys(place for leg in legs for place in leg[:2]))
    matrix = np.where(np.eye(len(ids)), 0.0, np.inf)
    for tail, head, length in legs:
        matrix[ids.index(tail), ids.index(head)] = float(length)
    for name, values in fields.items():
        if isinstance(values, dict) and "*" in values:
            fields[name] = [values.get(place, values["*"]) for place in ids]
    return Instance(closure(matrix if one_way else np.minimum(matrix, matrix.T)), ids, **fields)


def positions(problem, stops):
    return tuple(map(problem.rules.ids.index, stops.split()))


def routes_of(problem, plan):
    ids = problem.rules.ids
    return sorted(" ".join(str(ids[stop]) for stop in route.stops) for route in plan.routes)


def groups_of(routes):
    """The same routes, each with its stops in alphabetical order."""
    return sorted(" ".join(sorted(route.split())) for route in routes)


def is_fractional(amounts):
    return any(abs(amount - round(amount)) > 0.01 for amount in amounts)


def assert_drawn_with(chances, draw, times):
    """`draw(rng)` gives these outcomes alone, each within four standard errors of its chance."""
    assert sum(chances.values()) == pytest.approx(1)
    rng = np.random.default_rng(0)
    seen = Counter(draw(rng) for _ in range(times))
    assert set(seen) == set(chances)
    for outcome, chance in chances.items():
        error = math.sqrt(chance * (1 - chance) / times)
        assert seen[outcome] / times == pytest.approx(chance, abs=4 * error), outcome


class Always(NamedTuple):
    """Stands in for a generator. Each uniform number that it draws is `value`."""

    value: float

    def random(self, size=None):
        return self.value if size is None else np.full(size, self.value)
