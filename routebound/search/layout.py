"""What the searches share: record arrays, loads, and lists of near clients."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from routebound.base.arrays import Floats, Ints
from routebound.problems.matrices import Matrix, nearest
from routebound.problems.rules import Rules

Records = NDArray[Any]

STAYS_PINNED = 0.995
"""The chance that a ruin spares a locked stop. It may still be on the wrong vehicle."""


def record(whole: str, real: str) -> np.dtype[Any]:
    """A record with these names of integer fields, and of real ones."""
    fields = [(name, "f8") for name in real.split()] + [(name, "i8") for name in whole.split()]
    return np.dtype(fields, align=True)


def nearest_clients(legs: Matrix, clients: Ints, most: int) -> Ints:
    """By node: the clients nearest to it either way, itself first."""
    found = np.zeros((len(legs), min(most, len(clients))), np.int64)
    found[clients] = clients[nearest(legs, clients, most)]
    return found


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
