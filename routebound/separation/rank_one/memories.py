"""Small memories under which the routes in use keep their coefficients.

What a cut remembers are *tokens*: either nodes or edges. To carry a tally from one visit to the
next, a route needs the tokens of all its steps between the two.
"""

from typing import NamedTuple

import numpy as np

from routebound.base.arrays import Bools, Ints
from routebound.base.compiled import in_place_kernel, inlined
from routebound.separation.rank_one.sets import WIDEST, Sets, Support

_MOST_VISITS = 8
"""A route with more visits to a cut's members is remembered from the first to the last."""


class _Visits(NamedTuple):
    """One route's visits to the members of a cut."""

    places: Ints
    shares: Ints
    lacking: Ints
    """The tokens that are missing on the way to each from the one before."""


def fill_memories(support: Support, sets: Sets, tokens: Ints, memories: Bools) -> None:
    """Add to `memories`, by cut and token. `tokens` has one for the step to each of the visits."""
    longest = int(np.diff(support.walks.starts).max(initial=0))
    visits = _Visits(*np.zeros((3, longest), dtype=np.int64))
    shares, sums = (np.zeros(len(own), dtype=np.int64) for own in (support.starts, support.amounts))
    order = np.argsort(-support.amounts, kind="stable")
    _fill(support, sets, tokens, memories, visits, shares, sums, order)


@in_place_kernel
def _fill(
    support: Support,
    sets: Sets,
    tokens: Ints,
    memories: Bools,
    visits: _Visits,
    shares: Ints,
    sums: Ints,
    order: Ints,
) -> None:
    starts, nodes = support.walks.starts, support.walks.nodes
    for at, denominator in enumerate(sets.denominators):
        for place in range(WIDEST):
            member = sets.members[at, place]
            shares[member] = sets.numerators[at, place]
            for walk in support.owners[support.starts[member] : support.starts[member + 1]]:
                sums[walk] += shares[member]
        for has_choice in range(2):  # routes with nothing to spare go first
            for walk in order:
                if sums[walk] < denominator or (sums[walk] % denominator > 0) != has_choice:
                    continue
                count = 0
                for place in range(starts[walk], starts[walk + 1]):
                    if shares[nodes[place]]:
                        visits.places[count], visits.shares[count] = place, shares[nodes[place]]
                        count += 1
                _remember(
                    visits, count, sums[walk] // denominator, denominator, tokens, memories[at]
                )
        sums[:] = 0
        for member in sets.members[at]:
            shares[member] = 0


@inlined
def _remember(
    visits: _Visits, count: int, wholes: int, denominator: int, tokens: Ints, memory: Bools
) -> None:
    """Of all ways to link visits that make this many wholes, take that which lacks the least."""
    places, lacking = visits.places, visits.lacking
    for visit in range(1, count):
        lacking[visit] = 0
        for place in range(places[visit - 1] + 1, places[visit] + 1):
            lacking[visit] += not memory[tokens[place]]
    best, least = 0, 1 << 30
    for broken in range(0, 1 << count if count <= _MOST_VISITS else 0, 2):
        tally = made = needed = 0
        for visit in range(count):
            is_linked = visit > 0 and not broken >> visit & 1
            tally, needed = (
                tally * is_linked + visits.shares[visit],
                needed + is_linked * lacking[visit],
            )
            made, tally = (
                made + (tally >= denominator),
                tally - denominator * (tally >= denominator),
            )
        if made == wholes and needed < least:
            best, least = broken, needed
    for visit in range(1, count):
        if visit >= _MOST_VISITS or not best >> visit & 1:
            for place in range(places[visit - 1] + 1, places[visit] + 1):
                memory[tokens[place]] = True
