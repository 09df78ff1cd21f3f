"""Finding violated rank-1 cuts: subset rows with limited memory.

For an odd set of clients, the routes' numbers of visits to it, halved and rounded down, sum to at
most half its size, rounded down (Jepsen, Petersen, Spoorendonk and Pisinger). A cut that forgets a
visit once the route leaves a *memory* set is weaker, but far cheaper to price (Pecin, Pessoa, Poggi
and Uchoa).
"""

from collections import Counter

import numpy as np

from routebound.base.arrays import Floats, Ints
from routebound.base.compiled import in_place_kernel, inlined
from routebound.separation.walks import Walks

_LEAST_VIOLATION = 0.02
_ROOM = 4000
_SEEDS = 400


def odd_sets(
    walks: Walks, amounts: Floats, size: int, most: int, per_client: int, barred: list[int]
) -> list[tuple[int, ...]]:
    """Up to `most` violated sets of 1, 3 or 5 clients, with each client in few of them."""
    visits = np.ascontiguousarray(walks.visits(size).T.astype(np.int8))
    visits[barred] = 0
    present = visits.astype(float)
    together = np.einsum("ir,jr->ij", present * amounts, present)
    repeats = (visits // 2) @ amounts
    triples, scores = np.zeros((_ROOM, 3), dtype=np.int64), np.full(_ROOM, -0.25)
    _best_triples(visits, amounts, together, repeats, triples, scores)
    seeds = np.argsort(-scores, kind="stable")[: min(_SEEDS, np.count_nonzero(triples[:, 0]))]
    fives, five_scores = np.tile(triples[seeds], 2)[:, :5].copy(), np.zeros(len(seeds))
    _best_fives(visits, amounts, together, fives, five_scores, np.zeros(len(amounts), np.int8))

    ranked = [(-float(repeats[node]), (node,)) for node in np.flatnonzero(repeats).tolist()]
    for sets, violations, worth in ((triples, scores, 1.0), (fives, five_scores, 0.6)):
        violated = violations > _LEAST_VIOLATION
        members = map(tuple, np.sort(sets[violated]).tolist())
        ranked += zip((-worth * violations[violated].round(6)).tolist(), members, strict=True)
    chosen: list[tuple[int, ...]] = []
    used: Counter[int] = Counter()
    for score, members_of_set in sorted(set(ranked)):
        if len(chosen) == most or -score < 0.6 * _LEAST_VIOLATION:
            break
        if all(used[node] < per_client for node in members_of_set):
            chosen.append(members_of_set)
            used.update(members_of_set)
    return chosen


def least_memory(members: tuple[int, ...], walks: Walks, known: set[int]) -> set[int]:
    """A small memory, with all of `known`, under which these walks keep their coefficients."""
    memory = known | set(members)
    hits = np.flatnonzero(np.isin(walks.nodes, members))
    owners = np.searchsorted(walks.starts, hits, side="right")
    nodes = walks.nodes.tolist()
    by_walk: dict[int, list[int]] = {}
    for owner, position in zip(owners.tolist(), hits.tolist(), strict=True):
        by_walk.setdefault(owner, []).append(position)
    for visits in sorted(by_walk.values(), key=lambda visits: len(visits) % 2):
        # With an odd number of visits, one in an even place may go unpaired.
        unpaired = range(0, len(visits), 2) if len(visits) % 2 else [len(visits)]
        options = []
        for skipped in unpaired:
            rest = visits[:skipped] + visits[skipped + 1 :]
            pairs = zip(rest[::2], rest[1::2], strict=True)
            options.append({node for first, last in pairs for node in nodes[first:last]} - memory)
        memory |= min(options, key=len)
    return memory


@in_place_kernel
def _best_triples(
    visits: Ints, amounts: Floats, together: Floats, repeats: Floats, triples: Ints, scores: Floats
) -> None:
    """Keep violated and nearly violated triples. When there are too many, the better ones stay."""
    size, slot = len(together), 0
    for first in range(1, size):
        for second in range(first + 1, size):
            if together[first, second] == 0.0:
                continue
            for third in range(first + 1, size):
                if third == second or (third < second and together[first, third] > 0.0):
                    continue
                at_most = together[first, second] + together[first, third] + together[second, third]
                if at_most + repeats[first] + repeats[second] + repeats[third] < 1.0 + 1e-6:
                    continue
                total = -1.0
                for walk in range(len(amounts)):
                    hits = visits[first, walk] + visits[second, walk] + visits[third, walk]
                    total += amounts[walk] * (hits >> 1)
                for _ in range(4):
                    slot = (slot + 1) % len(scores)
                    if total > scores[slot]:
                        scores[slot] = total
                        triples[slot, 0], triples[slot, 1], triples[slot, 2] = first, second, third
                        break


@in_place_kernel
def _best_fives(
    visits: Ints, amounts: Floats, together: Floats, fives: Ints, scores: Floats, hits: Ints
) -> None:
    """Extend each triple greedily to five clients, then exchange members while that helps."""
    for at in range(len(fives)):
        members = fives[at]
        members[3] = members[4] = 0
        for turn in range(3, 10):
            members[turn % 5] = 0
            members[turn % 5], scores[at] = _best_member(visits, amounts, together, members, hits)
            if members[turn % 5] == 0:
                scores[at] = -1.0
                break


@inlined
def _best_member(
    visits: Ints, amounts: Floats, together: Floats, members: Ints, hits: Ints
) -> tuple[int, float]:
    so_far = -2.0
    for walk in range(len(amounts)):
        hits[walk] = 0
        for member in members:
            hits[walk] += visits[member, walk]
        so_far += amounts[walk] * (hits[walk] >> 1)
    best, best_gain = 0, 0.0
    for node in range(1, len(together)):
        at_most = 0.0
        for member in members:
            at_most += -np.inf if member == node else together[member, node]
        if at_most > best_gain:
            gain = 0.0
            for walk in range(len(amounts)):
                gain += amounts[walk] * (((hits[walk] & 1) + visits[node, walk]) >> 1)
            if gain > best_gain:
                best, best_gain = node, gain
    return best, so_far + best_gain
