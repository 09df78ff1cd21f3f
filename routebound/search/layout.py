"""What the searches share: record arrays, loads, and lists of near clients."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from routebound.base.arrays import Floats, Ints
from routebound.problems.rules import Rules

Records = NDArray[Any]

_ROWS = 500
"""In one call to numpy. After each, a search's thread may wait milliseconds for the GIL."""


def record(whole: str, real: str) -> np.dtype[Any]:
    """A record with these names of integer fields, and of real ones."""
    fields = [(name, "f8") for name in real.split()] + [(name, "i8") for name in whole.split()]
    return np.dtype(fields, align=True)


def nearest_clients(legs: Floats, legs_into: Floats, clients: Ints, most: int) -> Ints:
    """By node: the clients nearest to it either way, itself first."""
    count = min(most, len(clients))
    nearest = np.zeros((len(legs), count), np.int64)
    for first in range(0, len(clients), _ROWS):
        own = clients[first : first + _ROWS]
        apart = np.minimum(legs[own], legs_into[own])[:, clients]
        np.fill_diagonal(apart[:, first:], -1.0)
        near = np.argpartition(apart, count - 1)[:, :count]
        order = np.argsort(np.take_along_axis(apart, near, 1), kind="stable")
        nearest[own] = clients[np.take_along_axis(near, order, 1)]
    return nearest


def binding_loads(rules: Rules) -> tuple[Floats, Floats]:
    """The loads that can bind, and their limits by fleet. The number of stops is the last.

    The first is by node and load for deliveries, then for what is collected, and what is relayed.
    """
    loads = np.zeros((3, len(rules.ids), 2 + len(rules.loads)))
    loads[..., :-1] = np.transpose(
        [(rules.demand, *rules.loads), rules.collected, rules.relayed], (0, 2, 1)
    )
    loads[0, rules.clients, -1] = 1.0
    limits = np.array([(f.capacity, *f.capacities, f.max_stops) for f in rules.fleets], dtype=float)
    binds = limits.min(axis=0) < loads.clip(min=0.0).sum(axis=(0, 1))
    return np.ascontiguousarray(loads[..., binds]), np.ascontiguousarray(limits[:, binds])
