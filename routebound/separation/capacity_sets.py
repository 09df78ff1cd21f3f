"""Finding sets of clients that fewer routes enter than their demand calls for."""

import math

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints
from routebound.base.compiled import in_place_kernel, inlined
from routebound.base.tolerances import LIMIT

_BIASES = (0.0, 0.6, -0.3)
"""How much growing a set favours large demands. Each finds sets that the others miss."""
_LEAST_VIOLATION = 0.02


def routes_needed(share: float) -> int:
    """For a demand of `share` vehicle loads."""
    return max(1, math.ceil(share - LIMIT * (1 + share)))


def underserved_sets(
    flows: Floats, shares: Floats, most: int, entries: Floats | None = None
) -> list[Bools]:
    """Up to `most` violated rounded capacity inequalities, the most violated first.

    `flows[i, j]` enters each client once in all, or as much as `entries` says. Node 0 is the
    depots. `shares` are the demands as parts of a vehicle load. Sets are grown greedily from each
    client, and each is then improved by moving single clients in and out.
    """
    size = len(shares)
    links = flows + flows.T
    links[0] = links[:, 0] = 0.0
    tails, heads = np.nonzero(links)
    starts = np.searchsorted(tails, np.arange(size + 1))
    rounds = len(_BIASES) * size
    sets, violations = np.zeros((2 * rounds, size), dtype=bool), np.zeros(2 * rounds)
    scratch = np.zeros(size), np.zeros(size, dtype=bool), np.zeros(size, dtype=np.int64)
    graph = starts, heads.copy(), links[tails, heads], np.ones(size) if entries is None else entries
    _grow_sets(graph, shares, np.array(_BIASES), sets, violations, *scratch)
    order = np.lexsort((sets.sum(axis=1), -violations.round(3)))
    found = {sets[at].tobytes(): sets[at] for at in order if violations[at] > _LEAST_VIOLATION}
    return _unlike(list(found.values()), most)


def _unlike(sets: list[Bools], most: int) -> list[Bools]:
    """Near copies of a set add rows to the LP but little strength."""
    chosen: list[Bools] = []
    for members in sets:
        if not chosen or (members ^ np.array(chosen)).sum(axis=1).min() > members.sum() // 8:
            chosen.append(members)
            if len(chosen) == most:
                break
    return chosen


@in_place_kernel
def _grow_sets(
    graph: tuple[Ints, Ints, Floats, Floats],
    shares: Floats,
    biases: Floats,
    sets: Bools,
    violations: Floats,
    ties: Floats,
    inside: Bools,
    frozen_until: Ints,
) -> None:
    size, entries = len(shares), graph[3]
    for trial in range(len(biases) * size):
        seed, bias = trial % size, biases[trial // size]
        for shrinking in range(2 if seed else 0):
            # A shrinking set starts as all clients, and so finds the complements of small sets.
            entering = load = 0.0
            for node in range(size):
                ties[node], inside[node], frozen_until[node] = 0.0, False, 0
            for node in range(1, size if shrinking else 0):
                entering, load = _flip(graph, shares, ties, inside, node, entering, load)
            slot, node = 2 * trial + shrinking, seed
            for step in range(1, size - 1):
                entering, load = _flip(graph, shares, ties, inside, node, entering, load)
                frozen_until[node] = step + 6
                node, best, surest = 0, -np.inf, violations[slot]
                if np.ceil(load - 1e-6) - entering > surest + 1e-9 and load > 0:
                    violations[slot] = surest = np.ceil(load - 1e-6) - entering
                    for other in range(size):
                        sets[slot, other] = inside[other]
                for other in range(1, size):
                    sign = -1.0 if inside[other] else 1.0
                    after = entering + sign * (entries[other] - ties[other])
                    violation = np.ceil(load + sign * shares[other] - 1e-6) - after
                    score = sign * (ties[other] + 1.0 - entries[other] + bias * shares[other])
                    if violation > surest + 1e-6 and frozen_until[other] <= step:
                        score = 10.0 + violation
                    elif inside[other] != shrinking or frozen_until[other] > step:
                        continue
                    if score > best:
                        node, best = other, score
                if node == 0:
                    break


@inlined
def _flip(
    graph: tuple[Ints, Ints, Floats, Floats],
    shares: Floats,
    ties: Floats,
    inside: Bools,
    node: int,
    entering: float,
    load: float,
) -> tuple[float, float]:
    """Move a node in or out. `ties` is each node's flow to and from the set."""
    starts, heads, links, entries = graph
    sign = -1.0 if inside[node] else 1.0
    inside[node] = not inside[node]
    for at in range(starts[node], starts[node + 1]):
        ties[heads[at]] += sign * links[at]
    return entering + sign * (entries[node] - ties[node]), load + sign * shares[node]
