"""Finding sets of clients that fewer routes enter than their demand calls for."""

import math
from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints, totals_by
from routebound.base.compiled import in_place_kernel, inlined
from routebound.base.tolerances import INTEGRAL, LIMIT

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
    client, and each is then improved by moving single clients in and out. Growth ends at a set
    that it has met before, since the way on from there is known.
    """
    entries = np.ones(len(shares)) if entries is None else entries
    groups, links, entries = _shrunk(flows, entries)
    size, shares = len(links), totals_by(groups, shares, len(links))
    tails, heads = np.nonzero(links)
    starts = np.searchsorted(tails, np.arange(size + 1))
    trials = 2 * len(_BIASES) * size
    sets, violations = np.zeros((trials, size), dtype=bool), np.zeros(trials)
    seen = np.zeros(1 << min(18, (4 * size * size).bit_length()), dtype=np.int64)
    graph = _Graph(starts, heads.copy(), links[tails, heads], entries, shares)
    _grow_sets(graph, _Set(*np.zeros((4, size))), seen, sets, violations)
    is_violated = violations > _LEAST_VIOLATION
    sets = sets[is_violated][:, groups]
    order = np.lexsort((sets.sum(axis=1), -violations[is_violated].round(3)))
    return _unlike(list({sets[at].tobytes(): sets[at] for at in order}.values()), most)


def _shrunk(flows: Floats, entries: Floats) -> tuple[Ints, Floats, Floats]:
    """Clients that always follow one another, as one. Returns each node's group, the flows between
    two groups of clients, both ways together, and the entries into each."""
    tails, heads = 1 + np.array(np.nonzero(flows[1:, 1:]))
    amounts, groups = flows[tails, heads], np.arange(len(entries))
    is_whole = amounts + flows[heads, tails] > np.maximum(entries[tails], entries[heads]) - INTEGRAL
    for tail, head in zip(tails[is_whole].tolist(), heads[is_whole].tolist(), strict=True):
        groups[groups == groups[head]] = groups[tail]
    names, groups = np.unique(groups, return_inverse=True)
    size = len(names)
    links = totals_by(groups[tails] * size + groups[heads], amounts, size**2).reshape(size, size)
    entries = totals_by(groups, entries, size) - links.diagonal()
    np.fill_diagonal(links, 0.0)
    return groups, links + links.T, entries


def _unlike(sets: list[Bools], most: int) -> list[Bools]:
    """Near copies of a set add rows to the LP but little strength."""
    chosen: list[Bools] = []
    for members in sets:
        if not chosen or (members ^ np.array(chosen)).sum(axis=1).min() > members.sum() // 8:
            chosen.append(members)
            if len(chosen) == most:
                break
    return chosen


class _Graph(NamedTuple):
    """The flows between clients, both ways together."""

    starts: Ints
    heads: Ints
    links: Floats
    entries: Floats
    shares: Floats


class _Set(NamedTuple):
    """By node."""

    signs: Floats
    """1 outside the set, and -1 inside."""
    ties: Floats
    """The flow to and from the set."""
    frozen_until: Floats
    scores: Floats


@in_place_kernel
def _grow_sets(graph: _Graph, own: _Set, seen: Ints, sets: Bools, violations: Floats) -> None:
    size = len(graph.shares)
    for trial in range(len(sets)):
        node, bias, shrinking = trial % size, _BIASES[trial // size // 2], trial // size % 2
        entering, load, code = 0.0, 0.0, 1 + trial // size
        for other in range(size):
            own.ties[other], own.signs[other], own.frozen_until[other] = 0.0, 1.0, 0.0
        # A shrinking set starts as all clients, and so finds the complements of small sets.
        for other in range(1, size if shrinking else 0):
            entering, load = _flip(graph, own, other, entering, load)
        for step in range(1, size + 1):
            mixed = node * 0x1E3779B97F4A7C15
            code ^= mixed * (mixed >> 29)
            if not node or seen[code >> 20 & len(seen) - 1] == code:
                break
            seen[code >> 20 & len(seen) - 1], own.frozen_until[node] = code, step + 6
            entering, load = _flip(graph, own, node, entering, load)
            if np.ceil(load - 1e-6) - entering > violations[trial] + 1e-9 and load > 0:
                violations[trial] = np.ceil(load - 1e-6) - entering
                for other in range(size):
                    sets[trial, other] = own.signs[other] < 0
            way = 1.0 - 2 * shrinking
            node = _next_move(graph, own, (entering, load, violations[trial]), way, bias, step)


@inlined
def _next_move(
    graph: _Graph, own: _Set, state: tuple[float, float, float], way: float, bias: float, step: int
) -> int:
    """A node whose move gives a violation above the best, or else the best to go on with, or 0."""
    (signs, ties, frozen_until, scores), (entering, load, surest) = own, state
    for node in range(len(signs)):  # without a jump, so that it runs in vector instructions
        sign, more, share = signs[node], graph.entries[node] - ties[node], graph.shares[node]
        violation = np.ceil(load + sign * share - 1e-6) - entering - sign * more
        score = sign * (1.0 - more + bias * share) if sign == way else -np.inf
        score = 10.0 + violation if violation > surest + 1e-6 else score
        scores[node] = score if frozen_until[node] <= step else -np.inf
    best, most = 0, -np.inf
    for node in range(1, len(signs)):
        if scores[node] > most:
            best, most = node, scores[node]
    return best


@inlined
def _flip(graph: _Graph, own: _Set, node: int, entering: float, load: float) -> tuple[float, float]:
    """Move a node in or out."""
    sign = own.signs[node]
    own.signs[node] = -sign
    for at in range(graph.starts[node], graph.starts[node + 1]):
        own.ties[graph.heads[at]] += sign * graph.links[at]
    return entering + sign * (graph.entries[node] - own.ties[node]), load + sign * graph.shares[
        node
    ]
