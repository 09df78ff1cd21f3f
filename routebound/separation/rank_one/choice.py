"""Choosing cuts by their violation against their memory."""

import enum
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from routebound.base.arrays import Bools, Floats, Ints
from routebound.separation.rank_one.memories import fill_memories
from routebound.separation.rank_one.sets import (
    WIDEST,
    Sets,
    Support,
    good_triples,
    improve,
    measured,
)
from routebound.separation.tallies import RankOne
from routebound.separation.walks import Walks

_SHARES = (
    ((2, 1, 1, 1), 3, 300),
    ((1, 1, 1, 1, 1), 2, 200),
    ((1, 1, 1, 1, 1), 3, 100),
    ((2, 2, 1, 1, 1), 4, 150),
    ((3, 1, 1, 1, 1), 4, 100),
    ((3, 3, 2, 2, 1), 4, 300),
    ((2, 2, 1, 1, 1, 1), 3, 250),
    ((1, 1, 1, 1, 1, 1, 1), 2, 100),
)
"""Numerators, their denominator, and how many searches begin with them. Those for up to five
clients are among Pecin et al.'s best multipliers."""
_LEAST_VIOLATION = 0.02
_WEIGHED = 1500
_POWER = 0.5


class Memory(enum.Enum):
    """Edges are forgotten sooner than nodes, which suits long routes, but takes more rounds."""

    FULL = enum.auto()
    NODES = enum.auto()
    EDGES = enum.auto()


@dataclass(frozen=True)
class Wish:
    most: int
    widest: int
    """The most clients in one cut."""
    memory: Memory
    passed: Sequence[int] = ()
    """Clients that are in no cut, and in every memory."""


def violated_rank_ones(
    walks: Walks, amounts: Floats, size: int, known: Iterable[RankOne], wish: Wish
) -> list[RankOne]:
    """Cuts that these routes violate, with each client in few of them. One with the shares of a
    `known` cut has all of its memory too."""
    support = Support.of(walks, amounts, size)
    before = {cut[:3]: cut for cut in known}
    sets = _candidates(support, list(before.values()), wish)
    violations, codes = measured(support, sets)
    order = np.argsort(-violations.round(6), kind="stable")[:_WEIGHED]
    order = order[violations[order] > _LEAST_VIOLATION]
    sets, tokens = sets.select(order), _Tokens(support, wish)
    burdens = np.count_nonzero(sets.members, axis=1) + 0.0
    if wish.memory != Memory.FULL:
        burdens += tokens.needed(sets, [None] * len(order)).sum(axis=1)
    ranked = np.argsort(-violations[order].round(6) / burdens**_POWER, kind="stable")
    _, distinct = np.unique(codes[order][ranked], return_index=True)
    sets = _spread(sets.select(ranked[np.sort(distinct)]), wish.most, size)
    cuts = [_in_order(*own) for own in zip(*(own.tolist() for own in sets), strict=True)]
    if wish.memory == Memory.FULL:
        return cuts
    olds = [before.get(cut[:3]) for cut in cuts]
    memories = tokens.needed(sets, olds)
    return list(map(tokens.limited, cuts, memories, olds))


def _candidates(support: Support, known: list[RankOne], wish: Wish) -> Sets:
    size = len(support.starts) - 1
    triples = good_triples(support, list(wish.passed))
    singles = np.setdiff1d(np.arange(1, size), wish.passed)[:, None]
    found = [_as_sets(known), Sets.of(singles, (1,), 2), Sets.of(triples, (1, 1, 1), 2)]
    rng = np.random.default_rng(len(support.amounts))
    for numerators, denominator, searches in _SHARES if len(triples) else ():
        if len(numerators) <= wish.widest:
            seeds = rng.permuted(rng.choice(triples, min(searches, 2 * len(triples))), axis=1)
            bias = 1e-6 * rng.random(size)
            bias[list(wish.passed)] = -np.inf
            found.append(Sets.of(seeds, numerators, denominator))
            improve(support, found[-1], bias)
    return Sets(*map(np.concatenate, zip(*found, strict=True)))


def _as_sets(cuts: list[RankOne]) -> Sets:
    own = np.zeros((2, len(cuts), WIDEST), dtype=np.int64)
    for at, cut in enumerate(cuts):
        own[:, at, : len(cut.members)] = cut[:2]
    return Sets(own[0], own[1], np.array([cut.denominator for cut in cuts], dtype=np.int64))


def _spread(sets: Sets, most: int, size: int) -> Sets:
    """The first few, but for those with a client that is in many already."""
    chosen: list[int] = []
    used, per_client = Counter[int](), max(2, 7 * most // size)
    for at, members in enumerate(sets.members.tolist()):
        if len(chosen) < most and all(used[node] < per_client for node in members):
            chosen.append(at)
            used.update(filter(None, members))
    return sets.select(np.array(chosen, dtype=np.int64))


def _in_order(members: list[int], numerators: list[int], denominator: int) -> RankOne:
    pairs = sorted(pair for pair in zip(members, numerators, strict=True) if pair[0])
    return RankOne(tuple(m for m, _ in pairs), tuple(n for _, n in pairs), denominator)


class _Tokens:
    """The nodes, or the edges, that the routes in use pass."""

    def __init__(self, support: Support, wish: Wish) -> None:
        nodes, size = support.walks.nodes, len(support.starts) - 1
        self._support, self._passed = support, list(wish.passed)
        self._by_edge = wish.memory == Memory.EDGES
        self._ends, self._tokens = np.tile(np.arange(size), (2, 1)), nodes
        if self._by_edge:
            steps = np.sort([np.roll(nodes, 1), nodes], axis=0)
            edges, self._tokens = np.unique(steps[0] * size + steps[1], return_inverse=True)
            self._ends = np.array(np.divmod(edges, size))
        self._numbers = {ends: at for at, ends in enumerate(map(tuple, self._ends.T.tolist()))}

    def needed(self, sets: Sets, olds: Sequence[RankOne | None]) -> Bools:
        """[cut, token], with those that an older memory has already."""
        inside = np.zeros((len(olds), len(self._support.starts) - 1), dtype=bool)
        inside[np.arange(len(olds))[:, None], sets.members] = inside[:, self._passed] = True
        for at, old in enumerate(olds):
            if old:
                inside[at, old.nodes] = True
        inside[:, 0] = False
        memories = np.ascontiguousarray(inside[:, self._ends[0]] & inside[:, self._ends[1]])
        for at, old in enumerate(olds):
            if old and old.links:
                memories[at, [self._numbers[own] for own in old.links if own in self._numbers]] = 1
        fill_memories(self._support, sets, self._tokens, memories)
        return memories

    def limited(self, cut: RankOne, memory: Bools, old: RankOne | None) -> RankOne:
        ends: Ints = self._ends[:, memory]
        links = set(old.links if old else ())
        if not self._by_edge:
            return cut._replace(nodes=tuple(ends[0].tolist()), links=tuple(sorted(links)))
        nodes = (old and old.nodes) or ()
        links.update(map(tuple, ends.T.tolist()), combinations(cut.members, 2))
        return cut._replace(nodes=nodes, links=tuple(sorted(links)))
