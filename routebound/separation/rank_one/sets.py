"""The search for sets of clients, and shares for them, whose cut a solution violates."""

from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Floats, Ints
from routebound.base.compiled import in_place_kernel, inlined
from routebound.separation.walks import Walks

WIDEST = 7
"""The most clients in a cut."""
_TRIPLES = 3000
_NEARLY = -0.2
"""A triple that is violated by more than this may begin a larger set."""
_TURNS = 3


class Sets(NamedTuple):
    """Candidates. Unused places have client 0 and numerator 0."""

    members: Ints
    numerators: Ints
    denominators: Ints

    @classmethod
    def of(cls, members: Ints, numerators: tuple[int, ...], denominator: int) -> "Sets":
        """With the same shares for all. `members` may leave the last places open."""
        own = np.zeros((2, len(members), WIDEST), dtype=np.int64)
        own[0, :, : members.shape[1]], own[1, :, : len(numerators)] = members, numerators
        return cls(own[0], own[1], np.full(len(members), denominator))

    def select(self, chosen: Ints) -> "Sets":
        return Sets(*(own[chosen] for own in self))


class Support(NamedTuple):
    """The routes in use, and each client's visits."""

    walks: Walks
    amounts: Floats
    starts: Ints
    """By client, into the next two."""
    owners: Ints
    places: Ints
    """In `walks.nodes`."""

    @classmethod
    def of(cls, walks: Walks, amounts: Floats, size: int) -> "Support":
        places = np.argsort(walks.nodes, kind="stable")
        starts = np.searchsorted(walks.nodes[places], np.arange(size + 1))
        return cls(walks, amounts, starts, walks.owners()[places], places)


class _Scratch(NamedTuple):
    sums: Ints
    """By route: the numerators that it visits."""
    stamps: Ints
    gains: Floats
    """By client."""


def good_triples(support: Support, barred: list[int]) -> Ints:
    """Those violated or nearly so with halves, the most violated first."""
    visits = np.ascontiguousarray(support.walks.visits(len(support.starts) - 1).T.astype(np.int8))
    visits[barred] = 0
    together, amounts = np.zeros((len(visits), len(visits))), support.amounts
    _together(support, together)
    together[barred] = together[:, barred] = 0.0
    triples, scores = np.zeros((_TRIPLES, 3), dtype=np.int64), np.full(_TRIPLES, _NEARLY)
    _best_triples(visits, amounts, together, (visits // 2) @ amounts, triples, scores)
    return triples[np.argsort(-scores, kind="stable")[: np.count_nonzero(triples[:, 0])]]


def improve(support: Support, sets: Sets, bias: Floats) -> None:
    """Fill the open places, and exchange members while that helps. `bias` is added to each
    client's gain, to break ties or, with minus infinity, to bar it."""
    _improve(support, sets, bias, _scratch(support))


def measured(support: Support, sets: Sets) -> tuple[Floats, Ints]:
    """Each cut's violation if it never forgets, and a code that is equal for cuts that treat these
    routes alike."""
    violations, codes = np.empty(len(sets.members)), np.empty(len(sets.members), dtype=np.int64)
    _measure(support, sets, _scratch(support), violations, codes)
    return violations, codes


def _scratch(support: Support) -> _Scratch:
    sums, stamps = np.zeros((2, len(support.amounts)), dtype=np.int64)
    return _Scratch(sums, stamps, np.zeros(len(support.starts) - 1))


@in_place_kernel
def _together(support: Support, together: Floats) -> None:
    starts, nodes = support.walks.starts, support.walks.nodes
    for walk, amount in enumerate(support.amounts):
        for one in nodes[starts[walk] : starts[walk + 1]]:
            for other in nodes[starts[walk] : starts[walk + 1]]:
                together[one, other] += amount


@in_place_kernel
def _best_triples(
    visits: Ints, amounts: Floats, together: Floats, repeats: Floats, triples: Ints, scores: Floats
) -> None:
    """When there are too many, the better ones stay."""
    size, slot = len(together), 0
    for first in range(1, size):
        for second in range(first + 1, size):
            if together[first, second] == 0.0:
                continue
            for third in range(first + 1, size):
                if third == second or (third < second and together[first, third] > 0.0):
                    continue
                pairs = together[first, second], together[first, third], together[second, third]
                cycles = repeats[first] + repeats[second] + repeats[third]
                if sum(pairs) + cycles < 1.0 + _NEARLY or (max(pairs) > 0.999 and not cycles):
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


@inlined
def _wholes(total: int, denominator: int) -> int:
    """A division that costs next to nothing."""
    return total * (0, 0, 1 << 15, 21846, 1 << 14)[denominator] >> 16


@inlined
def _add(support: Support, sums: Ints, node: int, numerator: int, denominator: int) -> float:
    """Give a client more of a share, or less. Returns the change in the cut's left side."""
    change = 0.0
    for walk in support.owners[support.starts[node] : support.starts[node + 1]]:
        before = _wholes(sums[walk], denominator)
        sums[walk] += numerator
        change += support.amounts[walk] * (_wholes(sums[walk], denominator) - before)
    return change


@in_place_kernel
def _improve(support: Support, sets: Sets, bias: Floats, scratch: _Scratch) -> None:
    stamp, sums = 0, scratch.sums
    for at, denominator in enumerate(sets.denominators):
        members, numerators, width, steady = sets.members[at], sets.numerators[at], 0, 0
        for place in range(WIDEST):
            _add(support, sums, members[place], numerators[place], denominator)
            width += numerators[place] > 0
        for turn in range(3, 3 + _TURNS * width):
            place, stamp = turn % width, stamp + 1
            old, share = members[place], numerators[place]
            _add(support, sums, old, -share, denominator)
            members[place] = 0
            new = _best_member(support, members, share, denominator, bias, scratch, stamp) or old
            members[place] = new
            _add(support, sums, new, share, denominator)
            steady = steady + 1 if new == old else 0
            for other in range(width if new != old or turn < 3 + width else 0):
                steady *= not _swap(support, sums, members, numerators, place, other, denominator)
            if steady == width:
                break
        for place in range(width):
            _add(support, sums, members[place], -numerators[place], denominator)


@inlined
def _best_member(
    support: Support,
    members: Ints,
    share: int,
    denominator: int,
    bias: Floats,
    scratch: _Scratch,
    stamp: int,
) -> int:
    """The client with whose share the most routes make another whole, or 0."""
    (sums, stamps, gains), starts = scratch, support.walks.starts
    for node in range(len(gains)):
        gains[node] = bias[node]
    for member in members:
        gains[member] = -np.inf
        for walk in support.owners[support.starts[member] : support.starts[member + 1]]:
            is_near = _wholes(sums[walk] + share, denominator) > _wholes(sums[walk], denominator)
            if is_near and stamps[walk] != stamp:
                stamps[walk] = stamp
                for node in support.walks.nodes[starts[walk] : starts[walk + 1]]:
                    gains[np.uint64(node)] += support.amounts[walk]
    best, most = 0, 1e-3
    for node in range(1, len(gains)):
        if gains[node] > most:
            best, most = node, gains[node]
    return best


@inlined
def _swap(
    support: Support,
    sums: Ints,
    members: Ints,
    numerators: Ints,
    one: int,
    other: int,
    denominator: int,
) -> bool:
    """Let two members change places, if that helps."""
    more, first, second = numerators[one] - numerators[other], members[one], members[other]
    if more <= 0 or not first or not second:
        return False
    gain = _add(support, sums, first, -more, denominator)
    if gain + _add(support, sums, second, more, denominator) > 1e-9:
        members[one], members[other] = second, first
        return True
    _add(support, sums, first, more, denominator)
    _add(support, sums, second, -more, denominator)
    return False


@in_place_kernel
def _measure(
    support: Support, sets: Sets, scratch: _Scratch, violations: Floats, codes: Ints
) -> None:
    for at, denominator in enumerate(sets.denominators):
        members, numerators, left, total = sets.members[at], sets.numerators[at], 0.0, 0
        for place in range(WIDEST):
            left += _add(support, scratch.sums, members[place], numerators[place], denominator)
            total += numerators[place]
            left -= np.inf if numerators[place] and not members[place] else 0.0
        violations[at], codes[at] = left - total // denominator, total // denominator
        for member in members:
            for walk in support.owners[support.starts[member] : support.starts[member + 1]]:
                mixed = (walk + 1) * 0x1E3779B97F4A7C15
                codes[at] += _wholes(scratch.sums[walk], denominator) * mixed * (mixed >> 29)
                scratch.sums[walk] = 0
