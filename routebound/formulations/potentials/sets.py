"""Finding sets of clients that a flow enters too seldom, by merging those that it ties closely."""

import numpy as np
from scipy import sparse

from routebound.base.arrays import Floats, Ints, totals_by
from routebound.formulations.potentials.grid import Arcs
from routebound.formulations.potentials.rows import needed_for

_SLIGHT, _SHORT = 0.01, 0.08
"""A flow that is left out, and by how much a set must fall short."""
_MOST_TRIPS, _ROUNDS = 12, 150
_NOISE = 0.05


def short_sets(arcs: Arcs, flows: Floats, shares: Floats, rng: np.random.Generator) -> list[Ints]:
    """In each round, two groups merge if each is the other's best partner."""
    count, shares = len(shares), shares.copy()
    entries = totals_by(arcs.heads, flows, count + 1)[:count]
    inner = (arcs.tails < count) & (arcs.heads < count) & (flows > _SLIGHT)
    ones, others, ties = arcs.tails[inner], arcs.heads[inner], flows[inner]
    groups, found = np.arange(count), list[Ints]()
    for _ in range(_ROUNDS):
        if not len(ties):
            break
        ends = np.minimum(ones, others), np.maximum(ones, others)
        links = sparse.csr_array((ties, ends), (count, count)).tocoo()
        ones, others, ties = links.row, links.col, links.data
        merits = ties - (entries[ones] + entries[others]) / 4 + _NOISE * rng.random(len(ties))
        best = np.full(count, -np.inf)
        np.maximum.at(best, np.append(ones, others), np.append(merits, merits))
        is_best = (merits == best[ones]) & (merits == best[others])
        kept, gone, into = ones[is_best], others[is_best], np.arange(count)
        entries[kept] += entries[gone] - ties[is_best]
        shares[kept] += shares[gone]
        into[gone] = kept
        groups, ones, others = into[groups], into[ones], into[others]
        found += _members(groups, kept[needed_for(shares[kept]) - entries[kept] > _SHORT])
        is_left = (ones != others) & ((shares[ones] + shares[others]).max(axis=1) < _MOST_TRIPS)
        ones, others, ties = ones[is_left], others[is_left], ties[is_left]
    return found


def _members(groups: Ints, chosen: Ints) -> list[Ints]:
    if not len(chosen):
        return []
    clients = np.flatnonzero(np.isin(groups, chosen, kind="table"))
    clients = clients[np.argsort(groups[clients], kind="stable")]
    return np.split(clients, 1 + np.flatnonzero(np.diff(groups[clients])))
